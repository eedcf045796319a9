#pragma once

#include <atomic>
#include <deque>
#include <filesystem>
#include <future>
#include <optional>

#include "case/contents.hpp"
#include "output/snapshot.hpp"
#include "output/space_time_sheet.hpp"
#include "problem/archive.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {

/// A case without space has none.
OutputSettings::Formats snapshot_formats(const CaseContents& contents);

SnapshotShape snapshot_shape(const Problem& problem);

/// A run's snapshots and their indexes, which name only files that are whole.
class SnapshotSeries {
 public:
  /// `expected` is the number of snapshots in the whole run.
  SnapshotSeries(std::filesystem::path folder, const CaseContents& contents, double expected)
      : SnapshotSeries(std::move(folder), contents, snapshot_shape(contents.problem), expected) {}
  /// For other fields than the case's variables.
  SnapshotSeries(std::filesystem::path folder, const CaseContents& contents, SnapshotShape shape,
                 double expected);

  /// Saving comes between `wait` and `flush`.
  void serialise(Archive& archive);
  /// Takes out the snapshots that an earlier try wrote after those restored, and takes up the rest.
  void take_up();

  /// Takes an Integrator's sample, and writes it on another thread while the run goes on. A failure
  /// to write is thrown by every later call, and `flush` first saves the snapshots before it.
  void add(Fields& sample, double time);

  /// Comes before the next sample is taken, since this may still be writing from the last.
  void release_sample();

  /// Until the last snapshot is a draft.
  void wait();

  /// Waits, gives the drafts their names, and brings the indexes up to date.
  void flush();

  /// The same, unless that would be to wait: the writer flushes now and then by itself.
  void flush_if_idle();

  /// Flushes, and writes a line's sheet of space and time.
  void finish();

  /// How many snapshots the indexes list.
  [[nodiscard]] std::size_t count() const { return indexed_; }

 private:
  struct Sample {
    Fields* fields;
    double time;
  };

  [[nodiscard]] bool is_writing() const;
  void start_the_writer();
  void wait_for_the_writer();
  void write_drafts(Fields& fields, double time);
  void commit();
  void read_back(std::size_t index);
  void write_indexes() const;

  std::filesystem::path folder_;
  SnapshotShape shape_;
  OutputSettings::Formats formats_;
  bool keeps_a_spare_;
  std::deque<Fields> copies_;
  std::vector<Fields*> spares_;  // These copies are free.
  std::vector<Sample> queued_;   // Small ones gather here while the writer is busy.
  std::vector<Sample> in_hand_;
  std::shared_ptr<hdf5::ReusedFile> reused_;
  std::optional<SpaceTimeSheet> sheet_;
  bool has_appended_vtk_ = false;  // The restored .vti files are those of format 1 or 2.
  std::vector<double> times_;      // Each snapshot that is written has its time here.
  std::size_t committed_ = 0;
  std::atomic<std::size_t> indexed_ = 0;
  Stopwatch since_commit_;
  std::shared_future<void> writing_;  // It uses the above, and so comes last.
};

}  // namespace ecotone
