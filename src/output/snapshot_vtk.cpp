#include <fcntl.h>

#include "output/files.hpp"
#include "output/snapshot.hpp"

namespace ecotone {

void write_vtk_draft(const std::filesystem::path& path, const VtkCells& cells) {
  write_draft(path, [&](const std::filesystem::path& draft) {
    Descriptor file(draft, O_WRONLY | O_CREAT | O_TRUNC);
    vtk().write(cells, [&](std::string_view bytes) { file.append(bytes); });
  });
}

VtkCells vtk_cells(const SnapshotShape& shape, const std::vector<std::vector<double>>& variables,
                   std::optional<double> time) {
  VtkCells cells{shape.grid, shape.variables, {}, time};
  for (const std::vector<double>& values : variables) cells.arrays.push_back(values.data());
  return cells;
}

}  // namespace ecotone
