#include "dispersal/noise.hpp"

#include <bit>

#include "expression/derivative.hpp"
#include "expression/term.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// (exp(x) - 1)/x and log(1 + x)/x, for x from 0 up.
constexpr double series_bound = 1e-5;  // Below it two terms of the series are the more accurate.
Term relative_exp(Term x) { return where(x < series_bound, 1 + 0.5 * x, (-1 + exp(x)) / x); }
Term relative_log(Term x) { return where(x < series_bound, 1 - 0.5 * x, log(1 + x) / x); }

// `uniforms` stand for two random numbers between 0 and 1.
Kernel compile_noise(Graph& graph, const CellInputs& inputs, const Noise& noise,
                     const Nodes& uniforms, bool is_local) {
  const Term radial{&graph, uniforms[0]};
  const Term angular{&graph, uniforms[1]};
  // This is Box and Muller's transform.
  const Term deviate = sqrt(-2 * log(radial)) * cos(2 * std::numbers::pi * angular);
  const Term increment = substituted({&graph, noise.increment}, {noise.deviate}, {deviate.node});
  return {graph,
          {joined(uniforms, inputs.field_symbols()),
           within_habitat(graph, inputs.model(), {increment.node}), is_local}};
}

}  // namespace

Noise make_noise(Model& model, std::size_t variable, Node amplitude, const RandomStream& stream) {
  Graph& graph = model.graph;
  const Term deviate = new_symbol(graph);
  const Term variance = new_symbol(graph);
  const Term exposed = new_symbol(graph);
  const Term density{&graph, model.variables[variable].symbol};
  const Term sigma{&graph, amplitude};

  Term increment = sigma * sqrt(variance) * deviate;
  if (!model.variables[variable].is_signed) {
    // Totals and convolutions do not vanish with one cell.
    const Nodes totals = graph.nonlocal_parts_of({amplitude});
    const Term at_zero =
        substituted(sigma, joined({density.node}, totals), joined({graph.constant(0)}, totals));
    const Term slope = derivative(sigma, density.node);
    const bool is_linear = totals.empty() && !graph.depends_on({slope.node}, {density.node});
    const Term ratio = is_linear ? slope : sigma / density;

    // This is the increment's standard deviation, over the density that is exposed to it.
    Term spread = ratio * sqrt(variance) / exposed;
    if (is_linear) spread = spread * sqrt(relative_exp(min(ratio * ratio * variance, 500)));
    const Term s = spread * sqrt(relative_log(spread * spread));
    Term log_normal = exposed * density * (-1 + exp(s * (deviate - 0.5 * s)));
    if (!is_linear) {
      // So far below its own noise, a density is as good as gone.
      const Term is_gone = abs(spread) > 1e100;
      log_normal = where(density > 0, where(is_gone, -(exposed * density), log_normal), 0);
    }
    increment = where(abs(at_zero) > 0, increment, log_normal);
  }
  return {increment.node, deviate.node, variance.node, exposed.node, stream};
}

NoiseSource::NoiseSource(const Problem& problem, const CellInputs& inputs, std::size_t variable)
    : problem_(problem),
      inputs_(inputs),
      movement_(inputs.hoisting().movements[variable]),
      noise_(movement_.noise.value()),
      tiles_(Layout(problem.grid).tiles()),
      graph_(inputs.model().graph),
      uniforms_(graph_.symbols(2)),
      kernel_(compile_noise(graph_, inputs, noise_, uniforms_, problem.grid.axes.empty())),
      increments_(Layout(problem.grid), 1) {}

void NoiseSource::draw(double start, double dt, int threads) {
  // This is what diffusion is sure to leave in a cell during the same step.
  double exposed = 1;
  for (const Axis& axis : problem_.grid.axes) {
    const double ratio = movement_.diffusion * dt / std::pow(axis.spacing(), 2);
    exposed *= std::max(2 - std::sqrt(1 + 3 * ratio), 0.0);
  }
  values_ = inputs_.values();
  values_.set(noise_.variance, dt / problem_.grid.cell_volume());
  values_.set(noise_.exposed, std::max(exposed, 0.1));
  kernel_.bind(values_);

  const RandomStream stream = noise_.stream.split(std::bit_cast<std::uint64_t>(start));
  const Layout& layout = increments_.layout();
  parallel_for(tiles_.size(), threads, [&](std::size_t index, int /*thread*/) {
    const Tile& tile = tiles_[index];
    thread_local std::vector<double> uniforms;
    thread_local SymbolArrays arrays;
    uniforms.assign(2 * tile.length, 0.5);
    for (std::size_t row = 0; row < tile.rows; ++row) {
      const std::uint64_t first = (tile.first.row + row) * layout.columns + tile.first.column;
      for (std::size_t i = 0; i < tile.columns; ++i) {
        uniforms[row * layout.stride + i] = stream.uniform(2 * (first + i));
        uniforms[tile.length + row * layout.stride + i] = stream.uniform(2 * (first + i) + 1);
      }
    }
    arrays.set_each(uniforms_, std::array{uniforms.data(), &uniforms[tile.length]});
    for (const Node field : inputs_.field_symbols())
      arrays.set(field, inputs_.arrays().at(field) + tile.offset);
    kernel_.run(arrays, 0, tile.length, std::array{increments_[0] + tile.offset});
  });
}

}  // namespace ecotone
