// The answers of `equilibria` and `dispersion`.
#pragma once

#include "analysis/dispersion.hpp"
#include "analysis/stability.hpp"
#include "ecotone/study/run.hpp"
#include "output/records.hpp"

namespace ecotone {

/// Throws an InputError where the reactions depend on t or, unless `may_vary_in_space`, on place.
void require_steady_equations(const Model& model, bool may_vary_in_space = false);

struct EquilibriumReport {
  std::vector<std::pair<Equilibrium, Stability>> equilibria;
  std::string searched;
  Json json;
};

/// With delays, gives that many `roots` at least.
EquilibriumReport report_equilibria(const CaseContents& contents, std::size_t roots);

struct DispersionReport {
  Equilibrium equilibrium;
  Linearisation linear;
  Dispersion dispersion;
  std::size_t mode_count = 0;
  std::vector<Mode> modes{};  ///< the fastest of them
  std::vector<std::string> warnings{};
  Json json{};

  [[nodiscard]] bool is_turing() const {
    return dispersion.is_driven_by_diffusion() && dispersion.fastest.is_still;
  }
};

/// Of the coexistence equilibrium. Throws an InputError where there is no single one, or no
/// diffusion.
DispersionReport report_dispersion(const CaseContents& contents);

/// Whether the grid is too coarse for the pattern that its model makes. Never throws.
std::vector<std::string> resolution_warnings(const CaseContents& contents);

/// Writes dispersion.json and the curve, dispersion.csv.
void write_dispersion(const CaseContents& contents, const DispersionReport& report,
                      const RunOptions& options);

/// [re, im] for each.
Json as_pairs(const Roots& roots);
/// A key for each variable.
Json by_variable(const Model& model, const Column& values);

}  // namespace ecotone
