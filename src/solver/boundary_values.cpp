#include "solver/boundary_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "solver/sweeps.hpp"
#include "support/parallel.hpp"

namespace ecotone {

Evaluator side_evaluator(const Problem& problem, Node value, std::size_t axis, std::size_t end) {
  const Model& model = problem.model;
  const std::vector<Axis>& axes = problem.grid.axes;
  std::vector<double> places{0, 0, 0};
  if (axes.size() == 2) {
    const Axis& other = axes[1 - axis];
    places = joined(other.centres(), std::vector{other.lower, other.upper});
  }
  Evaluator evaluator(model.graph, joined({model.time}, model.position, model.parameter_symbols()),
                      {value}, places.size());
  std::vector<double> face(axes.size() + 1, end == 0 ? axes[axis].lower : axes[axis].upper);
  evaluator(joined(face, model.parameter_values()));
  if (axes.size() == 2) std::copy(places.begin(), places.end(), evaluator.input(2 - axis).begin());
  return evaluator;
}

std::optional<double> impossible_boundary_value(const Variable& variable,
                                                std::span<const double> values) {
  constexpr double round_off = 1e-14;  // as in sin(2*pi)
  for (const double value : values.first(values.size() - 2)) {
    if (!std::isfinite(value) || (!variable.is_signed && value < -round_off)) return value;
  }
  return std::nullopt;
}

BoundaryValues::BoundaryValues(const Problem& problem, std::size_t variable)
    : problem_(problem), variable_(variable) {
  const Graph& graph = problem.model.graph;
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
    for (const std::size_t end : {0, 1}) {
      const Boundary& boundary = problem.movements[variable].ends[axis][end];
      if (boundary.kind != Boundary::Kind::fixed_value) continue;
      if (graph.constant_value(boundary.value) == 0.0) continue;
      sides_.push_back({axis, end, side_evaluator(problem, boundary.value, axis, end)});
      if (graph.depends_on({boundary.value}, {problem.model.time})) depends_on_time_ = true;
    }
  }
}

void BoundaryValues::add_to(double* field, const Layout& layout, double start, double duration,
                            DiffusionScheme scheme, int threads) {
  if (sides_.empty()) return;
  if (depends_on_time_ || shaped_for_ != std::pair(duration, scheme)) {
    const FlushSubnormals flush;
    for (Side& side : sides_) {
      evaluate(side, start, side.before);
      evaluate(side, start + duration, side.after);
    }
    for (Side& side : sides_) shape(side, duration, scheme);
    shaped_for_ = {duration, scheme};
  }
  parallel_for(layout.rows, threads, [&](std::size_t row, int /*thread*/) {
    double* values = field + row * layout.stride;
    for (const Side& side : sides_) {
      const double factor = (side.axis == 0 ? side.along : side.across)[row];
      const double* profile = (side.axis == 0 ? side.across : side.along).data();
      if (factor == 0) continue;
      for (std::size_t i = 0; i < layout.columns; ++i) values[i] += factor * profile[i];
    }
  });
}

void BoundaryValues::evaluate(Side& side, double time, std::vector<double>& values) const {
  side.value(std::array{time});
  values.assign(side.value.output(0).begin(), side.value.output(0).end());
  const Variable& variable = problem_.model.variables[variable_];
  if (const auto value = impossible_boundary_value(variable, values)) {
    throw NumericalError(fmt::format(
        "The boundary value of {} is {:.3g} at t = {:.6g}. In [boundary], keep it finite{}.",
        variable.name, *value, time, variable.is_signed ? "" : ", and zero or more"));
  }
}

void BoundaryValues::shape(Side& side, double duration, DiffusionScheme scheme) const {
  const std::vector<Axis>& axes = problem_.grid.axes;
  const bool is_centred = scheme == DiffusionScheme::crank_nicolson;
  const auto ratio = [&](std::size_t axis) {
    return problem_.movements[variable_].diffusion * duration / std::pow(axes[axis].spacing(), 2);
  };
  const double implicit_share = is_centred ? 0.5 : 1;

  side.across.assign(axes[side.axis].cells, 0);
  (side.end == 0 ? side.across.front() : side.across.back()) = 2 * ratio(side.axis);
  smooth(side.across, side.axis, implicit_share * ratio(side.axis));

  const std::size_t count = side.after.size() - 2;
  side.along.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    side.along[i] = is_centred ? (side.before[i] + side.after[i]) / 2 : side.after[i];
  }
  // Backward Euler takes x and then y in full, so only what enters along x is swept twice.
  if (axes.size() == 1 || (!is_centred && side.axis == 1)) return;

  // Where two fixed sides meet, factorising adds rx ry (g_after - g_before) to the left-hand side
  // of the corner cell's equation. Each of the two sides puts half of that on the right.
  const std::size_t other = 1 - side.axis;
  for (const std::size_t end : {0, 1}) {
    const double change = side.after[count + end] - side.before[count + end];
    if (is_centred && std::isfinite(change) &&
        problem_.movements[variable_].ends[other][end].kind == Boundary::Kind::fixed_value) {
      (end == 0 ? side.along.front() : side.along.back()) += ratio(other) * change / 4;
    }
  }
  smooth(side.along, other, implicit_share * ratio(other));
}

// Applies (1 - weight L)^-1, which is a backward Euler step.
void BoundaryValues::smooth(std::vector<double>& profile, std::size_t axis, double weight) const {
  LineStep step;
  step.factorise(profile.size(), problem_.movements[variable_].ends[axis], weight, weight);
  std::vector<double> scratch(profile.size());
  sweeps_for(InstructionSet::baseline).step_line(step, profile.data(), scratch.data());
}

}  // namespace ecotone
