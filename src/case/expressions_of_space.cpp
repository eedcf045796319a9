// The part of Expressions that reads laplacian(), ddx(), ddy() and convolve().
#include <fmt/format.h>

#include "case/expressions.hpp"
#include "expression/spatial_derivative.hpp"

namespace ecotone {

std::string_view name_of_a_derivative(const Graph::Entry& entry) {
  if (is_a_laplacian(entry)) return "laplacian";
  return slope_axis(entry) == 0 ? "ddx" : "ddy";
}

bool Expressions::declare_kernel(const Entry& entry) {
  const Node symbol = model_.graph.symbol();
  if (!declare(entry, symbol)) return false;
  kernels_[symbol] = entry.key;
  return true;
}

std::optional<Node> Expressions::read_shape(const Entry& entry,
                                            std::map<std::string, Node> own_names) {
  shape_ = &entry;
  names_in_the_shape_ = std::move(own_names);
  const std::optional<Node> shape =
      read(entry, {.remedy = "a shape can use r, x, y and the parameters"});
  shape_ = nullptr;
  return shape;
}

void Expressions::refuse_derivatives_in(Node operand, std::string_view function) const {
  const Nodes derivatives = model_.graph.parts_with(Op::spatial_derivative, {operand});
  if (derivatives.empty()) return;
  const std::string_view name = name_of_a_derivative(model_.graph[derivatives.back()]);
  throw Complaint{fmt::format("{}() cannot hold a {}()", function, name),
                  function == "total" ? "its total is what crosses the boundary; write that"
                                      : fmt::format("write {}(convolve(...)) instead", name)};
}

Node Expressions::spatial_derivative(const std::string& name, const Nodes& arguments) {
  if (arguments.size() != 1)
    throw Complaint{name + "() takes one argument", fmt::format("write {0}(u), or {0}(u*v)", name)};
  Graph& graph = model_.graph;
  const Term operand{&graph, arguments[0]};
  if (derivative_order(graph, arguments) + (name == "laplacian" ? 2 : 1) > 4) {
    throw Complaint{name + "() is nested too deeply", "keep to equations of at most fourth order"};
  }
  for (const std::size_t i : model_.variables_in(arguments[0])) {
    if (!model_.variables[i].is_algebraic) continue;
    throw Complaint{
        fmt::format("{}() cannot use the algebraic variable {}", name, model_.variables[i].name),
        "solve for it by hand, and put that in [definitions]"};
  }
  const bool is_on_a_line = model_.position.size() == 1;
  if (name == "ddy" && is_on_a_line)
    throw Complaint{"ddy() has no axis y", "add y to [domain], or remove the term"};
  const bool varies =
      graph.depends_on(arguments, joined(model_.state(), model_.lag_symbols(), model_.place()));
  if (is_well_mixed_ || !(varies || model_.needs_space(arguments))) return graph.constant(0);
  if (name == "laplacian") return laplacian(operand).node;
  if (is_on_a_line && !problem_.grid.is_radial() && slope_axis(graph[operand.node]))
    return laplacian({&graph, graph[operand.node].slots[0]}).node;
  return slope_along(name == "ddx" ? 0 : 1, operand).node;
}

Node Expressions::convolve(const Nodes& arguments) {
  if (arguments.size() != 2 || !kernels_.contains(arguments[0])) {
    throw Complaint{"convolve() takes the name of a kernel, and then what to spread with it",
                    R"x(under [kernels], add near = {shape = "exp(-r^2/2)", reach = 5}, )x"
                    "and write convolve(near, u)"};
  }
  refuse_derivatives_in(arguments[1], "convolve");
  if (is_well_mixed_) return arguments[1];
  if (!convolver_) throw Complaint{"convolve() cannot stand", "use only numbers and parameters"};
  const Node convolution = convolver_(kernels_.at(arguments[0]), arguments[1]);
  if (std::isnan(model_.graph.constant_value(convolution).value_or(0))) ++faults_;
  return convolution;
}

std::optional<Complaint> Expressions::misuse_of_space(const Nodes& nodes, Allowed allowed) const {
  for (const Node symbol : kernels_.empty() ? Nodes() : model_.graph.symbols_in(nodes)) {
    if (kernels_.contains(symbol))
      return Complaint{"takes a kernel for a value",
                       fmt::format("write convolve({}, u)", kernels_.at(symbol))};
  }
  const Nodes derivatives = model_.graph.parts_with(Op::spatial_derivative, nodes);
  if (derivative_order(model_.graph, nodes) <= allowed.derivative_order) return std::nullopt;
  const std::string_view name = name_of_a_derivative(model_.graph[derivatives.back()]);
  if (allowed.derivative_order > 0)
    return Complaint{fmt::format("nests {}() within a gradient", name),
                     "keep to equations of at most fourth order"};
  return Complaint{fmt::format("uses {}()", name),
                   "that is for [reaction], and for what [taxis] or a row of [diffusion] follows"};
}

}  // namespace ecotone
