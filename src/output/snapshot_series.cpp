#include "output/snapshot_series.hpp"

#include <fcntl.h>

#include "output/files.hpp"

namespace ecotone {

namespace fs = std::filesystem;

OutputSettings::Formats snapshot_formats(const CaseContents& contents) {
  if (contents.problem.grid.axes.empty()) return {};
  const auto wanted = contents.output.formats.value_or(OutputSettings::Formats{true, true});
  return has_vtk() ? wanted : OutputSettings::Formats{.hdf5 = wanted.hdf5 || wanted.vtk};
}

SnapshotSeries::SnapshotSeries(fs::path folder, const CaseContents& contents)
    : folder_(std::move(folder)),
      shape_{contents.problem.grid, contents.problem.model.variable_names()},
      formats_(snapshot_formats(contents)) {}

void SnapshotSeries::add(const Fields& fields, double time) {
  std::error_code error;
  if (times_.empty()) fs::create_directory(folder_ / "snapshots", error);
  if (error) throw write_failure(folder_ / "snapshots", error.value());
  if (formats_.hdf5) {
    write_draft(folder_ / snapshot_name(count(), ".h5"),
                [&](const fs::path& path) { write_hdf5(path, shape_, fields, time); });
  }
  if (formats_.vtk) {
    write_draft(folder_ / snapshot_name(count(), ".vti"),
                [&](const fs::path& path) { write_vtk(path, shape_, fields, time); });
  }
  times_.push_back(time);
}

void SnapshotSeries::flush() {
  if (indexed_ == count()) return;
  for (; committed_ < count(); ++committed_) {
    if (formats_.hdf5) commit_draft(folder_ / snapshot_name(committed_, ".h5"));
    if (formats_.vtk) commit_draft(folder_ / snapshot_name(committed_, ".vti"));
  }
  Descriptor(folder_ / "snapshots", O_RDONLY).sync();
  if (formats_.hdf5) write_text(folder_ / "fields.xdmf", xdmf_index(shape_, times_));
  if (formats_.vtk) write_text(folder_ / "fields.pvd", pvd_index(times_));
  indexed_ = count();
}

}  // namespace ecotone
