#include <fcntl.h>

#include <fstream>

#include "output/files.hpp"
#include "output/snapshot.hpp"

namespace ecotone {

void write_vtk_draft(const std::filesystem::path& path, const VtkCells& cells) {
  write_draft(path, [&](const std::filesystem::path& draft) {
    Descriptor file(draft, O_WRONLY | O_CREAT | O_TRUNC);
    vtk().write(cells, [&](std::string_view bytes) { file.append(bytes); });
    file.append(signature);
  });
}

bool is_ecotones_own(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) return false;
  std::string end(signature.size(), ' ');
  const auto length = static_cast<std::streamsize>(end.size());
  std::ifstream(file, std::ios::binary).seekg(-length, std::ios::end).read(end.data(), length);
  // Formats 1 and 2 signed nothing, and had this one index.
  return end == signature ||
         (file.filename() == "fields.pvd" &&
          read_bytes(file).find(R"(part="0" file="snapshots/000000.vti"/>)") != std::string::npos);
}

void require_none_of_a_users(const std::filesystem::path& file) {
  if (!is_present(file) || is_ecotones_own(file)) return;
  throw InputError(file.string() +
                   " is in the way. Ecotone did not write it, so not even --force replaces it. "
                   "Move it, or rename it.");
}

VtkCells vtk_cells(const SnapshotShape& shape, const std::vector<std::vector<double>>& variables,
                   std::optional<double> time) {
  VtkCells cells{shape.grid, shape.variables, {}, time};
  for (const std::vector<double>& values : variables) cells.arrays.push_back(values.data());
  return cells;
}

}  // namespace ecotone
