// Looks at the solution now and then, for signs that the numbers cannot hold it.
#pragma once

#include <string>

#include "problem/archive.hpp"
#include "problem/mixed_rates.hpp"
#include "support/finding.hpp"

namespace ecotone {

/// Those of the variables of `problem`, from `fields` that may hold perturbations too. No density's
/// is negative by round-off.
std::vector<double> totals_of(const Problem& problem, const Fields& fields, int threads);

/// A density that has fallen out of the range of numbers comes back too soon, or never.
class RangeWatch {
 public:
  /// `problem` has no tangents, and must outlive this.
  explicit RangeWatch(const Problem& problem);

  /// Takes in the problem's new parameters.
  void bind() { rates_.reset(); }
  void look(double time, const std::vector<double>& totals);
  [[nodiscard]] Findings findings() const;
  void serialise(Archive& archive);

 private:
  const Problem& problem_;
  std::optional<MixedRates> rates_;
  bool may_run_out_;
  std::vector<double> least_;  // It is each species' last total above zero, once it was in range.
  double last_time_ = 0;
  double lost_at_ = HUGE_VAL;
  std::size_t lost_ = 0;
  double regrowth_ = 0;  // The lost species have had so many powers of e since their lowest.
  bool is_certain_ = false;
};

/// Whether a perturbation lies where its own species is all but absent, as ahead of a front.
/// `fields` has the `species`, and then the perturbation's.
bool lies_in_empty_habitat(const Fields& fields, const Model& model, std::size_t species);

}  // namespace ecotone
