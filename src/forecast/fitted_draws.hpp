// Draws from a fit: its estimates with their errors and correlations, in the coordinates in which
// it found its intervals, so that the draws have those intervals.
#pragma once

#include "inference/fit_problem.hpp"
#include "output/records.hpp"

namespace ecotone {

class FittedDraws {
 public:
  /// It has no keys.
  FittedDraws() = default;
  /// From fit.json, or from `record()`. Throws an InputError for a fit that cannot be drawn from.
  explicit FittedDraws(const Json& fit);

  /// The part of the fit's record that this needs.
  [[nodiscard]] const Json& record() const { return record_; }
  [[nodiscard]] std::vector<std::string> keys() const;

  /// They keep within the fit's bounds.
  [[nodiscard]] std::vector<double> draw(std::uint64_t seed) const;
  /// That of one key, as if it were normal in its coordinate.
  [[nodiscard]] double quantile(std::size_t key, double share) const;

 private:
  Json record_;
  std::vector<FreeParameter> free_;
  Column centre_;
  Matrix factor_;    // Its transpose times independent deviates has the covariance.
  int degrees_ = 0;  // Those of Student's t, where the fit estimated its error. Otherwise it is 0.
};

}  // namespace ecotone
