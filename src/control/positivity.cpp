#include "control/positivity.hpp"

#include <algorithm>
#include <utility>

#include "problem/well_mixed.hpp"
#include "support/tolerances.hpp"
#include "support/tuning.hpp"

namespace ecotone {
namespace {

// Noise that does not vanish with a density would be reflected at zero, without a word.
double overdraft_limit_of(const Problem& problem) {
  if (problem.has_noise()) return density_round_off;
  if (problem.step) return tuning::overdraft;
  const double error =
      problem.tolerance * (problem.grid.axes.empty() ? tuning::local_overdraft : 1);
  return std::clamp(error, density_round_off / tuning::overshoot, tuning::overdraft);
}

}  // namespace

Positivity::Positivity(const Problem& problem, const std::vector<double>& peaks)
    : problem_(problem),
      peaks_(peaks),
      overdraft_limit_(overdraft_limit_of(problem)),
      overshoot_(overdraft_limit_ * (problem.step ? 1 : tuning::overshoot)),
      halves_first_(problem.divides_steps()) {}

double Positivity::peak_of(const Trial& trial, std::size_t species) const {
  double greatest = 0;
  for (std::size_t i = 0; i < own_species(problem_); ++i)
    greatest = std::max({greatest, peaks_[i], trial.values[i].greatest});
  const double own = std::max(peaks_[species], trial.values[species].greatest);
  return std::max(own, density_round_off * density_round_off * greatest);
}

void Positivity::inspect(Trial& trial, Method& method) {
  constexpr double least_part = 1e-3;
  if (halves_first_ && trial.dt < least_part * problem_.step.value_or(0) &&
      std::ranges::any_of(trial.values, [](const Extent& values) { return values.least < 0; }))
    halves_first_ = false;
  for (std::size_t i = 0; i < trial.values.size() && !trial.has_failed(); ++i) {
    if (problem_.model.variables[i].is_signed || trial.values[i].least >= 0) continue;
    const double allowed = halves_first_ ? density_round_off * trial.values[i].greatest
                                         : overshoot_ * peak_of(trial, i);
    if (trial.values[i].least >= -allowed - tiny) continue;
    const Fields& state = method.result();
    Fault worst{i, {}, trial.end, 0};
    visit_cells(problem_.tiles(), [&](Cell cell, std::size_t at) {
      if (state[i][at] < worst.value) worst = {i, cell, trial.end, state[i][at]};
    });
    worst.value = trial.values[i].least;
    trial.fault = worst;
  }
}

// The splitting never reads its state whole between steps, so round-off is left in it.
bool Positivity::project(Trial& trial, Method& method) {
  Fields* state = nullptr;
  bool is_projected = false;
  for (std::size_t i = 0; i < trial.values.size(); ++i) {
    const double least = trial.values[i].least;
    if (problem_.model.variables[i].is_signed) continue;
    if (least >= 0) {
      overdrafts_.erase(i);
      continue;
    }
    const double size = trial.is_split ? peak_of(trial, i) : trial.values[i].greatest;
    const bool is_round_off = least >= -density_round_off * size - tiny;
    if (is_round_off && trial.is_split) continue;
    if (state == nullptr) state = &method.result();
    if (is_round_off && trial.rates != nullptr) {
      visit_cells(problem_.tiles(),
                  [values = (*state)[i], rates = (*trial.rates)[i]](Cell /*cell*/, std::size_t at) {
                    if (values[at] < 0) values[at] = rates[at] = 0;
                  });
      continue;
    }
    project_species(trial, *state, i);
    is_projected = true;
  }
  return is_projected;
}

const double* Positivity::harvest_of(std::size_t species, const Fields& state, double time) {
  const Model& model = problem_.model;
  const auto [found, is_new] = harvests_.try_emplace(species);
  auto& [sampler, values] = found->second;
  if (is_new) {
    Graph graph = model.graph;
    const Nodes absent = joined({model.variables[species].symbol}, model.lag_symbols());
    const Node rate =
        graph.substitute(without_spatial_derivatives(graph, {model.variables[species].equation}),
                         absent, Nodes(absent.size(), graph.constant(0)))[0];
    if (graph.constant_value(rate).value_or(-1) < 0) {
      sampler.emplace(problem_, graph, Nodes{graph.apply(Op::negate, rate)}, 1);
      values.emplace(state.layout(), 1);
    }
  }
  if (!sampler || !values) return nullptr;
  SymbolArrays inputs;
  for (std::size_t i = 0; i < state.count(); ++i) inputs.set(model.variables[i].symbol, state[i]);
  sampler->fill(*values, time, inputs);
  return (*values)[0];
}

void Positivity::project_species(Trial& trial, Fields& state, std::size_t species) {
  Fields& ledger = overdrafts_.try_emplace(species, state.layout(), 2).first->second;
  double* const values = state[species];
  double* const overdraft = ledger[0];
  double* const since = ledger[1];
  const double* const harvest = harvest_of(species, state, trial.start + trial.dt / 2);
  const Grid& grid = problem_.grid;
  // The step that empties a cell stands, so that an event can find that moment.
  const bool may_be_an_event = std::ranges::any_of(
      problem_.events, [](const Event& event) { return event.condition.has_value(); });
  double added = 0;
  double held = 0;
  double worst = overdraft_limit_ * peak_of(trial, species) + tiny;
  visit_cells(problem_.tiles(), [&](Cell cell, std::size_t at) {
    const double amount = values[at] * (grid.has_equal_cells() ? 1 : grid.cell_volume(cell));
    if (values[at] >= 0) {
      held += amount;
      if (values[at] > overdraft[at]) overdraft[at] = 0;
      return;
    }
    const bool is_first = overdraft[at] == 0;
    const bool is_harvested = harvest != nullptr && harvest[at] > 0;
    const double overshoot = -std::exchange(values[at], 0);
    if (is_first)
      since[at] = trial.end - (is_harvested ? std::min(overshoot / harvest[at], trial.dt) : 0);
    overdraft[at] += overshoot * (is_harvested ? tuning::harvest_weight : 1);
    added -= amount;
    if (overdraft[at] <= worst || (is_first && may_be_an_event)) return;
    worst = overdraft[at];
    trial.fault = Fault{species, cell, since[at], -overshoot};
  });
  if (held == 0 || !problem_.movements[species].moves()) return;
  const double kept = std::max(1 - added / held, 0.0);
  visit_cells(problem_.tiles(), [&](Cell /*cell*/, std::size_t at) { values[at] *= kept; });
}

void Positivity::serialise(Archive& archive) {
  archive.serialise_hint("positivity", halves_first_);
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    const std::string name = "hint.overdraft." + std::to_string(i);
    if (archive.is_restoring() && archive.has(name + ".0"))
      overdrafts_.try_emplace(i, Layout(problem_.grid), 2);
    if (overdrafts_.contains(i)) archive.serialise_fields(name, overdrafts_.at(i));
  }
}

}  // namespace ecotone
