#include "operator/open_boundary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

void find_faces(const Problem& problem, bool is_periodic, Faces& faces) {
  const Grid& grid = problem.grid;
  const Layout layout(grid);
  const double* habitat = problem.habitat();
  const auto is_habitat = [&](Cell cell) {
    return habitat == nullptr || habitat[layout.offset(cell)] != 0;
  };
  const int outward = faces.side == 0 ? -1 : 1;
  const auto consider = [&](Cell cell) {
    if (!is_habitat(cell)) return;
    const auto outer = neighbour_of(cell, {faces.axis, outward, is_periodic}, grid);
    const bool is_shore =
        problem.faces_beyond_the_shore.contains({faces.axis, faces.side, layout.offset(cell)}) ||
        (outer && !is_habitat(*outer));
    if (faces.is_shore != is_shore) return;
    const Cell inner = source_of(cell, {faces.axis, -outward, is_periodic}, grid);
    faces.cells.push_back(cell);
    faces.near.push_back(layout.offset(cell));
    faces.inner.push_back(layout.offset(is_habitat(inner) ? inner : cell));
  };
  faces.from_centre[faces.axis] = 0.5 * outward;
  if (faces.is_shore) {
    for (std::size_t row = 0; row < layout.rows && habitat != nullptr; ++row) {
      for (std::size_t column = 0; column < layout.columns; ++column) consider({column, row});
    }
    return;
  }
  const std::size_t count = grid.axes[faces.axis].cells;
  for (std::size_t line = 0; line < grid.cells() / count; ++line)
    consider(Cell{line, line}.with(faces.axis, faces.side * (count - 1)));
}

// An inflow may be negative, as a harvest is.
bool may_be_negative(const Variable& variable, const Boundary& boundary) {
  return variable.is_signed || boundary.kind == Boundary::Kind::inflow;
}

}  // namespace

std::vector<Faces> open_faces(const Problem& problem, const Movement& movement) {
  std::vector<Faces> all;
  for (std::size_t axis = 0; axis < problem.grid.axes.size() && movement.moves(); ++axis) {
    for (const bool is_shore : {false, true}) {
      for (const std::size_t side : {0, 1}) {
        Faces faces{{}, axis, side, is_shore};
        if (faces.boundary_of(movement).is_open())
          find_faces(problem, movement.is_periodic(axis), faces);
        if (!faces.cells.empty()) all.push_back(std::move(faces));
      }
    }
  }
  return all;
}

BoundaryKernel::BoundaryKernel(const Problem& problem, const BoundaryPoints& points,
                               const Graph& graph, const Nodes& outputs,
                               const std::vector<Read>& reads)
    : problem_(problem),
      points_(points),
      reads_(reads),
      uniform_(graph.symbols_in(outputs)),
      evaluator_(graph, uniform_, outputs, points.cells.size()) {
  for (const Read& read : reads) std::erase(uniform_, read.symbol);
  for (const Node symbol : problem.model.place()) std::erase(uniform_, symbol);
  for (const Node symbol : joined(uniform_, symbols_of(reads)))
    inputs_.push_back(std::ranges::find(evaluator_.inputs(), symbol) - evaluator_.inputs().begin());
  locate();
}

void BoundaryKernel::locate() {
  const Model& model = problem_.model;
  for (std::size_t i = 0; i < model.position.size(); ++i) {
    const Axis& axis = problem_.grid.axes[i];
    const std::span<double> positions = evaluator_.input_of(model.position[i]);
    for (std::size_t k = 0; k < positions.size(); ++k) {
      const double centre = axis.centre(points_.cells[k].along(i));
      positions[k] =
          std::clamp(centre + points_.from_centre[i] * axis.spacing(), axis.lower, axis.upper);
    }
  }
  for (std::size_t i = 0; i < model.maps.size(); ++i) {
    const std::span<double> values = evaluator_.input_of(model.maps[i]);
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = (*problem_.maps[i])[0][points_.near[k]];
  }
}

void BoundaryKernel::evaluate(const SymbolValues& values, const SymbolArrays& fields) {
  auto input = inputs_.begin();
  for (const Node symbol : uniform_)
    std::ranges::fill(evaluator_.input(*input++), values.at(symbol));
  for (const Read& read : reads_) {
    const double* field = fields.at(read.field);
    std::ranges::transform(read.shift.cells == 0 ? points_.near : points_.inner,
                           evaluator_.input(*input++).begin(),
                           [=](std::size_t at) { return field[at]; });
  }
  evaluator_.evaluate();
}

std::optional<double> impossible_boundary_value(const Variable& variable, const Boundary& boundary,
                                                std::span<const double> values) {
  // Round-off may take a value such as sin(2*pi) below zero.
  const double least = may_be_negative(variable, boundary) ? -HUGE_VAL : -density_round_off;
  for (const double value : values) {
    if (!std::isfinite(value) || value < least) return value;
  }
  return std::nullopt;
}

bool has_a_known_value(const Model& model, const Boundary& boundary) {
  return boundary.has_value() && model.graph.nonlocal_parts_of({boundary.value}).empty() &&
         model.variables_in(boundary.value).empty();
}

std::string possible_boundary_values(const Variable& variable, const Boundary& boundary) {
  return may_be_negative(variable, boundary) ? "finite" : "finite, and zero or more";
}

void require_possible_boundary(const Variable& variable, const Boundary& boundary,
                               std::span<const double> values, double date) {
  const auto value = impossible_boundary_value(variable, boundary, values);
  if (!value) return;
  throw NumericalError(
      fmt::format("The boundary value of {} is {:.3g} at t = {:.6g}. In [boundary], keep it {}.",
                  variable.name, *value, date, possible_boundary_values(variable, boundary)));
}

}  // namespace ecotone
