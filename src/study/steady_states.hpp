// The answer of `equilibria`.
#pragma once

#include "analysis/stability.hpp"
#include "output/records.hpp"

namespace ecotone {

/// Throws an InputError where the reactions depend on t, on the place or on a total.
void require_a_local_model(const Problem& problem, bool may_have_seasons = false);

/// The same, and unless small waves on its uniform states have one growth rate.
void require_waves(const Problem& problem);

/// The index of the one that --on names, or 0 without a name. Throws an InputError.
std::size_t variable_called(const std::string& name, const std::vector<std::string>& names);

struct EquilibriumReport {
  std::vector<std::pair<Equilibrium, Stability>> equilibria;
  std::string searched;
  Json json;
};

/// With delays, gives that many `roots` at least.
EquilibriumReport report_equilibria(const CaseContents& contents, std::size_t roots);

/// [re, im] for each.
Json as_pairs(const Roots& roots);
/// A key for each variable.
Json by_variable(const Model& model, const Column& values);

}  // namespace ecotone
