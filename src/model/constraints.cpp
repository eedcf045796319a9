#include "model/constraints.hpp"

#include "expression/derivative.hpp"
#include "expression/term.hpp"

namespace ecotone {
namespace {

using Rows = std::vector<std::vector<Term>>;

// The constraints' derivatives by the algebraic variables, each row followed by `right_sides`,
// which are given by columns.
Rows augmented_system(Graph& graph, const Model& model, const Nodes& right_sides) {
  Nodes constraints;
  Nodes unknowns;
  for (const Variable& variable : std::span(model.variables).subspan(model.species_count())) {
    constraints.push_back(variable.equation);
    unknowns.push_back(variable.symbol);
  }
  const Nodes entries = joined(jacobian(graph, constraints, unknowns), right_sides);
  Rows rows(unknowns.size());
  for (std::size_t i = 0; i < entries.size(); ++i)
    rows[i % rows.size()].push_back({&graph, entries[i]});
  return rows;
}

// Gauss-Jordan elimination, with each choice of pivot a selection, so that it runs in vector
// lanes. Leaves the solutions in place of the right-hand sides, and returns the determinant.
Term eliminate(Rows& rows) {
  Term determinant = rows[0][0].number(1);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    std::vector<Term>& pivot = rows[k];
    for (std::size_t i = k + 1; i < rows.size(); ++i) {
      if (rows[i][k].graph->constant_value(rows[i][k].node) == 0.0) continue;
      const Term swaps = pivot[k].apply(Op::abs).apply(Op::less, rows[i][k].apply(Op::abs));
      determinant = swaps.select(-determinant, determinant);
      for (std::size_t j = k; j < pivot.size(); ++j) {
        const Term upper = swaps.select(rows[i][j], pivot[j]);
        rows[i][j] = swaps.select(pivot[j], rows[i][j]);
        pivot[j] = upper;
      }
    }
    determinant = determinant * pivot[k];
    for (std::size_t j = k + 1; j < pivot.size(); ++j) {
      pivot[j] = pivot[j] / pivot[k];
      for (std::size_t i = 0; i < rows.size(); ++i) {
        if (i != k) rows[i][j] = rows[i][j] - rows[i][k] * pivot[j];
      }
    }
  }
  return determinant;
}

Nodes constraints_of(const Model& model) {
  const Nodes all = model.equations();
  return {all.begin() + static_cast<std::ptrdiff_t>(model.species_count()), all.end()};
}

}  // namespace

NewtonStep newton_step(Graph& graph, const Model& model) {
  const Nodes residuals = constraints_of(model);
  Rows rows = augmented_system(graph, model, residuals);
  const Term determinant = eliminate(rows);
  const Term zero = determinant.number(0);
  // Convergence is quadratic, so a change of 1e-9 leaves round-off. The floor serves a value at
  // zero.
  Term floor = zero.number(1e-290);
  for (const Node symbol : model.state()) {
    floor = floor.apply(Op::max, 1e-15 * Term{&graph, symbol}.apply(Op::abs));
  }
  NewtonStep step{{}, determinant.node, zero.node};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    // A constraint that holds exactly is left alone, even where it is singular, as in empty
    // habitat.
    const Term change = rows.size() > 1 ? -rows[i].back()
                                        : Term{&graph, residuals[i]}.select(-rows[i].back(), zero);
    const Term value{&graph, model.variables[model.species_count() + i].symbol};
    const Term size = change.apply(Op::abs) / (1e-9 * value.apply(Op::abs) + floor);
    step.changes.push_back(change.node);
    step.size = graph.apply(Op::max, step.size, size.node);
  }
  return step;
}

Nodes rate_changes(Graph& graph, const Model& model, Nodes symbols, Nodes changes) {
  const std::size_t count = model.species_count();
  if (model.has_constraints()) {
    Rows rows = augmented_system(
        graph, model, differentiate_along(graph, constraints_of(model), symbols, changes));
    eliminate(rows);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      symbols.push_back(model.variables[count + k].symbol);
      changes.push_back((-rows[k].back()).node);
    }
  }
  Nodes rates = model.equations();
  rates.resize(count);
  return differentiate_along(graph, rates, symbols, changes);
}

Nodes reduced_jacobian(Graph& graph, const Model& model) {
  Nodes entries;
  for (std::size_t i = 0; i < model.species_count(); ++i) {
    entries = joined(std::move(entries),
                     rate_changes(graph, model, {model.variables[i].symbol}, {graph.constant(1)}));
  }
  return entries;
}

}  // namespace ecotone
