// Newton's method on the per-capita rates f_i/u_i, in the logarithms of the densities. Densities
// then stay positive, equilibria on the axes no longer attract, and units do not matter.
#include "analysis/equilibrium.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "expression/derivative.hpp"
#include "expression/evaluator.hpp"
#include "support/random.hpp"

namespace ecotone {
namespace {

Evaluator residual_and_jacobian(const Model& model) {
  Graph graph = model.graph;
  Nodes residuals;
  for (const Variable& variable : model.variables) {
    residuals.push_back(variable.is_signed || variable.is_algebraic
                            ? variable.equation
                            : graph.apply(Op::divide, variable.equation, variable.symbol));
  }
  const Nodes outputs = joined(residuals, jacobian(graph, residuals, model.state()));
  const Nodes inputs = joined(model.state(), model.parameter_symbols());
  Evaluator evaluator(graph, inputs, outputs);
  evaluator(joined(std::vector(residuals.size(), 1.0), model.parameter_values()));
  return evaluator;
}

double scale_of(const Variable& variable, double value) {
  return variable.is_signed ? std::max(1.0, std::abs(value)) : value;
}

std::optional<Equilibrium> newton(const Model& model, Evaluator& evaluator,
                                  std::vector<double> state) {
  const auto count = static_cast<Eigen::Index>(state.size());
  Eigen::FullPivLU<Eigen::MatrixXd> factors(count, count);
  factors.setThreshold(1e-11);
  for (int iteration = 0; iteration < 80; ++iteration) {
    const double* values = evaluator(state).data();
    Eigen::VectorXd residual = Eigen::VectorXd::Map(values, count);
    Eigen::MatrixXd slopes = Eigen::MatrixXd::Map(values + count, count, count);
    for (Eigen::Index j = 0; j < count; ++j)
      slopes.col(j) *= scale_of(model.variables[j], state[j]);
    if (!residual.allFinite() || !slopes.allFinite()) return std::nullopt;
    for (Eigen::Index i = 0; i < count; ++i) {
      const double size = std::max(slopes.row(i).cwiseAbs().maxCoeff(), 1e-300);
      slopes.row(i) /= size;
      residual[i] /= size;
    }
    Eigen::VectorXd change = -factors.compute(slopes).solve(residual);
    const double length = change.cwiseAbs().maxCoeff();
    if (!std::isfinite(length)) return std::nullopt;
    if (length > 1.5) change *= 1.5 / length;
    for (Eigen::Index j = 0; j < count; ++j) {
      const Variable& variable = model.variables[j];
      state[j] +=
          scale_of(variable, state[j]) * (variable.is_signed ? change[j] : std::expm1(change[j]));
    }
    if (length < 1e-10) {
      if (residual.cwiseAbs().maxCoeff() > 1e-9) return std::nullopt;
      return Equilibrium{state, factors.isInvertible()};
    }
  }
  return std::nullopt;
}

// Half of the starts lie between 0.03 and 30, and the rest between 1e-8 and 1e8.
std::vector<double> starting_point(const Model& model, const PartialState& near,
                                   std::size_t index) {
  constexpr RandomStream stream(0, "equilibrium");
  const double decades = index % 2 == 0 ? 1.5 : 8;
  std::vector<double> state;
  for (std::size_t i = 0; i < model.variables.size(); ++i) {
    const std::uint64_t counter = 2 * (index * model.variables.size() + i);
    double value = std::pow(10, decades * (2 * stream.uniform(counter) - 1));
    if (model.variables[i].is_signed && stream.uniform(counter + 1) < 0.5) value = -value;
    const bool starts_near = index < 16 && i < near.size();
    state.push_back(starts_near ? near[i].value_or(value) : value);
  }
  return state;
}

}  // namespace

std::vector<Equilibrium> find_coexistence_equilibria(const Model& model, const PartialState& near) {
  constexpr std::size_t starts = 256;
  Evaluator evaluator = residual_and_jacobian(model.without_delays());
  std::vector<Equilibrium> found;
  for (std::size_t index = 0; index < starts; ++index) {
    const auto candidate = newton(model, evaluator, starting_point(model, near, index));
    if (!candidate) continue;
    const auto is_same = [&](const Equilibrium& known) {
      for (std::size_t i = 0; i < known.state.size(); ++i) {
        const double gap = std::abs(known.state[i] - candidate->state[i]);
        if (gap > 1e-6 * scale_of(model.variables[i], known.state[i])) return false;
      }
      return true;
    };
    if (std::none_of(found.begin(), found.end(), is_same)) found.push_back(*candidate);
  }

  const auto distance = [&](const Equilibrium& equilibrium) {
    double sum = 0;
    for (std::size_t i = 0; i < near.size(); ++i) {
      sum += std::pow(equilibrium.state[i] - near[i].value_or(equilibrium.state[i]), 2);
    }
    return sum;
  };
  std::sort(found.begin(), found.end(), [&](const Equilibrium& a, const Equilibrium& b) {
    return distance(a) != distance(b) ? distance(a) < distance(b) : a.state < b.state;
  });
  return found;
}

}  // namespace ecotone
