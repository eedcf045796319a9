#include "dispersal/noise.hpp"

#include <atomic>

#include "dispersal/branching.hpp"
#include "expression/derivative.hpp"
#include "expression/term.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// (exp(x) - 1)/x and log(1 + x)/x, for x from 0 up.
constexpr double series_bound = 1e-5;  // Below it two terms of the series are the more accurate.
Term relative_exp(Term x) { return where(x < series_bound, 1 + 0.5 * x, (-1 + exp(x)) / x); }
Term relative_log(Term x) { return where(x < series_bound, 1 - 0.5 * x, log(1 + x) / x); }

// With more families in a step, the increment's spread is under 3% of the density. The log-normal
// then gives the path's skewness to a thousandth.
constexpr double countless_families = 2000;

// Zero can be reached where σ/density grows without bound on the way there (Feller's test).
Term branching_of(Term sigma, Term density, const Nodes& totals) {
  constexpr double vanishing = 1e-150;
  constexpr double unbounded = 1e10;
  const auto at = [&](Term value) {
    return substituted(sigma, joined({density.node}, totals), joined({value.node}, totals));
  };
  const Term present = max(density, vanishing);
  return where(abs(at(density.number(vanishing))) > unbounded * vanishing,
               at(present) * at(present) / (2 * present), 0);
}

// Round-off leaves a density that is nearly gone a little below zero, where it has no root.
Term without_undershoots(const Model& model, Term formula) {
  Nodes densities;
  Nodes floored;
  for (const Variable& variable : model.variables) {
    if (variable.is_signed) continue;
    densities.push_back(variable.symbol);
    floored.push_back(max(Term{formula.graph, variable.symbol}, 0).node);
  }
  return substituted(formula, densities, floored);
}

Kernel compile_noise(Graph& graph, const CellInputs& inputs, const Noise& noise, bool branches,
                     bool is_local) {
  Nodes outputs{noise.increment};
  if (branches) outputs.push_back(noise.branching.value());
  if (noise.inflow) outputs.push_back(*noise.inflow);
  return {graph,
          {joined({noise.deviate}, inputs.field_symbols()),
           within_habitat(graph, inputs.model(), outputs), is_local}};
}

}  // namespace

Noise make_noise(Model& model, std::size_t variable, Node amplitude, std::string stream,
                 bool is_shared) {
  Graph& graph = model.graph;
  const Term deviate = new_symbol(graph);
  const Term variance = new_symbol(graph);
  const Term exposed = new_symbol(graph);
  const Term density{&graph, model.variables[variable].symbol};
  const Term sigma{&graph, amplitude};

  Term increment = sigma * sqrt(variance) * deviate;
  std::optional<Node> branching;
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
      const Term rate = where(abs(at_zero) > 0, 0, branching_of(sigma, density, totals));
      if (!rate.is_zero()) branching = without_undershoots(model, rate).node;
    }
    increment = where(abs(at_zero) > 0, increment, log_normal);
    if (!is_linear) increment = without_undershoots(model, increment);
  }
  return {amplitude, increment.node, deviate.node,      variance.node, exposed.node,
          branching, std::nullopt,   std::move(stream), is_shared};
}

double diffusion_rate(const Grid& grid, const Movement& movement) {
  double rate = 0;
  for (const Axis& axis : grid.axes)
    rate = std::max(rate, movement.diffusion / std::pow(axis.spacing(), 2));
  return rate;
}

NoiseSource::NoiseSource(const Problem& problem, const CellInputs& inputs, std::size_t variable,
                         bool is_split)
    : problem_(problem),
      inputs_(inputs),
      movement_(inputs.hoisting().movements[variable]),
      noise_(movement_.noise.value()),
      density_(inputs.model().variables[variable].symbol),
      branches_(noise_.branching && !movement_.perturbs),
      is_split_(is_split),
      volume_(noise_.volume_on(problem.grid)),
      tiles_(problem.tiles()),
      deviates_(problem, noise_, is_split && (branches_ || noise_.is_shared)),
      graph_(inputs.model().graph),
      kernel_(compile_noise(graph_, inputs, noise_, branches_, problem.grid.axes.empty())),
      outputs_(branches_ ? (noise_.inflow ? 3 : 2) : 1),
      results_(Layout(problem.grid), branches_ ? 2 * outputs_ : 1),
      takes_families_(branches_ ? results_.layout().field_size : 0) {}

