#include "dispersal/conductances.hpp"

#include <algorithm>
#include <cmath>

#include "operator/diffusivity.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

Conductances::Conductances(const Problem& problem, const Movement& movement, std::size_t axis,
                           const double* coefficients, const double* on_faces)
    : loops_(vector_loops_for(chosen_instruction_set())),
      layout_(problem.grid),
      axis_(axis),
      cells_(problem.grid.axes[axis].cells),
      width_(layout_.is_banded ? LineBatch::width : 1),
      batches_((problem.grid.cells() / cells_ - 1) / width_ + 1),
      faces_(batches_ * (cells_ + 1) * width_),
      wraps_(movement.is_periodic(axis) ? batches_ * width_ : 0) {
  const double* habitat = problem.habitat();
  const double unit = 1 / std::pow(problem.grid.axes[axis].spacing(), 2);
  const double shore = movement.shore.conductance();
  for (std::size_t line = 0; line < problem.grid.cells() / cells_; ++line) {
    // D/dx² in a cell, or a negative number outside the habitat.
    const auto in_cell = [&](std::size_t i) {
      const std::size_t offset = layout_.offset(Cell{line, line}.with(axis, i));
      if (habitat != nullptr && habitat[offset] == 0) return -1.0;
      return unit * (coefficients != nullptr ? coefficients[offset] : 1);
    };
    const auto between = [&](double a, double b) {
      return a < 0 || b < 0 ? shore * std::max({a, b, 0.0}) : face_diffusivity(a, b);
    };
    std::array ends{in_cell(0), in_cell(cells_ - 1)};
    const double across = between(ends[0], ends[1]);
    const bool is_joined = !wraps_.empty() && ends[0] >= 0 && ends[1] >= 0;
    if (is_joined && cells_ > 1) wraps_[line] = across;
    for (const std::size_t end : {0, 1}) {
      const double open =
          wraps_.empty() ? movement.ends[axis][end].conductance() * ends[end] : across;
      ends[end] = ends[end] < 0 || is_joined ? 0 : open;
    }
    faces_.data()[index_of(line, 0)] = ends[0];
    for (std::size_t i = 0; i < cells_; ++i) {
      double face = i + 1 < cells_ ? between(in_cell(i), in_cell(i + 1)) : ends[1];
      if (on_faces != nullptr && i + 1 < cells_ && std::min(in_cell(i), in_cell(i + 1)) >= 0)
        face = unit * on_faces[layout_.offset(Cell{line, line}.with(axis, i))];
      const bool is_held = shore > 0 && in_cell(i) < 0;
      holds_cells_ = holds_cells_ || is_held;
      faces_.data()[index_of(line, i + 1)] = is_held ? -std::max(face, tiny) : face;
    }
  }
  find_spans(axis == 1 && wraps_.empty() ? habitat : nullptr);
}

void Conductances::find_spans(const double* habitat) {
  spans_.assign(batches_, {{0, cells_}});
  for (std::size_t batch = 0; batch < batches_ && habitat != nullptr; ++batch) {
    std::vector<Stretch>& spans = spans_[batch] = {};
    const std::size_t width = std::min(width_, layout_.columns - batch * width_);
    for (std::size_t row = 0; row < cells_; ++row) {
      const std::span cells(habitat + layout_.offset({batch * width_, row}), width);
      if (std::ranges::max(cells) == 0) continue;
      if (spans.empty() || spans.back().offset + spans.back().length < row)
        spans.push_back({row, 0});
      ++spans.back().length;
    }
  }
}

double Conductances::at(Cell cell, std::size_t side) const {
  return std::abs(faces_.data()[index_of(cell.along(1 - axis_), cell.along(axis_) + side)]);
}

LineBatch Conductances::lines_of(double* field, std::size_t batch, Stretch cells, double a,
                                 double c) const {
  const std::size_t first = batch * width_;
  return {.values = field + layout_.offset(Cell{first, first}.with(axis_, cells.offset)),
          .stride = layout_.stride,
          .cells = cells.length,
          .lines = axis_ == 0 ? width_ : std::min(width_, layout_.stride - first),
          .faces = faces_.data() + index_of(first, cells.offset),
          .holds_cells = holds_cells_,
          .wrap = wraps_.empty() ? nullptr : &wraps_[first],
          .a = a,
          .c = c};
}

void Conductances::step_rows(double* field, const Tile& tile, double a, double c,
                             double* scratch) const {
  loops_.step_row_batch(
      lines_of(field, tile.first.row / width_, {tile.first.column, tile.columns}, a, c), scratch);
}

void Conductances::step_across(double* field, std::size_t batch, double a, double c,
                               double* scratch) const {
  for (const Stretch span : spans_[batch]) {
    (layout_.is_banded ? loops_.step_column_batch : loops_.step_varied_line)(
        lines_of(field, batch, span, a, c), scratch);
  }
}

}  // namespace ecotone
