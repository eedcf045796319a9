#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "output/snapshot.hpp"

namespace ecotone {

struct StoredSnapshot {
  std::filesystem::path file;
  double date = 0;

  /// Its `cells` values, along x first. Throws a FileError.
  [[nodiscard]] std::vector<double> values_of(const std::string& variable, std::size_t cells) const;
  [[nodiscard]] std::vector<std::vector<double>> values_of(const SnapshotShape& shape) const;
};

StoredSnapshot hdf5_snapshot(const std::filesystem::path& file);

/// Those of a run, in order: its HDF5 files, or else its VTK files.
std::vector<StoredSnapshot> stored_snapshots(const std::filesystem::path& folder);

}  // namespace ecotone
