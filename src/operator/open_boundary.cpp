#include "operator/open_boundary.hpp"

#include <algorithm>
#include <cmath>

#include "dispersal/boundary_values.hpp"

namespace ecotone {
namespace {

void find_faces(const Problem& problem, bool is_periodic, Faces& faces) {
  const Layout layout(problem.grid);
  const double* habitat = problem.habitat();
  const std::size_t count = problem.grid.axes[faces.axis].cells;
  const auto is_habitat = [&](Cell cell) {
    return habitat == nullptr || habitat[layout.offset(cell)] != 0;
  };
  const auto beside = [&](Cell cell, std::size_t end) -> std::optional<Cell> {
    std::size_t& index = faces.axis == 0 ? cell.column : cell.row;
    if (!is_periodic && index == end * (count - 1)) return std::nullopt;
    index = (index + (end == 0 ? count - 1 : 1)) % count;
    return cell;
  };
  const auto consider = [&](Cell cell) {
    if (!is_habitat(cell)) return;
    if (const auto outer = beside(cell, faces.end);
        faces.is_shore && (!outer || is_habitat(*outer)))
      return;
    const Cell inner = beside(cell, 1 - faces.end).value_or(cell);
    faces.cells.push_back(cell);
    faces.near.push_back(layout.offset(cell));
    faces.inner.push_back(layout.offset(is_habitat(inner) ? inner : cell));
  };
  if (faces.is_shore) {
    for (std::size_t row = 0; row < layout.rows && habitat != nullptr; ++row) {
      for (std::size_t column = 0; column < layout.columns; ++column) consider({column, row});
    }
    return;
  }
  const std::size_t index = faces.end * (count - 1);
  for (std::size_t line = 0; line < problem.grid.cells() / count; ++line)
    consider(faces.axis == 0 ? Cell{index, line} : Cell{line, index});
}

// With each species that has a fixed value on the faces at that value.
std::optional<Evaluator> rate_on(const Problem& problem, const Faces& faces, std::size_t variable,
                                 bool& reads_the_state) {
  Model model = problem.model.without_delays();
  Nodes values = model.state();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Boundary& boundary = faces.boundary_of(problem.movements[i]);
    if (boundary.kind == Boundary::Kind::fixed_value && problem.movements[i].diffusion > 0)
      values[i] = boundary.value;
  }
  const Nodes rate =
      model.graph.substitute({model.variables[variable].equation}, model.state(), values);
  if (model.graph.constant_value(rate[0]) == 0.0 || !model.graph.totals_in(rate).empty())
    return std::nullopt;
  reads_the_state = model.graph.depends_on(rate, model.state());
  Evaluator evaluator =
      face_evaluator(problem, faces, model.graph,
                     joined({model.time}, model.state(), model.parameter_symbols()), rate);
  evaluator(joined(std::vector(1 + values.size(), 0.0), model.parameter_values()));
  return evaluator;
}

}  // namespace

std::vector<Faces> open_faces(const Problem& problem, const Movement& movement) {
  std::vector<Faces> all;
  for (std::size_t index = 0; index < 4 * problem.grid.axes.size() && movement.moves(); ++index) {
    Faces faces{index / 4, index % 2, index % 4 >= 2};
    if (faces.boundary_of(movement).is_open())
      find_faces(problem, movement.is_periodic(faces.axis), faces);
    if (!faces.cells.empty()) all.push_back(std::move(faces));
  }
  return all;
}

Evaluator face_evaluator(const Problem& problem, const Faces& faces, const Graph& graph,
                         const Nodes& inputs, const Nodes& outputs) {
  Evaluator evaluator(graph, joined(inputs, problem.model.place()), outputs, faces.cells.size());
  for (std::size_t k = 0; k < faces.cells.size(); ++k) {
    std::size_t input = inputs.size();
    for (std::size_t i = 0; i < problem.grid.axes.size(); ++i) {
      const Axis& axis = problem.grid.axes[i];
      const double shift = i == faces.axis ? static_cast<double>(faces.end) - 0.5 : 0;
      evaluator.input(input++)[k] = std::clamp(
          axis.centre(faces.cells[k].along(i)) + shift * axis.spacing(), axis.lower, axis.upper);
    }
    for (const auto& map : problem.maps) evaluator.input(input++)[k] = (*map)[0][faces.near[k]];
  }
  return evaluator;
}

OpenBoundary::OpenBoundary(const Problem& problem, const CellInputs& inputs, std::size_t variable,
                           Faces its_faces)
    : faces(std::move(its_faces)),
      boundary(faces.boundary_of(inputs.movement(variable))),
      has_totals(boundary.has_value() &&
                 inputs.model().graph.depends_on({boundary.value}, inputs.model().total_symbols())),
      is_zero(!boundary.has_value() || inputs.model().graph.constant_value(boundary.value) == 0.0),
      increments(faces.cells.size()),
      inputs_(inputs),
      variable_(problem.model.variables[variable]),
      changes_(has_totals ||
               inputs.model().graph.depends_on({boundary.value}, {problem.model.time})),
      value_(face_evaluator(problem, faces, inputs.model().graph, inputs.uniform_symbols(),
                            {boundary.value})) {
  values.fill(increments);
  is_known_ = is_zero;
  changes_ = changes_ && !is_zero;
  if (boundary.kind == Boundary::Kind::inflow) variable_.is_signed = true;
  if (boundary.kind == Boundary::Kind::fixed_value && faces.axis == 0 &&
      problem.grid.axes.size() == 2)
    rate_ = rate_on(problem, faces, variable, reads_the_state);
  is_zero = is_zero && !rate_;
}

void OpenBoundary::evaluate(std::size_t end) {
  if (is_known_) return;
  std::vector<double> uniform = inputs_.uniform();
  uniform[0] = inputs_.time_at(end);
  value_(uniform);
  require_possible_boundary(variable_, value_.output(0), uniform[0]);
  values[end].assign(value_.output(0).begin(), value_.output(0).end());
  is_known_ = !changes_;
  if (is_known_) values[1 - end] = values[end];
}

void OpenBoundary::find_increments(const Fields& state, double dt) {
  if (rate_) {
    for (std::size_t i = 0; i < state.count(); ++i) {
      for (std::size_t k = 0; k < faces.near.size(); ++k)
        rate_->input(1 + i)[k] = state[i][faces.near[k]];
    }
    (*rate_)(std::array{(inputs_.time_at(0) + inputs_.time_at(1)) / 2});
  }
  for (std::size_t k = 0; k < increments.size(); ++k) {
    const double rate = rate_ ? rate_->output(0)[k] : 0;
    increments[k] = values[1][k] - values[0][k] - dt * (std::isfinite(rate) ? rate : 0);
  }
}

}  // namespace ecotone
