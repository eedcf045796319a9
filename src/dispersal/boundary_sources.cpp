#include "dispersal/boundary_sources.hpp"

#include <algorithm>

#include "problem/breakpoints.hpp"
#include "support/parallel.hpp"

namespace ecotone {

BoundarySources::BoundarySources(const Problem& problem, std::size_t variable,
                                 BoundaryCorrections& corrections)
    : problem_(problem), variable_(variable), parameters_(problem.model.bound_parameters()) {
  const Movement& movement = problem.movements[variable];
  std::vector<Faces> fixed = open_faces(problem, movement);
  std::erase_if(fixed,
                [&](const Faces& faces) { return !faces.boundary_of(movement).has_value(); });
  for (const Faces& faces : fixed) {
    GivenValues side(problem, problem.model, movement, variable, faces);
    if (!side.is_zero()) sides_.push_back(std::move(side));
    for (const Faces& other : fixed) {
      if (other.axis < faces.axis) add_corner(other, faces, corrections);
    }
  }
  sources_.resize(sides_.size() + corners_.size());
}

void BoundarySources::add_corner(const Faces& across_x, const Faces& across_y,
                                 BoundaryCorrections& corrections) {
  const Cell cell{across_x.cells.front().column, across_y.cells.front().row};
  const std::size_t offset = Layout(problem_.grid).offset(cell);
  const BoundaryPoints point{
      {across_x.from_centre[0], across_y.from_centre[1]}, {cell}, {offset}, {offset}};
  const std::span<const double> increment = corrections.add(variable_, point, {across_x, across_y});
  if (!increment.empty()) corners_.push_back({{across_x.side, across_y.side}, increment.data()});
}

void BoundarySources::add_to(Fields& fields, double start, double dt, DiffusionScheme scheme,
                             int threads) {
  if (sources_.empty()) return;
  const FlushSubnormals flush;
  const bool is_new_step = dt != dt_ || scheme != scheme_;
  dt_ = dt;
  scheme_ = scheme;

  Source* source = sources_.data();
  for (GivenValues& side : sides_) {
    const Faces& faces = side.faces();
    if (is_new_step) source->profiles[faces.axis] = response_to_side(faces.axis, faces.side);
    if (is_new_step || side.changes())
      source->profiles[1 - faces.axis] = profile_along(side, start);
    ++source;
  }
  for (const auto& [sides, increment] : corners_) {
    if (is_new_step)
      source->profiles = {response_to_side(0, sides[0]), response_to_side(1, sides[1])};
    (source++)->weight = scheme == DiffusionScheme::crank_nicolson ? *increment / 4 : 0;
  }
  if (std::ranges::all_of(sources_, [](const Source& each) { return each.weight == 0; })) return;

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

double BoundarySources::ratio(std::size_t axis) const {
  const double spacing = problem_.grid.axes[axis].spacing();
  return problem_.movements[variable_].diffusion * dt_ / (spacing * spacing);
}

// Applying G is a backward Euler step.
std::vector<double> BoundarySources::smoothed(std::vector<double> profile, std::size_t axis) const {
  const double a = scheme_ == DiffusionScheme::crank_nicolson ? ratio(axis) / 2 : ratio(axis);
  LineStep step;
  step.factorise(profile.size(), problem_.movements[variable_].ends[axis], a, a);
  std::vector<double> scratch(profile.size());
  vector_loops_for(InstructionSet::baseline).step_line(step, profile.data(), scratch.data());
  return profile;
}

std::vector<double> BoundarySources::response_to_side(std::size_t axis, std::size_t side) const {
  std::vector<double> source(problem_.grid.axes[axis].cells);
  (side == 0 ? source.front() : source.back()) = 2 * ratio(axis);
  return smoothed(std::move(source), axis);
}

std::vector<double> BoundarySources::profile_along(GivenValues& side, double start) const {
  const std::array<double, 3> times = times_within(problem_, start, dt_);
  const bool is_centred = scheme_ == DiffusionScheme::crank_nicolson;
  side.evaluate(1, times.back(), parameters_);
  std::vector<double> values = side.at(1);
  if (is_centred) {
    side.evaluate(0, times.front(), parameters_);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = (side.at(0)[i] + values[i]) / 2;
  }
  // Backward Euler takes x and then y in full, so only what enters along x is swept twice.
  const std::size_t axis = side.faces().axis;
  if (problem_.grid.axes.size() == 1 || (!is_centred && axis == 1)) return values;
  return smoothed(std::move(values), 1 - axis);
}

}  // namespace ecotone
