#pragma once

#include <filesystem>

#include "case/contents.hpp"
#include "output/snapshot.hpp"
#include "solver/archive.hpp"

namespace ecotone {

/// The formats that a case's snapshots get from this build. HDF5 stands in for a missing VTK.
OutputSettings::Formats snapshot_formats(const CaseContents& contents);

/// A run's snapshots and their indexes, which name only files that are whole.
class SnapshotSeries {
 public:
  SnapshotSeries(std::filesystem::path folder, const CaseContents& contents);

  /// Saving follows `flush`.
  void keep(Archive& archive);
  /// Takes out the snapshots that an earlier try wrote after those restored.
  void cut_back();

  /// Leaves drafts, so that the run need not wait for the disk.
  void add(const Fields& state, double time);
  /// Gives the drafts their names, and brings the indexes up to date.
  void flush();

  [[nodiscard]] std::size_t count() const { return times_.size(); }

 private:
  void write_indexes() const;
  std::filesystem::path folder_;
  SnapshotShape shape_;
  OutputSettings::Formats formats_;
  std::vector<double> times_;
  std::size_t committed_ = 0;
  std::size_t indexed_ = 0;
};

}  // namespace ecotone
