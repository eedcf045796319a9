#include "problem/tangent.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "expression/derivative.hpp"
#include "expression/term.hpp"
#include "model/constraints.hpp"
#include "problem/layers.hpp"

namespace ecotone {
namespace {

// With a/b as a (1/b), a quotient and all of its derivatives share one division.
Nodes with_reciprocals(Graph& graph, const Nodes& roots) {
  return graph.substitute(roots, {}, {}, [&](Graph::Entry& entry) {
    if (entry.op != Op::divide) return;
    entry.op = Op::multiply;
    entry.slots[1] = graph.apply(Op::divide, graph.constant(1), entry.slots[1]);
  });
}

// Each perturbation swings at its own rate before the start, so that they differ even where there
// is only one species.
Node random_past(Problem& problem, std::size_t tangent, std::size_t species) {
  Model& model = problem.model;
  const RandomStream stream(0, fmt::format("perturbation {} {}", tangent, species));
  problem.draws.push_back({model.graph.symbol(), stream, true});
  const Term draw{&model.graph, problem.draws.back().symbol};
  if (model.lags.empty()) return draw.node;
  const double frequency = 3 * static_cast<double>(tangent) / model.longest_delay();
  return (draw * cos(frequency * Term{&model.graph, model.time})).node;
}

void add_symbols(Problem& whole, std::size_t species, std::size_t tangent) {
  Model& model = whole.model;
  const auto insert = [](auto& list, std::size_t place, auto item) {
    list.insert(list.begin() + static_cast<std::ptrdiff_t>(place), std::move(item));
  };
  const std::size_t first = (tangent + 1) * species;
  for (std::size_t i = 0; i < species; ++i) {
    insert(model.variables, first + i,
           Variable{.name = "the perturbation of " + model.variables[i].name,
                    .symbol = model.graph.symbol(),
                    .is_signed = true,
                    .is_follower = !whole.parameter_changes.empty()});
    insert(whole.movements, first + i, whole.movements[i]);
    whole.movements[first + i].perturbs = i;
    insert(whole.initial, first + i, model.graph.constant(0));
    insert(whole.history, first + i, model.graph.constant(0));
  }
  for (std::size_t i = 0; i < whole.own_lags; ++i) {
    const Lag lag = model.lags[i];
    insert(model.lags, (tangent + 1) * whole.own_lags + i,
           Lag{first + lag.variable, lag.delay, model.graph.symbol(), lag.formula});
  }
}

void add_equations(Problem& whole, const Problem& own, std::size_t tangent) {
  Graph& graph = whole.model.graph;
  const std::size_t species = own.model.species_count();
  const std::size_t first = (tangent + 1) * species;
  const Nodes rates = perturbations_of(graph, whole, own.model.rates(), tangent);
  for (std::size_t i = 0; i < species; ++i) {
    whole.model.variables[first + i].equation = rates[i];
    whole.movements[first + i].visit_formulas([&](Node& formula, bool /*is_on_a_boundary*/) {
      formula = perturbation_of(graph, whole, formula, tangent);
    });
  }
  for (std::size_t k = 0; k < own.events.size(); ++k) {
    for (const auto& [changed, formula] : own.events[k].changes)
      whole.events[k].changes.push_back(
          {first + changed, perturbation_of(graph, whole, formula, tangent)});
  }
}

// Each convolution whose kernel changes gets `amount` times that change added.
Nodes with_changed_kernels(Graph& graph, const Nodes& formulas, const ParameterChange& change,
                           Term amount) {
  return graph.substitute(formulas, {}, {}, [&](Graph::Entry& entry) {
    for (const auto& [own, beside, span] : change.kernels) {
      if (entry.op != Op::convolve || entry.value != static_cast<double>(own)) continue;
      const auto with = [&](std::size_t kernel) {
        return Term{&graph, graph.apply({Op::convolve, entry.slots, static_cast<double>(kernel)})};
      };
      entry = {Op::add,
               {with(own).node, (amount * ((with(beside[1]) - with(beside[0])) / span)).node}};
    }
  });
}

}  // namespace

std::size_t own_species(const Problem& problem) {
  return problem.model.species_count() / (problem.tangents + 1);
}

Nodes own_equations(const Problem& problem) {
  Nodes equations = problem.model.equations();
  equations.erase(equations.begin() + static_cast<std::ptrdiff_t>(own_species(problem)),
                  equations.begin() + static_cast<std::ptrdiff_t>(problem.model.species_count()));
  return equations;
}

Nodes perturbations_of(Graph& graph, const Problem& whole, Nodes formulas, std::size_t tangent) {
  const Model& model = whole.model;
  Nodes symbols;
  Nodes changes;
  const auto add = [&](Node symbol, Node change) {
    if (const auto known = std::ranges::find(symbols, symbol); known != symbols.end()) {
      Node& sum = changes[known - symbols.begin()];
      sum = graph.apply(Op::add, sum, change);
      return;
    }
    symbols.push_back(symbol);
    changes.push_back(change);
  };
  const std::size_t species = own_species(whole);
  for (std::size_t i = 0; i < species; ++i)
    add(model.variables[i].symbol, model.variables[(tangent + 1) * species + i].symbol);
  for (std::size_t i = 0; i < whole.own_lags; ++i)
    add(model.lags[i].symbol, model.lags[(tangent + 1) * whole.own_lags + i].symbol);
  Nodes amounts;
  if (!whole.parameter_changes.empty()) {
    const ParameterChange& change = whole.parameter_changes[tangent];
    for (std::size_t k = 0; k < change.symbols.size(); ++k)
      add(change.symbols[k], change.changes[k]);
    if (!change.kernels.empty()) {
      add(amounts.emplace_back(graph.symbol()), graph.constant(1));
      formulas = with_changed_kernels(graph, formulas, change, {&graph, amounts.front()});
    }
  }
  if (graph.depends_on(formulas, model.algebraic_symbols())) {
    changes = joined(changes, algebraic_changes(graph, model, symbols, changes));
    symbols = joined(symbols, model.algebraic_symbols());
  }
  formulas = differentiate_along(graph, formulas, symbols, changes);
  return amounts.empty() ? formulas : graph.substitute(formulas, amounts, {graph.constant(0)});
}

Node perturbation_of(Graph& graph, const Problem& whole, Node formula, std::size_t tangent) {
  return perturbations_of(graph, whole, {formula}, tangent).front();
}

Problem with_resting_tangents(const Problem& problem, std::size_t count) {
  Problem whole = problem;
  whole.tangents = count;
  for (std::size_t k = 0; k < count; ++k) add_symbols(whole, problem.model.species_count(), k);
  for (std::size_t k = 0; k < count; ++k) add_equations(whole, problem, k);
  const Nodes equations = with_reciprocals(whole.model.graph, whole.model.equations());
  for (std::size_t i = 0; i < whole.model.species_count(); ++i)
    whole.model.variables[i].equation = equations[i];
  return whole;
}

Problem with_tangents(const Problem& typed, std::size_t count) {
  Problem problem = with_sliding(typed);
  problem.own_lags = problem.model.lags.size();
  Problem whole = with_resting_tangents(problem, count);
  const std::size_t species = problem.model.species_count();
  for (std::size_t i = species; i < whole.model.species_count(); ++i)
    whole.initial[i] = whole.history[i] = random_past(whole, i / species - 1, i % species);
  return whole;
}

void Reorthonormalisation::apply(std::size_t group, std::size_t length,
                                 const std::function<double*(std::size_t)>& array) const {
  for (std::size_t k = count; k-- > 0;) {
    for (std::size_t i = 0; i < group; ++i) {
      double* to = array((k + 1) * group + i);
      for (std::size_t at = 0; at < length; ++at) to[at] *= weights[k + k * count];
      for (std::size_t j = 0; j < k; ++j) {
        const double* from = array((j + 1) * group + i);
        for (std::size_t at = 0; at < length; ++at) to[at] += weights[j + k * count] * from[at];
      }
    }
  }
}

void Reorthonormalisation::apply(std::size_t group, Fields& fields) const {
  apply(group, fields.layout().field_size, [&](std::size_t field) { return fields[field]; });
}

void Reorthonormalisation::bound(const std::function<double&(std::size_t)>& size) const {
  for (std::size_t k = count; k-- > 0;) {
    double greatest = 0;
    for (std::size_t at = 0; at < (k + 1) * species; ++at) {
      greatest =
          std::max(greatest, std::abs(weights[at / species + k * count]) * size(species + at));
    }
    for (std::size_t i = 0; i < species; ++i) size((k + 1) * species + i) = greatest;
  }
}

}  // namespace ecotone
