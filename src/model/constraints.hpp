#pragma once

#include "model/model.hpp"

namespace ecotone {

/// One step of Newton's method for the constraints, z <- z + changes, as expressions.
struct NewtonStep {
  Nodes changes;     ///< There is a change for each algebraic variable.
  Node determinant;  ///< The solution ends where this determinant of dg/dz vanishes.
  Node size;         ///< The changes' size is at most 1 once the iteration has converged.
};

/// `graph` is the model's, or a copy of it.
NewtonStep newton_step(Graph& graph, const Model& model);

/// The change in each algebraic variable, to first order, that keeps the constraints holding when
/// `symbols` change by `changes`.
Nodes algebraic_changes(Graph& graph, const Model& model, const Nodes& symbols,
                        const Nodes& changes);

/// The change in the species' rates, to first order, when `symbols` change by `changes` and the
/// algebraic variables follow so that the constraints hold.
Nodes rate_changes(Graph& graph, const Model& model, const Nodes& symbols, const Nodes& changes);

/// The derivative of the species' rates by the species, the constraints holding, by columns:
/// df/du - df/dz (dg/dz)^-1 dg/du.
Nodes reduced_jacobian(Graph& graph, const Model& model);

}  // namespace ecotone
