#include "study/needs.hpp"

#include <fmt/format.h>

#include <cmath>

#include "accuracy/error_check.hpp"
#include "delay/history.hpp"
#include "output/snapshot_series.hpp"
#include "output/timetable.hpp"
#include "support/text.hpp"

namespace ecotone {

double free_disk_at(std::filesystem::path folder) {
  std::error_code error;
  while (folder.has_relative_path() && !std::filesystem::exists(folder, error))
    folder = folder.parent_path();
  const std::uintmax_t room =
      std::filesystem::space(folder.empty() ? "." : folder, error).available;
  return error ? HUGE_VAL : static_cast<double>(room);
}

Needs needs_of(const CaseContents& contents, std::filesystem::path folder) {
  constexpr double bytes_per_number = 20;  // The numbers are written as text.
  constexpr double bytes_per_header = 4000;
  constexpr double bytes_per_vtk_header = 1000;
  constexpr double base64 = 4.0 / 3;
  const Problem& problem = contents.problem;
  const auto variables = static_cast<double>(problem.model.variables.size());
  const auto formats = snapshot_formats(contents);
  const double state_bytes = variables * static_cast<double>(problem.grid.cells()) * sizeof(double);
  const double file_bytes = state_bytes + bytes_per_header;
  const double snapshot_bytes = (formats.hdf5 ? file_bytes : 0) +
                                (formats.vtk ? base64 * state_bytes + bytes_per_vtk_header : 0);

  Needs needs{.memory_bytes = memory_needed(problem),
              .history_bytes = history_memory(problem),
              .snapshots = snapshot_timetable(contents).count(),
              .rows = totals_timetable(contents).count(),
              .findings = contents.findings};
  const double sheet_bytes =
      formats.vtk ? SpaceTimeSheet::rows_for(snapshot_shape(problem), needs.snapshots) * state_bytes
                  : 0;
  needs.memory_bytes += sheet_bytes;
  needs.disk_bytes = needs.snapshots * snapshot_bytes + base64 * sheet_bytes +
                     needs.rows * (variables + 0.5) * bytes_per_number;
  if (std::isfinite(contents.output.checkpoint_seconds.value_or(0))) {
    needs.checkpoint_bytes = file_bytes * (problem.step ? 1 : 2) + needs.history_bytes +
                             2 * bytes_per_header +
                             (is_checked(contents) ? sample_bytes(contents) : 0);
    needs.disk_bytes += needs.checkpoint_bytes;
  }
  const double room = free_disk_at(std::move(folder));
  // A long run has the checkpoint before, and one in the making.
  if (const double most = needs.disk_bytes + 2 * needs.checkpoint_bytes; most > room) {
    needs.findings.push_back(
        {code::disk_too_small,
         fmt::format("the results may take {} of disk where {} is free; write fewer snapshots, or "
                     "choose another folder with -o",
                     format_bytes(most), format_bytes(room)),
         {},
         {{"needed_bytes", most}, {"free_bytes", room}}});
  }
  return needs;
}

}  // namespace ecotone
