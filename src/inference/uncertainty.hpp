// What the curvature of the likelihood at its top says of the estimates, by Fisher's information.
#pragma once

#include "inference/likelihood_search.hpp"

namespace ecotone {

struct Uncertainty {
  Uncertainty(const FitProblem& problem, const FitPoint& top);

  /// That of a coordinate. It is infinite where the data say nothing of it.
  [[nodiscard]] double error_of(Index parameter) const;
  /// By how much the coordinates would move, if the model's means changed by that.
  [[nodiscard]] Column response_to(const Column& change) const { return -(influence * change); }

  /// Of the coordinates, within the directions that the data can tell.
  Matrix covariance;
  Matrix influence;
  std::vector<bool> is_undetermined;
  /// Each group can change together, or each single one alone, with next to no effect on the fit.
  std::vector<std::vector<Index>> unidentified;
  Index degrees_of_freedom = 0;
  double half_width = 0;  ///< A 95% interval reaches so many errors to either side.
};

}  // namespace ecotone
