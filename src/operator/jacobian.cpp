#include "operator/jacobian.hpp"

namespace ecotone {

namespace {

Nodes formulas_in_cells(const RateFormulas& rates) {
  Nodes formulas = joined(rates.in_cells, rates.integrands);
  for (const RateFormulas& field : rates.spatial_derivatives) formulas.push_back(field.in_cells[0]);
  return formulas;
}

}  // namespace

JacobianKernel::JacobianKernel(const Problem& problem, Stencil& stencil, const CellInputs& inputs,
                               const RateFormulas& rates, const Unknowns& unknowns, int threads)
    : grid_(problem.grid),
      in_cells_(slopes_of(formulas_in_cells(rates), stencil, inputs)),
      kernel_(problem, stencil, in_cells_.nodes, threads),
      slopes_(Layout(grid_), in_cells_.nodes.size()),
      derived_(problem, inputs.model(), unknowns) {
  place_cells(unknowns);
  const auto add_faces = [&](const RateFormulas& formulas, std::size_t first) {
    for (const auto& [variable, faces, gain, exchange] : formulas.on_faces) {
      const auto [places, nodes] = slopes_of({gain, exchange}, stencil, inputs);
      on_faces_.push_back({first + variable,
                           places,
                           {problem, faces, stencil.graph(), nodes, stencil.reads_of(nodes)}});
      place_faces(on_faces_.back());
    }
  };
  add_faces(rates, 0);
  for (std::size_t k = 0; k < rates.spatial_derivatives.size(); ++k)
    add_faces(rates.spatial_derivatives[k], rates.in_cells.size() + rates.integrands.size() + k);
  for (Index total = unknowns.in_cells(); total < unknowns.in_cells() + unknowns.totals(); ++total)
    entries_.push_back({total, total, -1});
}

void JacobianKernel::locate() {
  for (OnFaces& boundary : on_faces_) boundary.kernel.locate();
}

const std::vector<SparseEntry>& JacobianKernel::run(const SymbolArrays& fields,
                                                    const SymbolValues& values) {
  kernel_.run(fields, values, slopes_.starts());
  for (OnFaces& boundary : on_faces_) boundary.kernel.evaluate(values, fields);
  for (std::size_t k = 0; k < sources_.size(); ++k) entries_[k].value = *sources_[k];
  for (const auto& [k, cell] : integrated_) entries_[k].value *= grid_.cell_volume(cell);
  for (const std::size_t k : negated_) entries_[k].value = -entries_[k].value;
  return derived_.eliminated(entries_);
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
          derived_.index_of(by.unknown, layout.offset(source_of(cell, by.shift, grid_)));
      if (column < 0) continue;
      const Index row = derived_.index_of(formula, at);
      if (row >= unknowns.in_cells() && row < unknowns.in_cells() + unknowns.totals())
        integrated_.emplace_back(entries_.size(), cell);
      place(row, column, slopes_[k] + at);
    }
  }
}

void JacobianKernel::place_faces(const OnFaces& boundary) {
  const BoundaryPoints& points = boundary.kernel.points();
  for (std::size_t i = 0; i < boundary.places.size(); ++i) {
    const auto& [formula, by] = boundary.places[i];
    const bool is_exchange = formula == 1;
    for (std::size_t k = 0; k < points.near.size(); ++k) {
      const std::size_t near = points.near[k];
      const std::size_t inner = points.inner[k];
      if (is_exchange && inner == near) continue;
      const Index column = derived_.index_of(by.unknown, by.shift.cells == 0 ? near : inner);
      const double* slope = &boundary.kernel.output(i)[k];
      place(derived_.index_of(boundary.variable, near), column, slope);
      if (!is_exchange) continue;
      negated_.push_back(entries_.size());
      place(derived_.index_of(boundary.variable, inner), column, slope);
    }
  }
}

}  // namespace ecotone
