#include "study/needs.hpp"

#include "output/snapshot_series.hpp"
#include "solver/history.hpp"
#include "study/timetable.hpp"

namespace ecotone {

Needs needs_of(const CaseContents& contents) {
  constexpr double bytes_per_number = 20;  // as text
  constexpr double bytes_per_header = 4000;
  const Problem& problem = contents.problem;
  const auto variables = static_cast<double>(problem.model.variables.size());
  const auto formats = snapshot_formats(contents);
  const double files = (formats.hdf5 ? 1 : 0) + (formats.vtk ? 1 : 0);
  const double file_bytes =
      variables * static_cast<double>(problem.grid.cells()) * sizeof(double) + bytes_per_header;

  Needs needs{.memory_bytes = memory_needed(problem),
              .history_bytes = history_memory(problem),
              .snapshots = snapshot_timetable(contents).count(),
              .rows = totals_timetable(contents).count(),
              .warnings = contents.warnings};
  needs.disk_bytes =
      needs.snapshots * files * file_bytes + needs.rows * (variables + 0.5) * bytes_per_number;
  if (files > 0 && !formats.vtk && contents.output.formats && contents.output.formats->vtk) {
    needs.warnings.emplace_back(
        "this build has no VTK, so snapshots are written as HDF5; ParaView opens them through "
        "fields.xdmf");
  }
  return needs;
}

}  // namespace ecotone
