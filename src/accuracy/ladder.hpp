// Runs of rising resolution, and what each says of its own error beside the one before.
//
// The finer is compared at the coarser's centres. The coarser is also interpolated to the finer's,
// since a front that is pinned between two cells looks the same at the centres of any coarse grid.
// The steps are refined with the cells, or both runs would share their error and hide it.
#pragma once

#include "accuracy/refinement.hpp"

namespace ecotone {

/// Statistics differ if they are further apart than so many times their chance.
inline constexpr double beyond_chance = 3;

/// A picture looks smooth if straight lines between its cells err by so much of the range.
inline constexpr double resolved_to_the_eye = 0.03;

/// That of two runs with their own cells, both ways.
Difference difference_of_rungs(const SolutionNorm& norm, const SampledSolution& coarse,
                               const SampledSolution& fine);

/// Whether no density of the two runs dwindles at unlike rates; see `agree_while_rare`.
bool agree_on_what_is_rare(const Model& model, const SampledSolution& coarse,
                           const SampledSolution& fine);

struct Assessment {
  double error = HUGE_VAL;  ///< That of the last run.
  Difference difference{};  ///< That from the run before.
  double order = 1;         ///< The error is taken to fall with this power of the fineness.
  bool has_seen_the_order = false;
  bool is_falling = false;  ///< The error falls with that order, or with a suspiciously high one.
  std::optional<double> chance{};  ///< If the fields are sensitive, all is of their statistics.
  /// Otherwise the two may agree and both be wrong.
  bool is_trusted = false;
  double refinement_for_waves = 0;
  double interpolation_error = 0;
  /// The runs are unlike, and the cells so plainly too wide that no other cause is sought.
  bool is_unresolved = false;
};

class Ladder {
 public:
  /// It aims at an error of `goal`. `runs` must outlive this.
  Ladder(const Refinement& runs, double nominal_order, double goal, bool refines_the_steps = true);

  /// False, and nothing is added, where that would take more than `most_work` or not fit in memory.
  /// Throws as a run does.
  bool climb_to(const Resolution& resolution, double most_work);

  [[nodiscard]] std::size_t height() const { return fineness_.size(); }
  [[nodiscard]] const RefinementRun& last() const { return *runs_[1]; }
  [[nodiscard]] const std::shared_ptr<const RefinementRun>& shared_last() const { return runs_[1]; }
  [[nodiscard]] const Assessment& assessment() const { return assessment_; }

  /// By what factor the last run's fineness must grow for the goal. It may be below 1.
  [[nodiscard]] double refinement_needed() const;
  /// The last resolution with about that factor, and with steps to match.
  [[nodiscard]] Resolution refined(double factor) const;
  /// The next rung on the way to a fineness of `factor` times the last.
  [[nodiscard]] Resolution toward(double factor) const;
  [[nodiscard]] double expected_work(const Resolution& resolution) const;
  /// A variable whose range has grown with the cells along an axis, twice in a row.
  [[nodiscard]] std::optional<std::size_t> collapsing_variable() const;

 private:
  void assess();
  [[nodiscard]] double refinement_to_resolve() const;

  const Refinement& refinement_;
  double nominal_order_;
  double goal_;
  bool refines_the_steps_;
  std::array<std::shared_ptr<const RefinementRun>, 2> runs_;  // The last two.
  std::vector<double> fineness_;                              // These two are of every run.
  std::vector<std::vector<double>> ranges_;
  double first_tolerance_ = 0;
  double last_difference_ = 0;  // These two are of the fields.
  double last_error_ = 0;
  Assessment assessment_;
};

}  // namespace ecotone
