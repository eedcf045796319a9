#include "model/constraints.hpp"

#include "expression/derivative.hpp"
#include "expression/term.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// Newton's method converges quadratically, so after a relative change this small only round-off is
// left. A variable at zero is judged against the round-off of the greatest one.
constexpr double converged_change = 1e-9;
constexpr double state_round_off = 1e-15;

using Rows = std::vector<std::vector<Term>>;

// The constraints' derivatives by the algebraic variables, each row followed by `right_sides`,
// which are given by columns.
Rows augmented_system(Graph& graph, const Model& model, const Nodes& right_sides) {
  const Nodes unknowns = model.algebraic_symbols();
  const Nodes entries = joined(jacobian(graph, model.constraints(), unknowns), right_sides);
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
      if (rows[i][k].is_zero()) continue;
      const Term swaps = abs(pivot[k]) < abs(rows[i][k]);
      determinant = where(swaps, -determinant, determinant);
      for (std::size_t j = k; j < pivot.size(); ++j) {
        const Term upper = where(swaps, rows[i][j], pivot[j]);
        rows[i][j] = where(swaps, pivot[j], rows[i][j]);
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

}  // namespace

NewtonStep newton_step(Graph& graph, const Model& model) {
  const Nodes residuals = model.constraints();
  Rows rows = augmented_system(graph, model, residuals);
  const Term determinant = eliminate(rows);
  Term floor = determinant.number(tiny);
  for (const Node symbol : model.state())
    floor = max(floor, state_round_off * abs(Term{&graph, symbol}));
  Nodes changes;
  Term size = determinant.number(0);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    // A constraint that holds exactly is left alone, even where it is singular, as in empty
    // habitat.
    const Term change =
        rows.size() > 1 ? -rows[i].back() : where({&graph, residuals[i]}, -rows[i].back(), 0);
    const Term value{&graph, model.variables[model.species_count() + i].symbol};
    changes.push_back(change.node);
    size = max(size, abs(change) / (converged_change * abs(value) + floor));
  }
  return {changes, determinant.node, size.node};
}

Nodes algebraic_changes(Graph& graph, const Model& model, const Nodes& symbols,
                        const Nodes& changes) {
  if (!model.has_constraints()) return {};
  Rows rows = augmented_system(graph, model,
                               differentiate_along(graph, model.constraints(), symbols, changes));
  eliminate(rows);
  Nodes following;
  for (const std::vector<Term>& row : rows) following.push_back((-row.back()).node);
  return following;
}

Nodes rate_changes(Graph& graph, const Model& model, const Nodes& symbols, const Nodes& changes) {
  return differentiate_along(graph, model.rates(), joined(symbols, model.algebraic_symbols()),
                             joined(changes, algebraic_changes(graph, model, symbols, changes)));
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
