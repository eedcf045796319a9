#include "output/snapshot_series.hpp"

#include <fcntl.h>

#include "output/files.hpp"
#include "output/result_folder.hpp"

namespace ecotone {

namespace fs = std::filesystem;

OutputSettings::Formats snapshot_formats(const CaseContents& contents) {
  if (contents.problem.grid.axes.empty()) return {};
  const auto wanted = contents.output.formats.value_or(OutputSettings::Formats{true, true});
  return has_vtk() ? wanted : OutputSettings::Formats{.hdf5 = wanted.hdf5 || wanted.vtk};
}

SnapshotSeries::SnapshotSeries(fs::path folder, const CaseContents& contents)
    : folder_(std::move(folder)),
      shape_{contents.problem.grid, contents.problem.model.variable_names(),
             contents.problem.habitat()},
      formats_(snapshot_formats(contents)) {}

void SnapshotSeries::add(const Fields& state, double time) {
  Fields blanked(state.layout(), shape_.habitat != nullptr ? state.count() : 0);
  for (std::size_t i = 0; i < blanked.count(); ++i) {
    for (std::size_t at = 0; at < state.layout().field_size; ++at)
      blanked[i][at] = shape_.habitat[at] != 0 ? state[i][at] : NAN;
  }
  const Fields& fields = shape_.habitat != nullptr ? blanked : state;
  std::error_code error;
  if (times_.empty()) fs::create_directory(folder_ / "snapshots", error);
  if (error) throw write_failure(folder_ / "snapshots", error.value());
  if (formats_.hdf5 && times_.empty() && shape_.habitat != nullptr) {
    write_draft(folder_ / "habitat.h5", [&](const fs::path& path) { write_habitat(path, shape_); });
    commit_draft(folder_ / "habitat.h5");
  }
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
  write_indexes();
  indexed_ = count();
}

void SnapshotSeries::write_indexes() const {
  if (formats_.hdf5) write_text(folder_ / "fields.xdmf", xdmf_index(shape_, times_));
  if (formats_.vtk) write_text(folder_ / "fields.pvd", pvd_index(times_));
}

void SnapshotSeries::keep(Archive& archive) {
  archive.keep_list("snapshot_times", times_);
  archive.keep("snapshot_formats", formats_.hdf5, formats_.vtk);
  committed_ = indexed_ = count();
  if (formats_.vtk && !has_vtk())
    throw InputError(
        "this run has .vti snapshots, and this build has no VTK to go on with them; use one that "
        "has");
  for (std::size_t i = 0; archive.is_restoring() && i < count(); ++i) {
    for (const auto& [is_written, ending] :
         {std::pair(formats_.hdf5, ".h5"), std::pair(formats_.vtk, ".vti")}) {
      if (!is_written || is_present(folder_ / snapshot_name(i, ending))) continue;
      throw FileError(
          (folder_ / snapshot_name(i, ending)).string() +
          " is missing. Put it back, or remove the checkpoints to resume from the start.");
    }
  }
}

void SnapshotSeries::cut_back() {
  if (count() > 0) write_indexes();
  for (const char* index : {"fields.xdmf", "fields.pvd"}) {
    if (count() == 0) remove_file(folder_ / index);
  }
  for (const fs::path& file : snapshot_files(folder_)) {
    if (std::stoul(file.filename().string()) >= count()) remove_file(file);
  }
}

}  // namespace ecotone
