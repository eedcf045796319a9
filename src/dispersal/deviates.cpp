#include "dispersal/deviates.hpp"

#include <bit>

#include "expression/term.hpp"

namespace ecotone {
namespace {

// Box and Muller's transform makes two independent deviates of two uniform numbers.
Kernel compile_deviates(Graph& graph, const Nodes& uniforms, bool joins, bool has_halves,
                        bool is_scalar) {
  const auto radius = [&](std::size_t k) { return sqrt(-2 * log(Term{&graph, uniforms[k]})); };
  const auto angle = [&](std::size_t k) {
    return 2 * std::numbers::pi * Term{&graph, uniforms[k + 1]};
  };
  constexpr double root_half = std::numbers::sqrt2 / 2;
  const Term first = radius(0) * cos(angle(0));
  const Term second = joins ? radius(2) * cos(angle(2)) : radius(0) * sin(angle(0));
  const Term sum = root_half * (first + second);
  Nodes outputs = joins ? Nodes{sum.node, first.node, second.node}
                        : Nodes{first.node, sum.node, (root_half * (first - second)).node};
  outputs.resize(has_halves ? 3 : 1);
  return {graph, {uniforms, outputs, is_scalar}};
}

}  // namespace

Deviates::Deviates(const Problem& problem, const Noise& noise, bool has_halves)
    : noise_(noise),
      loops_(vector_loops_for(chosen_instruction_set())),
      has_lanes_(problem.seeds.size() > 1),
      half_step_(problem.step.value_or(0) / 2),
      shared_(problem.seeds.size()),
      uniforms_(graph_.symbols(4)),
      plain_(compile_deviates(graph_, uniforms_, false, has_halves, problem.grid.axes.empty())),
      numbers_(Layout(problem.grid), has_halves ? 3 : 1) {
  for (const std::uint64_t seed : problem.seeds) {
    const RandomStream& stream = streams_.emplace_back(seed, noise.stream);
    if (noise.is_shared) paths_.emplace_back(stream);
  }
  if (noise.joins_two_steps)
    joining_ = compile_deviates(graph_, uniforms_, true, has_halves, problem.grid.axes.empty());
}

// Steps end on the multiples of their length, so the middle is found as the shorter steps find it.
void Deviates::begin_step(double start, double dt) {
  is_joined_ = joining_ && dt > 1.5 * half_step_;
  branches_ = {
      std::bit_cast<std::uint64_t>(start),
      std::bit_cast<std::uint64_t>(std::round((start + dt / 2) / half_step_) * half_step_)};
  for (std::size_t lane = 0; lane < paths_.size(); ++lane) {
    const double middle = numbers_.count() > 1 ? start + dt / 2 : start;
    const double early = paths_[lane].increment(start, middle);
    const double late = paths_[lane].increment(middle, start + dt);
    shared_[lane] = {(early + late) / std::sqrt(dt), early / std::sqrt(dt / 2),
                     late / std::sqrt(dt / 2)};
  }
}

void Deviates::draw_shared(const Tile& tile) {
  for (std::size_t k = 0; k < numbers_.count(); ++k) {
    for (std::size_t row = 0; row < tile.rows; ++row) {
      double* numbers = numbers_[k] + tile.offset + row * tile.stride;
      for (std::size_t i = 0; i < tile.columns; ++i)
        numbers[i] = shared_[lane_of({tile.first.column + i})][k];
    }
  }
}

void Deviates::draw(const Tile& tile) {
  if (noise_.is_shared) return draw_shared(tile);
  const std::size_t extent = tile.extent();
  const std::size_t pairs = is_joined_ ? 2 : 1;
  thread_local std::vector<double> uniforms;
  uniforms.assign(2 * pairs * extent, 0.5);
  for (std::size_t turn = 0; turn < pairs * tile.rows; ++turn) {
    const std::size_t pair = turn / tile.rows;
    const Cell first{tile.first.column, tile.first.row + turn % tile.rows};
    double* radial = &uniforms[2 * pair * extent + turn % tile.rows * tile.stride];
    if (has_lanes_) {
      loops_.draw_for_lanes(&streams_[first.column], branches_[pair], tile.columns,
                            {radial, radial + extent});
    } else {
      loops_.draw_for_cells(streams_[0].split(branches_[pair]), counter_of(first), tile.columns,
                            {radial, radial + extent});
    }
  }
  for (std::size_t k = 0; k < tile.stretches; ++k) {
    std::array<const double*, 4> inputs{};
    std::array<double*, 3> outputs{};
    for (std::size_t j = 0; j < 2 * pairs; ++j) inputs[j] = &uniforms[j * extent + k * tile.stride];
    for (std::size_t j = 0; j < numbers_.count(); ++j)
      outputs[j] = numbers_[j] + tile.stretch(k).offset;
    (is_joined_ && joining_ ? *joining_ : plain_).run(inputs.data(), tile.length, outputs.data());
  }
}

}  // namespace ecotone
