// The formats of snapshots, and of the indexes through which ParaView opens them as a time series.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "grid/fields.hpp"
#include "vtk/vtk_library.hpp"

namespace ecotone {

namespace hdf5 {
class ReusedFile;
}

/// What all snapshots of a run share.
struct SnapshotShape {
  Grid grid;
  std::vector<std::string> variables;
  const double* habitat = nullptr;  ///< It is null where every cell is habitat.

  /// Whether its files take longer to make than to fill.
  [[nodiscard]] bool is_small() const { return grid.cells() * variables.size() <= 20'000; }
};

void write_hdf5(const std::filesystem::path& path, const SnapshotShape& shape, const Fields& fields,
                double time);
/// The same for each of a series. Small ones are made in `reused`.
void write_hdf5(const std::filesystem::path& path, const SnapshotShape& shape, const Fields& fields,
                double time, hdf5::ReusedFile& reused);

/// For the XDMF index, the mark by which ParaView leaves out each cell that is no habitat.
void write_habitat(const std::filesystem::path& path, const SnapshotShape& shape);

/// It refers to `variables`, each of which has a value for each cell.
VtkCells vtk_cells(const SnapshotShape& shape, const std::vector<std::vector<double>>& variables,
                   std::optional<double> time);
void write_vtk_draft(const std::filesystem::path& path, const VtkCells& cells);

/// "snapshots/000012" and `ending`.
std::string snapshot_name(std::size_t index, std::string_view ending);

std::string xdmf_index(const SnapshotShape& shape, const std::vector<double>& times);
/// Each file comes with its time, or with a sweep's value in its place.
std::string pvd_index(const std::vector<std::pair<double, std::string>>& files);

/// VTK's files and indexes end with this. It tells them from those that a user has saved under
/// names which earlier versions did not take.
inline constexpr std::string_view signature = "<!-- Written by Ecotone -->\n";
bool is_ecotones_own(const std::filesystem::path& file);
/// Throws an InputError where there is such a file of a user's.
void require_none_of_a_users(const std::filesystem::path& file);

}  // namespace ecotone
