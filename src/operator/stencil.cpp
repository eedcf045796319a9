#include "operator/stencil.hpp"

#include <algorithm>

namespace ecotone {

std::optional<Cell> neighbour_of(Cell cell, Shift shift, const Grid& grid) {
  if (shift.cells == 0) return cell;
  const auto count = static_cast<std::ptrdiff_t>(grid.axes[shift.axis].cells);
  const auto index = static_cast<std::ptrdiff_t>(cell.along(shift.axis)) + shift.cells;
  if (!shift.wraps && (index < 0 || index >= count)) return std::nullopt;
  return cell.with(shift.axis, (index % count + count) % count);
}

Cell source_of(Cell cell, Shift shift, const Grid& grid) {
  if (const auto neighbour = neighbour_of(cell, shift, grid)) return *neighbour;
  const auto count = static_cast<std::ptrdiff_t>(grid.axes[shift.axis].cells);
  const auto index = static_cast<std::ptrdiff_t>(cell.along(shift.axis)) + shift.cells;
  const std::ptrdiff_t image = index < 0 ? -1 - index : 2 * count - 1 - index;
  return cell.with(shift.axis, std::clamp<std::ptrdiff_t>(image, 0, count - 1));
}

Nodes symbols_of(const std::vector<Read>& reads) {
  Nodes symbols;
  for (const Read& read : reads) symbols.push_back(read.symbol);
  return symbols;
}

Stencil::Stencil(const Problem& problem, const CellInputs& inputs)
    : problem_(problem),
      graph_(inputs.model().graph),
      per_cell_(graph_.symbols(problem.grid.axes.size())),
      fields_(joined(inputs.field_symbols(), inputs.model().spatial_derivative_symbols())),
      habitat_field_(graph_.symbol()) {
  for (const Node field : joined(fields_, Nodes{habitat_field_}))
    reads_.push_back({field, field, {}});
  while (!problem.grid.has_equal_cells() && face_weights_.size() < 2 * per_cell_.size())
    face_weights_.push_back(new_field());
}

Node Stencil::new_field() {
  const Node field = fields_.emplace_back(graph_.symbol());
  reads_.push_back({field, field, {}});
  return field;
}

Node Stencil::symbol_for(Node field, Shift shift) {
  if (shift.cells == 0) return field;
  const auto known = std::ranges::find_if(
      reads_, [&](const Read& read) { return read.field == field && read.shift == shift; });
  if (known != reads_.end()) return known->symbol;
  reads_.push_back({graph_.symbol(), field, shift});
  return reads_.back().symbol;
}

Term Stencil::at(Node expression, Shift shift) {
  return at(expression, [&](Node field) { return term(symbol_for(field, shift)); });
}

Term Stencil::at(Node expression, const std::function<Term(Node)>& value_of) {
  const Nodes fields = graph_.used_among({expression}, fields_);
  Nodes values;
  for (const Node field : fields) values.push_back(value_of(field).node);
  return substituted(term(expression), fields, values);
}

bool Stencil::weighs_faces(const Movement& movement) const {
  return problem_.grid.is_radial() || (problem_.grid.cut_cells && !movement.shore.is_open());
}

Term Stencil::face_weight(const Movement& movement, std::size_t axis, std::size_t side,
                          Shift shift) {
  return weighs_faces(movement) ? at(face_weights_[2 * axis + side], shift)
                                : term(graph_.constant(1));
}

Term Stencil::is_habitat(Shift shift) {
  if (!problem_.model.habitat && (shift.cells == 0 || shift.wraps)) return term(graph_.constant(1));
  return term(symbol_for(habitat_field_, shift));
}

void Stencil::bind_spacings(SymbolValues& values) const {
  for (std::size_t axis = 0; axis < per_cell_.size(); ++axis)
    values.set(per_cell_[axis], 1 / problem_.grid.axes[axis].spacing());
}

std::vector<Read> Stencil::reads_of(const Nodes& formulas) const {
  const Nodes used = graph_.symbols_in(formulas);
  std::vector<Read> reads = reads_;
  std::erase_if(reads,
                [&](const Read& read) { return !std::ranges::binary_search(used, read.symbol); });
  return reads;
}

}  // namespace ecotone
