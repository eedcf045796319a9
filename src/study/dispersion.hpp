// The answer of `dispersion`.
#pragma once

#include "analysis/dispersion.hpp"
#include "ecotone/study/run.hpp"
#include "output/records.hpp"
#include "support/finding.hpp"

namespace ecotone {

struct DispersionReport {
  Linearisation linear;
  Dispersion dispersion;
  std::size_t mode_count = 0;
  std::vector<Mode> modes{};  ///< Only the fastest are listed.
  Findings findings{};
  Json json{};
};

/// Of the coexistence equilibrium. Throws an InputError where there is no single one, or no
/// diffusion.
DispersionReport report_dispersion(const CaseContents& contents);

/// Whether the grid is too coarse for the pattern that its model makes. Never throws.
Findings resolution_findings(const CaseContents& contents);
/// The one of those that a run's measure of its error cannot see, since those waves start from
/// round-off.
Findings findings_on_delayed_diffusion(const CaseContents& contents);

/// Writes dispersion.json and the curve, dispersion.csv.
void write_dispersion(const CaseContents& contents, const DispersionReport& report,
                      const RunOptions& options);

}  // namespace ecotone
