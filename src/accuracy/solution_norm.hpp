// How far two runs of one case lie apart, over each variable's range.
#pragma once

#include <array>
#include <optional>

#include "accuracy/sampled_solution.hpp"

namespace ecotone {

struct Difference {
  double size = 0;
  std::size_t variable = 0;
  double time = 0;
  std::string place{};  ///< It is empty for a mean, a statistic or an event.
  bool is_of_an_event = false;
  /// A variable with a true jump was judged by its mean difference and its peaks. This is the
  /// greatest in a cell.
  double at_a_jump = 0;
};

class SolutionNorm {
 public:
  /// The ranges are those of `reference`, which has so many variables.
  SolutionNorm(const SampledSolution& reference, std::size_t variables);

  [[nodiscard]] const std::vector<double>& ranges() const { return ranges_; }

  /// The greatest in any mean, at any of the points of `a` after the start, or in an event's time.
  /// Unless `b` has the same points, it must have its own cells. Outputs before `from` are left
  /// out.
  [[nodiscard]] Difference difference(const SampledSolution& a, const SampledSolution& b,
                                      double from = 0) const;
  /// The greatest among the `statistics_of` the two.
  [[nodiscard]] Difference difference_of_statistics(const SampledSolution& a,
                                                    const SampledSolution& b) const;
  /// The greatest of the means at each of their times.
  [[nodiscard]] std::vector<double> differences_of_means(const SampledSolution& a,
                                                         const SampledSolution& b) const;
  /// By how much a straight line between the cells of `fine` errs, where it has no true jump.
  [[nodiscard]] double interpolation_error(const SampledSolution& fine,
                                           const SampledSolution& coarse) const;

 private:
  [[nodiscard]] Difference difference_in_row(const SampledSolution& a, const SampledSolution& b,
                                             std::size_t row) const;
  void compare_fields(const SampledSolution& a, const SampledSolution& b,
                      std::array<std::size_t, 2> snapshots, Difference& worst) const;
  [[nodiscard]] bool has_a_jump(const SampledSolution& a, const SampledSolution& b,
                                std::array<std::size_t, 2> snapshots, std::size_t variable) const;

  std::vector<double> ranges_;
};

/// Over the later half of the run: the average of a variable's mean, the standard deviation of that
/// in time, and the standard deviation in space.
std::array<double, 3> statistics_of(const SampledSolution& run, std::size_t variable);

/// Whether the logarithms of that variable's two means mostly agree. A population that is rare in
/// both runs, but dwindles at unlike rates, may thrive on a finer grid.
bool agree_while_rare(const SampledSolution& a, const SampledSolution& b, std::size_t variable);

}  // namespace ecotone
