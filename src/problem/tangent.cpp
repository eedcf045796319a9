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

Movement perturbed(Movement movement, std::size_t species, Graph& graph, const Nodes& symbols,
                   const Nodes& changes) {
  movement.perturbs = species;
  movement.visit_formulas([&](Node& formula, bool /*is_on_a_boundary*/) {
    formula = differentiate_along(graph, {formula}, symbols, changes).front();
  });
  return movement;
}

// Each perturbation swings at its own rate before the start, so that they differ even where there
// is only one species.
Node random_past(Problem& problem, std::size_t tangent, std::size_t species) {
  Model& model = problem.model;
  const RandomStream stream(0, fmt::format("perturbation {} {}", tangent, species));
  problem.draws.push_back({model.graph.symbol(), stream, true});
  const Term draw{&model.graph, problem.draws.back().symbol};
  if (model.lags.empty()) return draw.node;
  const double frequency = 3 * static_cast<double>(tangent) / model.delays().back();
  return (draw * cos(frequency * Term{&model.graph, model.time})).node;
}

void add_tangent(Problem& whole, const Model& base, std::size_t tangent) {
  Model& model = whole.model;
  const std::size_t species = base.species_count();
  const std::size_t first = (tangent + 1) * species;
  const Nodes symbols = joined(base.species_symbols(), base.lag_symbols());
  const Nodes changes = model.graph.symbols(symbols.size());
  for (std::size_t i = 0; i < base.lags.size(); ++i) {
    model.lags.push_back({first + base.lags[i].variable, base.lags[i].delay, changes[species + i],
                          base.lags[i].formula});
  }
  const Nodes rates = rate_changes(model.graph, base, symbols, changes);
  for (std::size_t i = 0; i < species; ++i) {
    const auto insert = [&](auto& list, const auto& item) {
      list.insert(list.begin() + static_cast<std::ptrdiff_t>(first + i), item);
    };
    const Node past = random_past(whole, tangent, i);
    insert(model.variables, Variable{.name = "the perturbation of " + base.variables[i].name,
                                     .symbol = changes[i],
                                     .equation = rates[i],
                                     .is_signed = true});
    insert(whole.movements, perturbed(whole.movements[i], i, model.graph, symbols, changes));
    insert(whole.initial, past);
    insert(whole.history, past);
  }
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

Node perturbation_of(Graph& graph, const Problem& whole, Node formula, std::size_t tangent) {
  const Model& model = whole.model;
  Nodes symbols;
  Nodes changes;
  for (const Nodes& group : {model.species_symbols(), model.lag_symbols()}) {
    const std::size_t own = group.size() / (whole.tangents + 1);
    for (std::size_t i = 0; i < own; ++i) {
      symbols.push_back(group[i]);
      changes.push_back(group[(tangent + 1) * own + i]);
    }
  }
  if (model.has_constraints()) {
    changes = joined(changes, algebraic_changes(graph, model, symbols, changes));
    symbols = joined(symbols, model.algebraic_symbols());
  }
  return differentiate_along(graph, {formula}, symbols, changes).front();
}

Problem with_tangents(const Problem& typed, std::size_t count) {
  const Problem problem = with_sliding(typed);
  Problem whole = problem;
  for (std::size_t tangent = 0; tangent < count; ++tangent)
    add_tangent(whole, problem.model, tangent);
  whole.tangents = count;
  for (Event& event : whole.events) {
    for (const Event::Change& change : std::vector(event.changes)) {
      for (std::size_t k = 0; k < count; ++k) {
        event.changes.push_back({(k + 1) * problem.model.species_count() + change.species,
                                 perturbation_of(whole.model.graph, whole, change.formula, k)});
      }
    }
  }
  const Nodes equations = with_reciprocals(whole.model.graph, whole.model.equations());
  for (std::size_t i = 0; i < whole.model.species_count(); ++i)
    whole.model.variables[i].equation = equations[i];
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
