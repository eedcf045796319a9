#include "reaction/reaction_formulas.hpp"

#include <map>

#include "operator/integrals.hpp"

namespace ecotone {

ReactionFormulas::ReactionFormulas(const Model& model, const Tableau& method)
    : model_(model),
      method_(method),
      graph_(model.graph),
      state_(model.state()),
      symbols_{graph_.symbols(3),
               graph_.symbol(),
               graph_.symbol(),
               graph_.symbols(state_.size()),
               graph_.symbols(state_.size()),
               graph_.symbols(state_.size()),
               {},
               {}} {
  const auto four = [&] { return graph_.symbols(Lookup::points); };
  while (symbols_.lags.size() < model.lags.size())
    symbols_.lags.push_back({four(), {four(), four(), four()}, graph_.symbol()});
  while (symbols_.totals.size() < method.stages)
    symbols_.totals.push_back(graph_.symbols(model.totals.size()));
  if (model.has_constraints()) newton_ = newton_step(graph_, model);
}

// This is the parabola through what is known at the step's start, middle and end. It keeps the
// fourth order, since only stages without weight lie between those.
Term ReactionFormulas::between(const std::array<Node, 3>& known, double s) {
  if (s == 0 || s == 0.5 || s == 1) return term(known[static_cast<std::size_t>(2 * s)]);
  const Term start = term(known[0]);
  return start + 4 * s * (1 - s) * (term(known[1]) - start) +
         s * (2 * s - 1) * (term(known[2]) - start);
}

Nodes ReactionFormulas::at(Moment moment, const Nodes& values, const Nodes& expressions) {
  Nodes delayed;
  for (const Lag& lag : model_.lags) {
    const Symbols::ForLag& lookup = symbols_.lags[delayed.size()];
    const auto weight = [&](std::size_t j) {
      return between({lookup.weights[0][j], lookup.weights[1][j], lookup.weights[2][j]},
                     moment.fraction);
    };
    const auto slice = [&](std::size_t j) { return term(lookup.slices[j]); };
    delayed.push_back(delayed_value(weight, slice, term(lookup.present), term(values[lag.variable]),
                                    model_.variables[lag.variable].is_signed)
                          .node);
  }
  const Nodes& times = symbols_.times;
  const Term time = between({times[0], times[1], times[2]}, moment.fraction);
  return graph_.substitute(
      expressions, joined({model_.time}, state_, model_.lag_symbols(), model_.total_symbols()),
      joined({time.node}, values, delayed, symbols_.totals[moment.stage]));
}

// This is u + dt Σ weights[j] k[j]. Rates of equal weight are summed first, and the first weight is
// taken out, which leaves fewer constants for the registers to hold.
Term ReactionFormulas::advanced(std::size_t species, const StageWeights& weights,
                                const std::vector<Nodes>& k) {
  std::map<double, Term> sums;
  for (std::size_t j = 0; j < k.size(); ++j) {
    if (weights[j] == 0) continue;
    const auto [sum, is_new] = sums.try_emplace(weights[j], term(k[j][species]));
    if (!is_new) sum->second = sum->second + term(k[j][species]);
  }
  ECOTONE_ASSERT(!sums.empty());
  auto [first_weight, slope] = *sums.begin();
  for (const auto& [weight, sum] : sums) {
    if (weight != first_weight) slope = slope + weight / first_weight * sum;
  }
  return term(state_[species]) + first_weight * term(symbols_.dt) * slope;
}

// The species advance, and the algebraic variables follow. From an error of order dt, three steps
// of Newton's method leave one of order dt^8.
void ReactionFormulas::move(Nodes& values, Moment moment, const StageWeights& weights,
                            const std::vector<Nodes>& k) {
  const std::size_t species = model_.species_count();
  for (std::size_t i = 0; i < species; ++i) values[i] = advanced(i, weights, k).node;
  if (!model_.has_constraints()) return;
  for (int iteration = 0; iteration < 3; ++iteration) {
    const Nodes changes = at(moment, values, newton_.changes);
    for (std::size_t i = 0; i < changes.size(); ++i)
      values[species + i] = (term(values[species + i]) + term(changes[i])).node;
  }
  // A change of the determinant's sign is a leap over a singularity.
  const Term first = term(at({0, moment.stage}, state_, {newton_.determinant})[0]);
  const Term leaps = first * term(at(moment, values, {newton_.determinant})[0]) < 0;
  values[species] = where(leaps, std::nan(""), term(values[species])).node;
}

// Sets the rates `k` up to the stage `last`, and returns the state there.
Nodes ReactionFormulas::take_stages(std::size_t last, std::vector<Nodes>& k) {
  Nodes values = state_;
  for (std::size_t stage = 0; stage <= last; ++stage) {
    const Moment moment{method_.c[stage], stage};
    if (stage > 0) move(values, moment, method_.a[stage], k);
    k.push_back(at(moment, values, model_.equations()));
  }
  return values;
}

Term ReactionFormulas::error_indicator(const Nodes& values, const std::vector<Nodes>& k) {
  ECOTONE_ASSERT(method_.error != StageWeights{});
  // Step doubling judges the common cells, so here they are allowed so much more than rare ones.
  constexpr double common_allowance = 15;
  Term greatest = term(graph_.constant(0));
  for (std::size_t i = 0; i < model_.species_count(); ++i) {
    Term estimate = greatest.number(0);
    for (std::size_t j = 0; j < k.size(); ++j)
      estimate = estimate + method_.error[j] * term(k[j][i]);
    const Term own_size = abs(term(values[i])) + abs(term(state_[i]));
    const Term size =
        own_size * (1 + min(own_size * term(symbols_.commonness[i]), common_allowance)) +
        term(symbols_.floors[i]);
    const Term own = abs(estimate / size);
    greatest = i == 0 ? own : where(greatest < own, own, greatest);
  }
  return 2 * term(symbols_.dt) * greatest;
}

Kernel ReactionFormulas::compile_step(bool indicates_error) {
  const std::size_t last = method_.stages - 1;
  std::vector<Nodes> k;
  Nodes values = take_stages(last, k);
  move(values, {1, last}, method_.b, k);

  Nodes outputs = values;
  const Term s = term(symbols_.slice_fraction);
  const auto& dense = method_.dense;
  for (const std::size_t i : delayed_species(model_)) {
    Term slice = term(state_[i]);
    for (std::size_t j = 0; j <= last; ++j) {
      if (method_.b[j] == 0) continue;
      const Term weight = s * (dense[0][j] + s * (dense[1][j] + s * dense[2][j]));
      slice = slice + term(symbols_.dt) * weight * term(k[j][i]);
    }
    outputs.push_back(slice.node);
  }
  if (!indicates_error) return compile(outputs);
  outputs.push_back(error_indicator(values, k).node);
  return {graph_,
          {.varying = varying(),
           .outputs = within_habitat(graph_, model_, outputs),
           .fetched = symbols_.sources}};
}

Kernel ReactionFormulas::compile_integrands(std::size_t stage) {
  std::vector<Nodes> k;
  const Nodes values = take_stages(stage, k);
  return compile(at({method_.c[stage], stage}, values, model_.integrands()));
}

ConstraintKernel ReactionFormulas::compile_constraints(double fraction) {
  const Moment moment{fraction, 0};
  const NewtonStep step{at(moment, state_, newton_.changes), newton_.determinant,
                        at(moment, state_, {newton_.size})[0]};
  return {graph_, model_, step, varying()};
}

Nodes ReactionFormulas::varying() const {
  Nodes symbols = joined(state_, model_.position);
  for (const Symbols::ForLag& lag : symbols_.lags) symbols = joined(symbols, lag.slices);
  return symbols;
}

Kernel ReactionFormulas::compile(const Nodes& outputs) {
  return {graph_, {varying(), within_habitat(graph_, model_, outputs)}};
}

}  // namespace ecotone
