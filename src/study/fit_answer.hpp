// What a fit has found, as the keys of fit.json and as findings.
#pragma once

#include "inference/likelihood_profile.hpp"
#include "output/records.hpp"

namespace ecotone {

/// The error of the cells and the steps, as it moves the estimate that it moves most.
struct NumericalShift {
  Index parameter = 0;
  double coordinate = 0;
  double errors = 0;  ///< The same, in standard errors.

  /// A shift of less than a thousandth matters to nobody, however exact the data.
  [[nodiscard]] bool exceeds(double limit) const { return errors > limit && coordinate > 1e-3; }
};

struct FitAnswer {
  FitProblem problem;
  Optimum optimum;
  Uncertainty uncertainty;
  std::optional<NumericalShift> shift{};
  std::vector<HalfProfile> profiles{};  ///< There are two for each parameter, or none.

  [[nodiscard]] Json keys() const;
  [[nodiscard]] Findings findings() const;
};

/// The key `starts`, for the results of FitStarts. It adds to the `findings`.
Json tally_of_starts(const Json& searches, Findings& findings);

/// The one with the greatest likelihood, and the first among equals. Null if all have failed.
const Json* best_of(const Json& searches);

}  // namespace ecotone
