#pragma once

#include <filesystem>
#include <vector>

#include "output/snapshot.hpp"

namespace ecotone {

inline constexpr const char* sheet_name = "space-time.vtr";

/// The snapshots of a line as the rows of one grid over x and t, for ParaView. A row reaches
/// halfway to the next in time. Where all would take too much memory, it has every k-th and the
/// last.
class SpaceTimeSheet {
 public:
  /// How many of so many snapshots it keeps. There is no sheet with fewer than two.
  static double rows_for(const SnapshotShape& shape, double snapshots);

  SpaceTimeSheet(SnapshotShape shape, double snapshots);

  /// Whether that snapshot stays once a later one has come.
  [[nodiscard]] bool keeps(std::size_t snapshot) const { return snapshot % stride_ == 0; }
  void add(std::size_t snapshot, const VtkCells& cells);
  void write(const std::filesystem::path& folder) const;

 private:
  SnapshotShape shape_;
  std::size_t stride_;
  std::vector<double> times_;
  std::vector<std::vector<double>> variables_;
  std::size_t kept_rows_ = 0;
};

}  // namespace ecotone
