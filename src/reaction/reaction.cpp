#include "reaction/reaction.hpp"

#include <algorithm>
#include <bit>

#include "problem/breakpoints.hpp"
#include "reaction/reaction_kernels.hpp"
#include "support/parallel.hpp"

namespace ecotone {

struct Reaction::Arrays {
  std::vector<const double*> inputs;
  std::vector<double*> outputs;
  std::vector<double> measures;  // a roughness, or the size of Newton's step, for each cell
};

Reaction::Reaction(const Problem& problem, int threads)
    : grid_(problem.grid),
      threads_(threads),
      hoisting_(hoist_equations(problem.model)),
      model_(hoisting_.model),
      loops_(vector_loops_for(chosen_instruction_set())),
      indicates_error_(!problem.step),
      places_(hoisting_.sample(problem, places_in_equations(model_), threads)),
      history_(problem, threads),
      kernel_(compile_runge_kutta(model_, problem.method, indicates_error_)),
      integrands_(places_.layout(), model_.totals.size()),
      totals_(stage_count(problem.method) * model_.totals.size()),
      stencils_(model_.delays().size()),
      parameters_(model_.parameter_values()) {
  for (std::size_t stage = 0; stage < stage_count(problem.method) && has_totals(); ++stage)
    stages_.push_back(compile_integrands(model_, problem.method, stage));
  if (model_.has_constraints()) newton_.assign(2, compile_newton_step(model_, problem.method));
  const std::vector<double> delays = model_.delays();
  const std::vector<std::size_t> species = delayed_species(model_);
  for (const Lag& lag : model_.lags) {
    lag_places_.emplace_back(
        std::find(delays.begin(), delays.end(), lag.delay) - delays.begin(),
        std::find(species.begin(), species.end(), lag.variable) - species.begin());
  }
}

void Reaction::prepare(double start, double dt, double slice_time,
                       const std::vector<double>& floors) {
  times_ = times_within(start, dt);
  scalars_ = {dt, dt > 0 ? (slice_time - start) / dt : 0};
  scalars_.insert(scalars_.end(), floors.begin(), floors.end());
  for (std::size_t i = 0; i < stencils_.size(); ++i) stencils_[i] = history_.look_back(i, times_);
  bind(kernel_, 0);
  for (std::size_t end = 0; end < newton_.size(); ++end) bind(newton_[end], 2 * end);
}

// The kernel's first time is `times_[first_time]`.
void Reaction::bind(Kernel& kernel, std::size_t first_time) {
  uniform_ = {times_[first_time], times_[1], times_[2]};
  const auto add = [&](const auto& values) {
    uniform_.insert(uniform_.end(), values.begin(), values.end());
  };
  add(scalars_);
  for (const History::Stencil& stencil : stencils_) {
    for (const std::size_t time : {first_time, std::size_t{1}, std::size_t{2}})
      add(stencil.weights[time]);
    uniform_.push_back(stencil.present);
  }
  add(totals_);
  add(parameters_);
  kernel.bind(uniform_);
}

Reaction::Arrays& Reaction::arrays_of(Fields& fields, const Tile& tile) {
  thread_local Arrays arrays;
  auto& [inputs, outputs, measures] = arrays;
  outputs.clear();
  for (std::size_t i = 0; i < fields.count(); ++i) outputs.push_back(fields[i] + tile.offset);
  inputs.assign(outputs.begin(), outputs.end());
  for (std::size_t i = 0; i < places_.count(); ++i) inputs.push_back(places_[i] + tile.offset);
  for (const auto& [delay, field] : lag_places_) {
    for (const Fields* slice : stencils_[delay].slices)
      inputs.push_back((*slice)[field] + tile.offset);
  }
  Fields& draft = history_.draft();
  for (std::size_t i = 0; i < draft.count(); ++i) outputs.push_back(draft[i] + tile.offset);
  if (indicates_error_ || !newton_.empty()) measures.resize(std::max(measures.size(), tile.length));
  outputs.push_back(measures.data());
  return arrays;
}

// Each stage's totals need the earlier ones', so each takes a pass of its own.
void Reaction::find_totals(Fields& fields) {
  const std::vector<Tile> tiles = fields.layout().tiles();
  for (std::size_t pass = 0; pass < stages_.size() * hoisting_.depth; ++pass) {
    const std::size_t stage = pass / hoisting_.depth;
    bind(stages_[stage], 0);
    parallel_for(tiles.size(), threads_, [&](std::size_t index, int /*thread*/) {
      const Tile& tile = tiles[index];
      Arrays& arrays = arrays_of(fields, tile);
      if (pass == 0 && !newton_.empty()) meet_constraints(newton_[0], arrays, tile);
      arrays.outputs.clear();
      for (std::size_t i = 0; i < integrands_.count(); ++i)
        arrays.outputs.push_back(integrands_[i] + tile.offset);
      stages_[stage].run(arrays.inputs.data(), arrays.outputs.data(), tile.length);
    });
    std::ranges::copy(integrate(integrands_, grid_, threads_),
                      &totals_[stage * integrands_.count()]);
  }
  bind(kernel_, 0);
}

double Reaction::apply(Fields& fields, const Tile& tile, const Completion& complete) {
  Arrays& arrays = arrays_of(fields, tile);
  auto& [inputs, outputs, measures] = arrays;
  if (!newton_.empty()) {
    // Diffusion has moved the species since the constraints last held.
    complete({tile.offset, tile.length});
    meet_constraints(newton_[0], arrays, tile);
  }
  // While the kernel waits for its arithmetic, it fetches the next stretch from memory.
  constexpr std::size_t stretch = 512;
  for (std::size_t first = 0; first < tile.length; first += stretch) {
    const std::size_t length = std::min(stretch, tile.length - first);
    if (newton_.empty()) complete({tile.offset + first, length});
    kernel_.run(inputs.data(), outputs.data(), first + length, first);
  }
  const double error_indicator = indicates_error_ ? greatest(measures.data(), tile) : 0;
  if (!newton_.empty()) meet_constraints(newton_[1], arrays, tile);
  return error_indicator;
}

void Reaction::meet_constraints(const Kernel& newton, Arrays& arrays, const Tile& tile) const {
  std::vector<double*> outputs;
  for (std::size_t i = model_.species_count(); i < model_.variables.size(); ++i)
    outputs.push_back(arrays.outputs[i]);
  outputs.push_back(arrays.measures.data());
  for (int iteration = 0; iteration < 50; ++iteration) {
    newton.run(arrays.inputs.data(), outputs.data(), tile.length);
    if (greatest(outputs.back(), tile) <= 1) return;
  }
  for (std::size_t i = 0; i < tile.length; ++i) {
    if (!(arrays.measures[i] <= 1)) outputs.front()[i] = NAN;
  }
}

// NaN counts as infinite.
double Reaction::greatest(const double* values, const Tile& tile) const {
  const auto size = std::bit_cast<double>(loops_.greatest_bits(
      values, tile.columns, tile.rows, places_.layout().stride, ~std::uint64_t{0} >> 1U));
  return std::isnan(size) ? HUGE_VAL : size;
}

}  // namespace ecotone
