#include "operator/unknowns.hpp"

namespace ecotone {

Unknowns::Unknowns(const Problem& problem, std::size_t totals)
    : layout_(problem.grid),
      variables_(static_cast<Index>(problem.model.variables.size())),
      totals_(static_cast<Index>(totals)),
      first_in_(layout_.field_size, -variables_) {
  const double* habitat = problem.habitat();
  for (std::size_t k = 0; k < problem.grid.cells(); ++k) {
    const Cell cell = layout_.cell_at(k);
    if (habitat != nullptr && habitat[layout_.offset(cell)] == 0) continue;
    first_in_[layout_.offset(cell)] = in_cells();
    cells_.push_back(cell);
  }
}

Column Unknowns::volumes_on(const Grid& grid) const {
  Column volumes(cells_.size());
  for (Index k = 0; k < volumes.size(); ++k) volumes[k] = grid.cell_volume(cells_[k]);
  return volumes;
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

}  // namespace ecotone
