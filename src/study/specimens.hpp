// Runs a case at one resolution, and keeps what `verify` compares.
#pragma once

#include "analysis/convergence.hpp"
#include "case/contents.hpp"
#include "support/finding.hpp"

namespace ecotone {

struct Resolution {
  int doublings = 0;  ///< The cells along each axis double so many times.
  std::optional<double> step{};
  double tolerance = 0;    ///< It holds where there is no step.
  double disturbance = 0;  ///< The start is changed by about this fraction.
};

struct SpecimenRun {
  Specimen specimen;
  Findings findings;
  bool has_thin_features = false;
  double seconds = 0;
};

/// It has no noise, and the same random start on every grid. Nothing, if it was told to stop.
std::optional<SpecimenRun> run_specimen(const Case& base, const Resolution& resolution, int threads,
                                        const std::function<bool(double fraction_done)>& may_go_on);

}  // namespace ecotone
