#include "study/run_observers.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/stopwatch.hpp"

namespace ecotone {

TotalsObserver::TotalsObserver(const std::filesystem::path& folder, const CaseContents& contents,
                               RunRecord& record)
    : file(folder / "totals.csv", contents.problem.model.variable_names()),
      grid_(contents.problem.grid),
      record_(record),
      times_(totals_timetable(contents)) {}

void TotalsObserver::observe(double time, Fields& fields) {
  const Stopwatch writing;
  record_.totals = integrate(fields, grid_, record_.threads_used);
  file.add(time, record_.totals);
  ranges.resize(record_.totals.size(), {HUGE_VAL, -HUGE_VAL});
  for (std::size_t i = 0; i < ranges.size(); ++i)
    ranges[i] = {std::min(ranges[i][0], record_.totals[i]),
                 std::max(ranges[i][1], record_.totals[i])};
  times_.advance();
  record_.time = time;
  record_.output_seconds += writing.seconds();
}

void TotalsObserver::serialise(Archive& archive) {
  archive.serialise_list("totals", record_.totals);
  ranges.resize(record_.totals.size());
  for (std::size_t i = 0; i < ranges.size(); ++i)
    archive.serialise(fmt::format("range.{}", i), ranges[i][0], ranges[i][1]);
  times_.serialise(archive, "last_row");
  file.serialise(archive);
}

SnapshotObserver::SnapshotObserver(const std::filesystem::path& folder,
                                   const CaseContents& contents, RunRecord& record)
    : series(folder, contents), record_(record), times_(snapshot_timetable(contents)) {}

void SnapshotObserver::observe(double time, Fields& fields) {
  const Stopwatch writing;
  series.add(fields, time);
  times_.advance();
  record_.time = time;
  record_.output_seconds += writing.seconds();
}

void SnapshotObserver::before_sample() {
  const Stopwatch waiting;
  series.release_sample();
  record_.output_seconds += waiting.seconds();
}

void SnapshotObserver::serialise(Archive& archive) {
  times_.serialise(archive, "last_snapshot");
  series.serialise(archive);
}

}  // namespace ecotone
