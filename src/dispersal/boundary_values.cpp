#include "dispersal/boundary_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "problem/breakpoints.hpp"
#include "support/parallel.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

Evaluator side_evaluator(const Problem& problem, Node value, std::size_t axis, std::size_t end) {
  const Model& model = problem.model;
  const std::vector<Axis>& axes = problem.grid.axes;
  const std::vector<double> places = axes.size() == 2 ? axes[1 - axis].centres() : std::vector{0.0};
  Evaluator evaluator(model.graph, joined({model.time}, model.position, model.parameter_symbols()),
                      {value}, places.size());
  evaluator(joined(std::vector(axes.size() + 1, axes[axis].face(end)), model.parameter_values()));
  if (axes.size() == 2) std::copy(places.begin(), places.end(), evaluator.input(2 - axis).begin());
  return evaluator;
}

std::optional<double> impossible_boundary_value(const Variable& variable,
                                                std::span<const double> values) {
  constexpr double round_off = 1e-12;  // as in sin(2*pi)
  for (const double value : values) {
    if (!std::isfinite(value) || (!variable.is_signed && value < -round_off)) return value;
  }
  return std::nullopt;
}

void require_possible_boundary(const Variable& variable, std::span<const double> values,
                               double time) {
  const auto value = impossible_boundary_value(variable, values);
  if (!value) return;
  throw NumericalError(fmt::format(
      "The boundary value of {} is {:.3g} at t = {:.6g}. In [boundary], keep it finite{}.",
      variable.name, *value, time, variable.is_signed ? "" : ", and zero or more"));
}

BoundaryValues::BoundaryValues(const Problem& problem, std::size_t variable)
    : problem_(problem), variable_(variable) {
  const Graph& graph = problem.model.graph;
  const std::vector<AxisEnds>& ends = problem.movements[variable].ends;
  for (std::size_t axis = 0; axis < ends.size(); ++axis) {
    for (const std::size_t end : {0, 1}) {
      const Boundary& boundary = ends[axis][end];
      if (boundary.kind != Boundary::Kind::fixed_value) continue;
      for (const std::size_t x_end : {0, 1}) {
        if (axis == 0 || ends[0][x_end].kind != Boundary::Kind::fixed_value) continue;
        corners_.emplace_back(std::array{x_end, end}, Corner(problem, variable, {x_end, end}));
      }
      if (graph.constant_value(boundary.value) == 0.0) continue;
      sides_.push_back({axis, end, side_evaluator(problem, boundary.value, axis, end)});
      if (graph.depends_on({boundary.value}, {problem.model.time})) depends_on_time_ = true;
    }
  }
  sources_.resize(sides_.size() + corners_.size());
}

void BoundaryValues::add_to(Fields& fields, double start, double dt, DiffusionScheme scheme,
                            int threads) {
  if (sources_.empty()) return;
  const FlushSubnormals flush;
  const bool is_new_step = dt != dt_ || scheme != scheme_;
  dt_ = dt;
  scheme_ = scheme;
  Source* source = sources_.data();
  for (Side& side : sides_) {
    if (is_new_step) source->profiles[side.axis] = response_to_end(side.axis, side.end);
    if (is_new_step || depends_on_time_)
      source->profiles[1 - side.axis] = profile_along(side, start);
    ++source;
  }
  for (auto& [ends, corner] : corners_) {
    if (is_new_step) source->profiles = {response_to_end(0, ends[0]), response_to_end(1, ends[1])};
    const bool is_centred = scheme == DiffusionScheme::crank_nicolson;
    (source++)->weight = is_centred ? corner.increment(fields, start, dt) / 4 : 0;
  }
  if (std::all_of(sources_.begin(), sources_.end(), [](const Source& s) { return s.weight == 0; }))
    return;

  const Layout& layout = fields.layout();
  parallel_for(layout.rows, threads, [&](std::size_t row, int /*thread*/) {
    double* values = fields[variable_] + row * layout.stride;
    for (const auto& [profiles, weight] : sources_) {
      const double factor = weight * profiles[1][row];
      const double* profile = profiles[0].data();
      if (factor == 0) continue;
#pragma omp simd
      for (std::size_t i = 0; i < layout.columns; ++i) values[i] += factor * profile[i];
    }
  });
}

double BoundaryValues::ratio(std::size_t axis) const {
  const double spacing = problem_.grid.axes[axis].spacing();
  return problem_.movements[variable_].diffusion * dt_ / (spacing * spacing);
}

// Applying G is a backward Euler step.
std::vector<double> BoundaryValues::smoothed(std::vector<double> profile, std::size_t axis) const {
  const double a = scheme_ == DiffusionScheme::crank_nicolson ? ratio(axis) / 2 : ratio(axis);
  LineStep step;
  step.factorise(profile.size(), problem_.movements[variable_].ends[axis], a, a);
  std::vector<double> scratch(profile.size());
  vector_loops_for(InstructionSet::baseline).step_line(step, profile.data(), scratch.data());
  return profile;
}

std::vector<double> BoundaryValues::response_to_end(std::size_t axis, std::size_t end) const {
  std::vector<double> source(problem_.grid.axes[axis].cells);
  (end == 0 ? source.front() : source.back()) = 2 * ratio(axis);
  return smoothed(std::move(source), axis);
}

std::vector<double> BoundaryValues::values_at(Side& side, double time) const {
  side.value(std::array{time});
  require_possible_boundary(problem_.model.variables[variable_], side.value.output(0), time);
  return {side.value.output(0).begin(), side.value.output(0).end()};
}

std::vector<double> BoundaryValues::profile_along(Side& side, double start) const {
  const double nudge = nudge_at(start + dt_);
  std::vector<double> values = values_at(side, start + dt_ - nudge);
  const bool is_centred = scheme_ == DiffusionScheme::crank_nicolson;
  if (is_centred) {
    const std::vector<double> before = values_at(side, start + nudge);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = (before[i] + values[i]) / 2;
  }
  // Backward Euler takes x and then y in full, so only what enters along x is swept twice.
  if (problem_.grid.axes.size() == 1 || (!is_centred && side.axis == 1)) return values;
  return smoothed(std::move(values), 1 - side.axis);
}

}  // namespace ecotone
