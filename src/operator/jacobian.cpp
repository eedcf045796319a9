#include "operator/jacobian.hpp"

#include "expression/derivative.hpp"

namespace ecotone {

Unknowns::Unknowns(const Problem& problem, std::size_t totals)
    : layout_(problem.grid),
      variables_(static_cast<Index>(problem.model.variables.size())),
      totals_(static_cast<Index>(totals)),
      first_in_(layout_.field_size, -variables_) {
  const double* habitat = problem.habitat();
  for (std::size_t k = 0; k < problem.grid.cells(); ++k) {
    const Cell cell{k % layout_.columns, k / layout_.columns};
    if (habitat != nullptr && habitat[layout_.offset(cell)] == 0) continue;
    first_in_[layout_.offset(cell)] = in_cells();
    cells_.push_back(cell);
  }
}

Column Unknowns::gather(const Fields& fields) const {
  Column values(in_cells());
  Index next = 0;
  for (const Cell cell : cells_) {
    for (Index i = 0; i < variables_; ++i) values[next++] = fields[i][layout_.offset(cell)];
  }
  return values;
}

void Unknowns::scatter(const Column& values, Fields& fields) const {
  Index next = 0;
  for (const Cell cell : cells_) {
    for (Index i = 0; i < variables_; ++i) fields[i][layout_.offset(cell)] = values[next++];
  }
}

JacobianKernel::Slopes JacobianKernel::slopes_of(const Nodes& formulas, Stencil& stencil,
                                                 const CellInputs& inputs) {
  Slopes slopes;
  for (std::size_t formula = 0; formula < formulas.size(); ++formula) {
    for (const Dependence& by : dependences_of({formulas[formula]}, stencil, inputs)) {
      const Term slope =
          stencil.term(by.weight) * derivative(stencil.term(formulas[formula]), by.symbol);
      if (slope.is_zero()) continue;
      slopes.places.push_back({formula, by});
      slopes.nodes.push_back(slope.node);
    }
  }
  return slopes;
}

JacobianKernel::JacobianKernel(const Problem& problem, Stencil& stencil, const CellInputs& inputs,
                               const RateFormulas& rates, const Unknowns& unknowns, int threads)
    : grid_(problem.grid),
      in_cells_(slopes_of(joined(rates.in_cells, rates.integrands), stencil, inputs)),
      kernel_(problem, stencil, in_cells_.nodes, threads),
      slopes_(Layout(grid_), in_cells_.nodes.size()),
      in_cells_count_(unknowns.in_cells()) {
  place_cells(unknowns);
  for (const auto& [variable, faces, gain, exchange] : rates.on_faces) {
    const auto [places, nodes] = slopes_of({gain, exchange}, stencil, inputs);
    on_faces_.push_back(
        {variable, places, {problem, faces, stencil.graph(), nodes, stencil.reads_of(nodes)}});
    place_faces(on_faces_.back(), unknowns);
  }
  for (Index total = 0; total < unknowns.totals(); ++total)
    entries_.push_back({in_cells_count_ + total, in_cells_count_ + total, -1});
}

void JacobianKernel::locate() {
  for (OnFaces& boundary : on_faces_) boundary.kernel.locate();
}

const std::vector<SparseEntry>& JacobianKernel::run(const SymbolArrays& fields,
                                                    const SymbolValues& values) {
  kernel_.run(fields, values, slopes_.starts());
  for (OnFaces& boundary : on_faces_) boundary.kernel.evaluate(values, fields);
  const double volume = grid_.cell_volume();
  for (std::size_t k = 0; k < sources_.size(); ++k)
    entries_[k].value = (entries_[k].row < in_cells_count_ ? 1 : volume) * *sources_[k];
  for (const std::size_t k : negated_) entries_[k].value = -entries_[k].value;
  return entries_;
}

void JacobianKernel::place(Index row, Index column, const double* slope) {
  entries_.push_back({row, column, 0});
  sources_.push_back(slope);
}

void JacobianKernel::place_cells(const Unknowns& unknowns) {
  const Layout& layout = slopes_.layout();
  entries_.reserve((slopes_.count() + 1) * unknowns.cells().size());
  for (const Cell cell : unknowns.cells()) {
    const std::size_t at = layout.offset(cell);
    for (std::size_t k = 0; k < slopes_.count(); ++k) {
      const auto& [formula, by] = in_cells_.places[k];
      const Index column =
          unknowns.index_of(by.unknown, layout.offset(source_of(cell, by.shift, grid_)));
      if (column >= 0) place(unknowns.index_of(formula, at), column, slopes_[k] + at);
    }
  }
}

void JacobianKernel::place_faces(const OnFaces& boundary, const Unknowns& unknowns) {
  const BoundaryPoints& points = boundary.kernel.points();
  for (std::size_t i = 0; i < boundary.places.size(); ++i) {
    const auto& [formula, by] = boundary.places[i];
    const bool is_exchange = formula == 1;
    for (std::size_t k = 0; k < points.near.size(); ++k) {
      const std::size_t near = points.near[k];
      const std::size_t inner = points.inner[k];
      if (is_exchange && inner == near) continue;
      const Index column = unknowns.index_of(by.unknown, by.shift.cells == 0 ? near : inner);
      const double* slope = &boundary.kernel.output(i)[k];
      place(unknowns.index_of(boundary.variable, near), column, slope);
      if (!is_exchange) continue;
      negated_.push_back(entries_.size());
      place(unknowns.index_of(boundary.variable, inner), column, slope);
    }
  }
}

}  // namespace ecotone