const double* NoiseSource::increments() const {
  return is_split_ && !noise_.is_shared ? results_[0] : nullptr;
}

void NoiseSource::bind(double dt) {
  // This is what diffusion is sure to leave in a cell during the same step.
  double exposed = 1;
  for (const Axis& axis : problem_.grid.axes) {
    const double ratio = movement_.diffusion * dt / std::pow(axis.spacing(), 2);
    if (!noise_.is_shared) exposed *= std::max(2 - std::sqrt(1 + 3 * ratio), 0.0);
  }
  values_ = inputs_.values();
  values_.set(noise_.variance, dt / volume_);
  values_.set(noise_.exposed, std::max(exposed, 0.1));
  kernel_.bind(values_);
}

void NoiseSource::find_increments(const Tile& tile, const double* deviates,
                                  std::size_t first_output) {
  thread_local SymbolArrays arrays;
  arrays.set(noise_.deviate, deviates);
  for (const Node field : inputs_.field_symbols()) arrays.set(field, inputs_.arrays().at(field));
  double* const increments = results_[first_output] + tile.offset;
  if (!branches_) return kernel_.run(arrays, tile, std::array{increments});
  double* const branching = results_[first_output + 1] + tile.offset;
  if (!noise_.inflow) return kernel_.run(arrays, tile, std::array{increments, branching});
  kernel_.run(arrays, tile,
              std::array{increments, branching, results_[first_output + 2] + tile.offset});
}

// An empty cell takes families too, since dispersal may bring it some.
bool NoiseSource::mark_the_branching(const Tile& tile) {
  const double* density = inputs_.arrays().at(density_);
  const double few = countless_families * dt_ / volume_;
  double* increments = results_[0];
  const double* branching = results_[1];
  bool is_any = false;
  visit_cells(tile, [&](Cell /*cell*/, std::size_t at) {
    const bool takes = branching[at] > 0 && density[at] < few * branching[at];
    takes_families_[at] = takes ? 1 : 0;
    if (takes) increments[at] = 0;
    is_any = is_any || takes;
  });
  return is_any;
}

void NoiseSource::draw(double start, double dt, int threads) {
  const bool has_halves = is_split_ && noise_.is_shared;
  dt_ = dt;
  bind(has_halves ? dt / 2 : dt);
  deviates_.begin_step(start, dt);
  std::atomic<bool> kicks = increments() == nullptr;
  parallel_for(tiles_.size(), threads, [&](std::size_t index, int /*thread*/) {
    const Tile& tile = tiles_[index];
    deviates_.draw(tile);
    find_increments(tile, has_halves ? deviates_.of_the_half(0) : deviates_.of_the_step(), 0);
    if (branches_ && mark_the_branching(tile)) kicks = true;
  });
  kicks_ = kicks;
}

void NoiseSource::kick_last(double* field, int threads) {
  bind(dt_ / 2);
  kick(field, 1, threads);
}

void NoiseSource::kick(double* field, std::size_t half, int threads) {
  if (!kicks_) return;
  const std::size_t first = branches_ ? outputs_ * half : 0;
  const double* deviates = is_split_ ? deviates_.of_the_half(half) : deviates_.of_the_step();
  const double duration = is_split_ ? dt_ / 2 : dt_;
  const bool adds_increments = increments() == nullptr;
  const bool has_lanes = problem_.seeds.size() > 1;
  const RandomStream more = deviates_.more_for(half, {});
  parallel_for(tiles_.size(), threads, [&](std::size_t index, int /*thread*/) {
    if (half == 1) find_increments(tiles_[index], deviates, first);
    visit_cells(tiles_[index], [&](Cell cell, std::size_t at) {
      if (!branches_ || takes_families_[at] == 0) {
        if (adds_increments) field[at] += results_[first][at];
        return;
      }
      const double family = duration / volume_ * results_[first + 1][at];
      const double inflow = noise_.inflow ? duration * results_[first + 2][at] : 0;
      field[at] =
          family == 0
              ? field[at] + inflow
              : after_branching(field[at], inflow, family, deviates[at], deviates_.counter_of(cell),
                                [&] { return has_lanes ? deviates_.more_for(half, cell) : more; });
    });
  });
}

}  // namespace ecotone
