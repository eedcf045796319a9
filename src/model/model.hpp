#pragma once

#include <string>
#include <vector>

#include "expression/graph.hpp"

namespace ecotone {

struct Variable {
  std::string name;
  Node symbol = 0;
  Node equation = 0;          ///< its rate of change, or its constraint
  bool is_signed = false;     ///< otherwise a density, which may not be negative
  bool is_algebraic = false;  ///< its equation is held at zero
};

struct Parameter {
  std::string name;
  Node symbol = 0;
  double value = 0;
};

/// A species' value a fixed, positive time ago.
struct Lag {
  std::size_t variable = 0;
  double delay = 0;
  Node symbol = 0;
  Node formula = 0;  ///< of the delay, in the parameters
};

/// The local dynamics, as expressions in one graph:
///
///   du/dt = f(u, z, u(t - delay), t, position; parameters),    0 = g(the same)
struct Model {
  Graph graph;
  Node time = graph.symbol();
  Nodes position;  ///< one symbol for each axis of space
  std::vector<Parameter> parameters;
  std::vector<Variable> variables;  ///< the species u, then the algebraic variables z
  std::vector<Lag> lags;

  [[nodiscard]] std::size_t species_count() const;
  [[nodiscard]] bool has_constraints() const { return species_count() < variables.size(); }
  [[nodiscard]] Nodes state() const;
  [[nodiscard]] Nodes equations() const;
  [[nodiscard]] Nodes lag_symbols() const;
  /// Each once, rising.
  [[nodiscard]] std::vector<double> delays() const;
  [[nodiscard]] std::vector<std::string> variable_names() const;
  [[nodiscard]] Nodes parameter_symbols() const;
  [[nodiscard]] std::vector<double> parameter_values() const;

  /// The same model with every delay zero. It has the same equilibria.
  [[nodiscard]] Model without_delays() const;
};

}  // namespace ecotone
