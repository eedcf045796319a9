#include "output/snapshot_series.hpp"

#include <cstring>
#include <thread>
#include <utility>

#include "output/files.hpp"
#include "output/hdf5_file.hpp"
#include "output/result_folder.hpp"
#include "output/snapshot_reader.hpp"
#include "support/parallel.hpp"

namespace ecotone {

namespace fs = std::filesystem;

namespace {

// Closes up the rows of `fields`, so that each variable is one array.
VtkCells closed_up(const SnapshotShape& shape, Fields& fields, double time) {
  const Grid& grid = shape.grid;
  VtkCells cells{grid, shape.variables, {}, time};
  for (std::size_t i = 0; i < shape.variables.size(); ++i) {
    for (std::size_t row = 1; row < grid.rows(); ++row) {
      std::memmove(fields[i] + row * grid.columns(), fields.row(i, row).data(),
                   grid.columns() * sizeof(double));
    }
    cells.arrays.push_back(fields[i]);
  }
  return cells;
}

}  // namespace

OutputSettings::Formats snapshot_formats(const CaseContents& contents) {
  if (contents.problem.grid.axes.empty()) return {};
  return contents.output.formats.value_or(OutputSettings::Formats{true, true});
}

SnapshotShape snapshot_shape(const Problem& problem) {
  return {problem.grid, problem.model.variable_names(), problem.habitat()};
}

SnapshotSeries::SnapshotSeries(fs::path folder, const CaseContents& contents, SnapshotShape shape,
                               double expected)
    : folder_(std::move(folder)),
      shape_(std::move(shape)),
      formats_(snapshot_formats(contents)),
      keeps_a_spare_(keeps_a_spare_copy(contents.problem)),
      reused_(std::make_shared<hdf5::ReusedFile>()) {
  if (formats_.vtk) require_none_of_a_users(folder_ / "fields.pvd");
  if (SpaceTimeSheet::rows_for(shape_, expected) == 0) return;
  if (formats_.vtk) require_none_of_a_users(folder_ / sheet_name);
  sheet_.emplace(shape_, expected);
}

void SnapshotSeries::add(Fields& sample, double time) {
  constexpr std::size_t longest_queue = 32;
  const bool can_queue = shape_.is_small() && queued_.size() < longest_queue && is_writing();
  if (!can_queue) wait_for_the_writer();
  Fields* fields = &sample;
  if (keeps_a_spare_) {
    if (spares_.empty()) spares_.push_back(&copies_.emplace_back(sample.layout(), sample.count()));
    fields = spares_.back();
    spares_.pop_back();
    std::swap(*fields, sample);
  }
  queued_.push_back({fields, time});
  if (!can_queue) start_the_writer();
}

bool SnapshotSeries::is_writing() const {
  return writing_.valid() &&
         writing_.wait_for(std::chrono::seconds(0)) == std::future_status::timeout;
}

// Where no thread can be had, the writing is deferred until it is waited for.
void SnapshotSeries::start_the_writer() {
  in_hand_ = std::exchange(queued_, {});
  const auto write = [this, solver = std::this_thread::get_id()] {
    if (std::this_thread::get_id() != solver) unbind_this_thread();
    for (const Sample& sample : in_hand_) write_drafts(*sample.fields, sample.time);
    if (since_commit_.seconds() > 2) commit();
  };
  writing_ = std::async(write).share();
}

void SnapshotSeries::wait_for_the_writer() {
  if (writing_.valid()) writing_.get();
  for (const Sample& sample : std::exchange(in_hand_, {})) {
    if (keeps_a_spare_) spares_.push_back(sample.fields);
  }
}

void SnapshotSeries::wait() {
  wait_for_the_writer();
  if (queued_.empty()) return;
  start_the_writer();
  wait_for_the_writer();
}

void SnapshotSeries::release_sample() {
  if (!keeps_a_spare_) wait();
}

void SnapshotSeries::flush() {
  save_if_possible([&] { wait(); });
  commit();
  wait();
}

void SnapshotSeries::flush_if_idle() {
  if (!is_writing()) flush();
}

void SnapshotSeries::finish() {
  flush();
  if (sheet_ && formats_.vtk) sheet_->write(folder_);
}

void SnapshotSeries::write_drafts(Fields& fields, double time) {
  if (shape_.habitat != nullptr) {
    for (std::size_t i = 0; i < fields.count(); ++i) {
      for (std::size_t at = 0; at < fields.layout().field_size; ++at)
        fields[i][at] = shape_.habitat[at] != 0 ? fields[i][at] : NAN;
    }
  }
  std::error_code error;
  if (times_.empty()) fs::create_directory(folder_ / "snapshots", error);
  if (error) throw write_failure(folder_ / "snapshots", error.value());
  if (formats_.hdf5 && times_.empty() && shape_.habitat != nullptr) {
    write_file(folder_ / "habitat.h5", [&](const fs::path& path) { write_habitat(path, shape_); });
  }
  if (formats_.hdf5) {
    write_draft(folder_ / snapshot_name(times_.size(), ".h5"),
                [&](const fs::path& path) { write_hdf5(path, shape_, fields, time, *reused_); });
  }
  if (formats_.vtk) {
    const VtkCells cells = closed_up(shape_, fields, time);
    write_vtk_draft(folder_ / snapshot_name(times_.size(), ".vti"), cells);
    if (sheet_) sheet_->add(times_.size(), cells);
  }
  // The solver gets these fields back, and writes only their habitat.
  if (shape_.habitat != nullptr)
    std::fill_n(fields[0], fields.count() * fields.layout().field_size, 0);
  times_.push_back(time);
}

void SnapshotSeries::commit() {
  if (indexed_ == times_.size()) return;
  std::vector<fs::path> files;
  for (std::size_t i = committed_; i < times_.size(); ++i) {
    if (formats_.hdf5) files.push_back(folder_ / snapshot_name(i, ".h5"));
    if (formats_.vtk) files.push_back(folder_ / snapshot_name(i, ".vti"));
  }
  commit_drafts(files);
  committed_ = times_.size();
  write_indexes();
  indexed_ = times_.size();
  since_commit_ = {};
}

void SnapshotSeries::write_indexes() const {
  if (formats_.hdf5) write_text(folder_ / "fields.xdmf", xdmf_index(shape_, times_));
  if (!formats_.vtk) return;
  std::vector<std::pair<double, std::string>> files;
  for (std::size_t i = 0; i < times_.size(); ++i)
    files.emplace_back(times_[i], snapshot_name(i, ".vti"));
  write_text(folder_ / "fields.pvd", pvd_index(files));
}

void SnapshotSeries::serialise(Archive& archive) {
  archive.serialise_list("snapshot_times", times_);
  archive.serialise("snapshot_formats", formats_.hdf5, formats_.vtk);
  if (!archive.is_restoring()) return;
  committed_ = indexed_ = times_.size();
  has_appended_vtk_ = archive.format() < 3;
  for (std::size_t i = 0; i < times_.size(); ++i) {
    for (const auto& [is_written, ending] :
         {std::pair(formats_.hdf5, ".h5"), std::pair(formats_.vtk, ".vti")}) {
      if (!is_written || is_present(folder_ / snapshot_name(i, ending))) continue;
      throw FileError(
          (folder_ / snapshot_name(i, ending)).string() +
          " is missing. Put it back, or remove the checkpoints to resume from the start.");
    }
  }
}

// A damaged snapshot stays as it is, and is blank in the sheet. It is no reason to lose the run.
void SnapshotSeries::read_back(std::size_t index) {
  const fs::path image = folder_ / snapshot_name(index, ".vti");
  const bool is_in_the_sheet = sheet_ && (sheet_->keeps(index) || index + 1 == times_.size());
  if (!is_in_the_sheet && !has_appended_vtk_) return;
  const bool is_from_hdf5 = formats_.hdf5 && !has_appended_vtk_;
  const StoredSnapshot stored{is_from_hdf5 ? folder_ / snapshot_name(index, ".h5") : image};
  std::vector<std::vector<double>> variables;
  bool is_whole = true;
  try {
    variables = stored.values_of(shape_);
  } catch (const FileError&) {
    variables.assign(shape_.variables.size(), std::vector<double>(shape_.grid.cells(), NAN));
    is_whole = false;
  }
  const VtkCells cells = vtk_cells(shape_, variables, times_[index]);
  if (is_in_the_sheet) sheet_->add(index, cells);
  if (!has_appended_vtk_ || !is_whole) return;
  write_vtk_draft(image, cells);
  commit_draft(image);
}

void SnapshotSeries::take_up() {
  if (is_ecotones_own(folder_ / sheet_name)) remove_file(folder_ / sheet_name);
  for (std::size_t i = 0; formats_.vtk && i < times_.size(); ++i) read_back(i);
  if (!times_.empty()) write_indexes();
  if (times_.empty()) remove_file(folder_ / "fields.xdmf");
  if (times_.empty() && is_ecotones_own(folder_ / "fields.pvd"))
    remove_file(folder_ / "fields.pvd");
  for (const fs::path& file : snapshot_files(folder_)) {
    if (std::stoul(file.filename().string()) >= times_.size()) remove_file(file);
  }
}

}  // namespace ecotone
