#pragma once

#include "analysis/exponents.hpp"
#include "case/contents.hpp"
#include "ecotone/study/run.hpp"
#include "support/finding.hpp"

namespace ecotone {

struct LyapunovOptions {
  std::size_t count = 1;
  std::optional<double> after{};
  int threads = 0;
  std::function<bool(const Progress&)> on_progress{};
};

struct Spectrum {
  std::vector<Exponent> exponents;  ///< The greatest comes first. A stopped run has none.
  double after = 0;
  Findings findings;
  std::vector<std::size_t> cells{};  ///< Along each axis.
};

Spectrum lyapunov_spectrum(const CaseContents& contents, const LyapunovOptions& options);

/// The same on a grid of its choice, where the case has none, and with the warning of a run.
Spectrum checked_spectrum(const Case& the_case, const LyapunovOptions& options);

}  // namespace ecotone
