#include "dispersal/noise.hpp"

#include <bit>

#include "expression/derivative.hpp"
#include "expression/term.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// (exp(x) - 1)/x and log(1 + x)/x, for x from 0 up.
Term relative_exp(Term x) {
  return (x < x.number(1e-5)).select(1 + 0.5 * x, (-1 + x.apply(Op::exp)) / x);
}

Term relative_log(Term x) {
  return (x < x.number(1e-5)).select(1 - 0.5 * x, (1 + x).apply(Op::log) / x);
}

Kernel compile_noise(const CellInputs& inputs, const Noise& noise, bool is_local) {
  Graph graph = inputs.model().graph;
  const Term radial{&graph, graph.symbol()};
  const Term angular{&graph, graph.symbol()};
  // Box and Muller's transform.
  const Term deviate = (-2 * radial.apply(Op::log)).apply(Op::sqrt) *
                       (2 * std::numbers::pi * angular).apply(Op::cos);
  Term increment{&graph, graph.substitute({noise.increment}, {noise.deviate}, {deviate.node})[0]};
  if (const auto habitat = inputs.model().habitat)
    increment = Term{&graph, *habitat}.select(increment, increment.number(0));
  return {graph,
          {joined({radial.node, angular.node}, inputs.cell_symbols()),
           joined({noise.variance, noise.exposed}, inputs.uniform_symbols()),
           {increment.node},
           is_local}};
}

}  // namespace

Noise make_noise(Model& model, std::size_t variable, Node amplitude, const RandomStream& stream) {
  Graph& graph = model.graph;
  const auto symbol = [&] { return Term{&graph, graph.symbol()}; };
  const Term deviate = symbol();
  const Term variance = symbol();
  const Term exposed = symbol();
  const Term zero = deviate.number(0);
  const Term density{&graph, model.variables[variable].symbol};
  const Term sigma{&graph, amplitude};
  Term increment = sigma * variance.apply(Op::sqrt) * deviate;
  if (!model.variables[variable].is_signed) {
    // Totals do not vanish with one cell.
    const Nodes totals = graph.totals_in({amplitude});
    const Term at_zero{&graph, graph.substitute({amplitude}, joined({density.node}, totals),
                                                joined({zero.node}, totals))[0]};
    const Node slope = differentiate(graph, {amplitude}, density.node)[0];
    const bool is_linear = totals.empty() && !graph.depends_on({slope}, {density.node});
    const Term ratio = is_linear ? Term{&graph, slope} : sigma / density;
    // The increment's standard deviation, over the density that is exposed to it.
    Term spread = ratio * variance.apply(Op::sqrt) / exposed;
    if (is_linear) {
      spread =
          spread *
          relative_exp((ratio * ratio * variance).apply(Op::min, zero.number(500))).apply(Op::sqrt);
    }
    const Term s = spread * relative_log(spread * spread).apply(Op::sqrt);
    Term log_normal = exposed * density * (-1 + (s * (deviate - 0.5 * s)).apply(Op::exp));
    if (!is_linear) {
      // So far below its own noise, a density is as good as gone.
      const Term is_gone = zero.number(1e100) < spread.apply(Op::abs);
      log_normal = (zero < density).select(is_gone.select(-(exposed * density), log_normal), zero);
    }
    increment = (zero < at_zero.apply(Op::abs)).select(increment, log_normal);
  }
  return {increment.node, deviate.node, variance.node, exposed.node, stream};
}

NoiseSource::NoiseSource(const Problem& problem, const CellInputs& inputs, std::size_t variable)
    : problem_(problem),
      inputs_(inputs),
      movement_(inputs.movement(variable)),
      tiles_(Layout(problem.grid).tiles()),
      kernel_(compile_noise(inputs, movement_.noise.value(), problem.grid.axes.empty())),
      increments_(Layout(problem.grid), 1) {}

void NoiseSource::draw(double start, double dt, int threads) {
  // What diffusion is sure to leave in a cell during the same step.
  double exposed = 1;
  for (const Axis& axis : problem_.grid.axes) {
    const double ratio = movement_.diffusion * dt / std::pow(axis.spacing(), 2);
    exposed *= std::max(2 - std::sqrt(1 + 3 * ratio), 0.0);
  }
  kernel_.bind(
      joined({dt / problem_.grid.cell_volume(), std::max(exposed, 0.1)}, inputs_.uniform()));

  const RandomStream stream = movement_.noise->stream.split(std::bit_cast<std::uint64_t>(start));
  const Layout& layout = increments_.layout();
  parallel_for(tiles_.size(), threads, [&](std::size_t index, int /*thread*/) {
    const Tile& tile = tiles_[index];
    thread_local std::vector<double> uniforms;
    thread_local std::vector<const double*> inputs;
    uniforms.assign(2 * tile.length, 0.5);
    for (std::size_t row = 0; row < tile.rows; ++row) {
      const std::uint64_t first = (tile.first.row + row) * layout.columns + tile.first.column;
      for (std::size_t i = 0; i < tile.columns; ++i) {
        uniforms[row * layout.stride + i] = stream.uniform(2 * (first + i));
        uniforms[tile.length + row * layout.stride + i] = stream.uniform(2 * (first + i) + 1);
      }
    }
    inputs = {uniforms.data(), &uniforms[tile.length]};
    for (std::size_t i = 0; i < inputs_.cell_symbols().size(); ++i)
      inputs.push_back(inputs_.field(i) + tile.offset);
    double* const output = increments_[0] + tile.offset;
    kernel_.run(inputs.data(), &output, tile.length);
  });
}

}  // namespace ecotone
