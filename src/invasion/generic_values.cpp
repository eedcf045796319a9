#include "invasion/generic_values.hpp"

#include <algorithm>

#include "expression/evaluator.hpp"
#include "support/random.hpp"

namespace ecotone {

Node GenericValues::abstracted(Node formula) {
  Graph& graph = model_.graph;
  const Node one = graph.constant(1);
  const Nodes local = graph.substitute({formula}, {}, {}, [&](Graph::Entry& entry) {
    if (is_nonlocal(entry.op)) entry = {Op::multiply, {entry.slots[0], one}};
  });
  const Nodes given = graph.largest_parts_in(local, joined(model_.place(), Nodes{model_.time}),
                                             model_.parameter_symbols());
  const Nodes unknowns = graph.symbols(given.size());
  for (std::size_t k = 0; k < given.size(); ++k) {
    if (graph.is_condition(given[k])) conditions_.push_back(unknowns[k]);
  }
  return graph.substitute(local, given, unknowns).front();
}

bool GenericValues::are_alike(Node first, Node second) const {
  constexpr std::size_t points = 32;
  constexpr double slack = 1e-9;
  Evaluator values(model_.graph, model_.graph.symbols_in({first, second}), {first, second}, points);
  for (std::size_t k = 0; k < values.inputs().size(); ++k) {
    const bool is_a_condition = std::ranges::count(conditions_, values.inputs()[k]) > 0;
    const RandomStream stream = RandomStream(0, "generic values").split(k);
    for (std::size_t point = 0; point < points; ++point) {
      const double share = stream.uniform(point);
      values.input(k)[point] = is_a_condition ? std::round(share) : std::pow(100, 2 * share - 1);
    }
  }
  values.bind(model_.bound_parameters());
  values.evaluate();
  bool is_ever_finite = false;
  for (std::size_t point = 0; point < points; ++point) {
    const double own = values.output(1)[point];
    if (!std::isfinite(own)) continue;
    if (!(std::abs(values.output(0)[point] - own) <= slack * std::abs(own) + slack * slack))
      return false;
    is_ever_finite = true;
  }
  return is_ever_finite;
}

}  // namespace ecotone
