#pragma once

#include <optional>
#include <string>
#include <vector>

#include "expression/graph.hpp"
#include "expression/symbol_map.hpp"
#include "model/spatial_kernel.hpp"

namespace ecotone {

struct Variable {
  std::string name;
  Node symbol = 0;
  Node equation = 0;          ///< It is the rate of change, or the constraint.
  bool is_signed = false;     ///< Otherwise it is a density, which may not be negative.
  bool is_algebraic = false;  ///< Its equation is then held at zero.
  /// A density whose losses can empty a cell in a finite time. See problem/layers.hpp.
  bool runs_out = false;
  /// No other species depends on it, so it may shorten a step but never lengthen one.
  bool is_follower = false;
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
  Node formula = 0;  ///< It gives the delay from the parameters.
};

/// A symbol that stands for an integral over the domain.
struct Total {
  Node symbol = 0;
  Node integrand = 0;
};

/// A symbol that stands for a field: a convolution or a spatial derivative of an operand.
struct DerivedField {
  Node symbol = 0;
  Node operand = 0;
  std::size_t kernel = 0;
  std::size_t depth = 0;  ///< So many levels of totals and convolutions lie within the operand.
  std::optional<std::size_t> axis{};  ///< It is that of a slope.
};

/// The local dynamics, as expressions in one graph:
///
///   du/dt = f(u, z, u(t - delay), t, position; parameters),    0 = g(the same)
struct Model {
  Graph graph;
  Node time = graph.symbol();
  Nodes position;  ///< There is a symbol for each axis of space.
  Nodes maps;      ///< These symbols have a given value in each cell.
  /// If some cells are no habitat, this map is 0 there, and 1 elsewhere.
  std::optional<Node> habitat;
  std::vector<Parameter> parameters;
  /// The species u come first, then the algebraic variables z.
  std::vector<Variable> variables;
  std::vector<Lag> lags;
  std::vector<SpatialKernel> kernels;
  /// In these three the inner ones come first. There are none until they are hoisted.
  std::vector<Total> totals;
  std::vector<DerivedField> convolutions;
  std::vector<DerivedField> spatial_derivatives;

  [[nodiscard]] std::size_t species_count() const;
  [[nodiscard]] bool has_constraints() const { return species_count() < variables.size(); }
  [[nodiscard]] Nodes state() const;
  [[nodiscard]] Nodes species_symbols() const;
  [[nodiscard]] Nodes algebraic_symbols() const;
  [[nodiscard]] Nodes equations() const;
  /// The equations of the species, and those of the algebraic variables.
  [[nodiscard]] Nodes rates() const;
  [[nodiscard]] Nodes constraints() const;
  /// Those of the first variables, if there are fewer.
  void set_equations(const Nodes& formulas);
  [[nodiscard]] Nodes lag_symbols() const;
  /// For each lag, the symbol of its species.
  [[nodiscard]] Nodes undelayed_symbols() const;
  [[nodiscard]] Nodes total_symbols() const;
  [[nodiscard]] Nodes convolution_symbols() const;
  [[nodiscard]] Nodes spatial_derivative_symbols() const;
  /// The state, its lags, and its hoisted totals and convolutions.
  [[nodiscard]] Nodes solution_symbols() const {
    return joined(state(), lag_symbols(), total_symbols(), convolution_symbols());
  }
  /// Those of the totals, and then the operands of the convolutions.
  [[nodiscard]] Nodes integrands() const;
  /// The variables that `expression` uses, even with a delay or within a hoisted field.
  [[nodiscard]] std::vector<std::size_t> variables_in(Node expression) const;
  /// The position, then the maps.
  [[nodiscard]] Nodes place() const { return joined(position, maps); }
  /// Whether `expressions` need more than a cell's state to have a value: its place, or others.
  [[nodiscard]] bool needs_space(const Nodes& expressions) const;
  [[nodiscard]] bool is_of_the_position_alone(Node formula) const {
    return graph.uses_only(formula, joined(position, parameter_symbols()));
  }
  /// Each once, rising.
  [[nodiscard]] std::vector<double> delays() const;
  [[nodiscard]] double longest_delay() const { return lags.empty() ? 0 : delays().back(); }
  [[nodiscard]] std::vector<std::string> variable_names() const;
  [[nodiscard]] Nodes parameter_symbols() const;
  [[nodiscard]] std::vector<double> parameter_values() const;
  [[nodiscard]] SymbolValues bound_parameters() const;

  /// The same model with every delay zero. It has the same equilibria.
  [[nodiscard]] Model without_delays() const;
};

}  // namespace ecotone
