#pragma once

#include <string>
#include <vector>

#include "expression/graph.hpp"

namespace ecotone {

struct Variable {
  std::string name;
  Node symbol = 0;
  Node equation = 0;       ///< its rate of change
  bool is_signed = false;  ///< otherwise a density, which may not be negative
};

struct Parameter {
  std::string name;
  Node symbol = 0;
  double value = 0;
};

/// The local dynamics, du/dt = f(u, t, position; parameters), as expressions in one graph.
struct Model {
  Graph graph;
  Node time = graph.symbol();
  Nodes position;  ///< one symbol for each axis of space
  std::vector<Parameter> parameters;
  std::vector<Variable> variables;

  [[nodiscard]] Nodes state() const;
  [[nodiscard]] Nodes equations() const;
  [[nodiscard]] std::vector<std::string> variable_names() const;
  [[nodiscard]] Nodes parameter_symbols() const;
  [[nodiscard]] std::vector<double> parameter_values() const;
};

}  // namespace ecotone
