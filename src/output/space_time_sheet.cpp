#include "output/space_time_sheet.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "output/files.hpp"

namespace ecotone {

double SpaceTimeSheet::rows_for(const SnapshotShape& shape, double snapshots) {
  constexpr std::size_t most_values = 8'000'000;
  const std::size_t fitting = most_values / (shape.grid.cells() * shape.variables.size());
  const double rows = std::min(snapshots, static_cast<double>(fitting));
  return shape.grid.axes.size() == 1 && rows >= 2 ? rows : 0;
}

SpaceTimeSheet::SpaceTimeSheet(SnapshotShape shape, double snapshots)
    : shape_(std::move(shape)), variables_(shape_.variables.size()) {
  const double rows = rows_for(shape_, snapshots);
  stride_ = static_cast<std::size_t>(std::ceil((snapshots - 1) / (rows - 1)));
  for (std::vector<double>& values : variables_)
    values.reserve(static_cast<std::size_t>(rows) * shape_.grid.cells());
}

void SpaceTimeSheet::add(std::size_t snapshot, const VtkCells& cells) {
  const std::size_t length = shape_.grid.cells();
  times_.resize(kept_rows_);
  times_.push_back(cells.time.value());
  for (std::size_t i = 0; i < variables_.size(); ++i) {
    variables_[i].resize(kept_rows_ * length);
    variables_[i].insert(variables_[i].end(), cells.arrays[i], cells.arrays[i] + length);
  }
  if (keeps(snapshot)) ++kept_rows_;
}

void SpaceTimeSheet::write(const std::filesystem::path& folder) const {
  if (times_.size() < 2) return;
  VtkCells cells = vtk_cells(shape_, variables_, std::nullopt);
  cells.time_faces = {times_.front()};
  for (std::size_t row = 1; row < times_.size(); ++row)
    cells.time_faces.push_back(std::midpoint(times_[row - 1], times_[row]));
  cells.time_faces.push_back(times_.back());
  write_vtk_draft(folder / sheet_name, cells);
  commit_draft(folder / sheet_name);
}

}  // namespace ecotone
