// Finds out whether the cells or the steps make a run's error too large, and what would do.
#pragma once

#include "accuracy/refinement.hpp"

namespace ecotone {

/// Work is counted as in a WorkModel, in about nanoseconds. Up to the first, finer runs cost no
/// time to speak of. Beyond the second they are made only where a coarser run cannot tell.
inline constexpr double small_work = 2e7;
inline constexpr double large_work = 5e8;

/// What one finer run may take, in checking `own`.
double affordable_work(const SampledSolution& own);

/// The same cells, with automatic steps that err far less than `accuracy`.
Resolution with_ample_steps(const Resolution& resolution, double accuracy);

/// A run beside another of its case.
struct Comparison {
  double error = 0;
  Difference where{};
  std::optional<double> chance{};  ///< If the fields are sensitive, all is of their statistics.
  double order = 1;
  bool is_trusted = false;
  std::shared_ptr<const RefinementRun> other{};
  double error_of_the_other = 0;
  bool is_finer = false;                    ///< The other is the top of a ladder, and no partner.
  bool has_a_higher_order = false;          ///< The other has the fourth, and the run the second.
  std::optional<std::size_t> collapsing{};  ///< This variable gathers into a point.

  /// The part of the difference that chance does not explain.
  [[nodiscard]] double beyond_chance() const;
};

/// For a run whose error exceeds the case's accuracy. Throws Stopped.
Finding finding_with_a_remedy(const Case& the_case, const SampledSolution& own,
                              const Comparison& found, const RunContext& context);

/// The finding for a variable that gathers into a point on every grid up to `finest`.
Finding collapse_of(const Problem& problem, std::size_t variable, const Resolution& finest);

/// Rounded up to two digits.
Resolution with_round_cells(Resolution resolution);

}  // namespace ecotone
