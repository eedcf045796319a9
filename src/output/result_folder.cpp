#include "output/result_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <vector>

#include "output/checkpoint.hpp"
#include "output/records.hpp"
#include "output/snapshot.hpp"
#include "output/space_time_sheet.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

// One for each kind of result.
constexpr std::array record_names{
    "run.json",       "sweep.json", "continue.json",    "dispersion.json", "verify.json",
    "amplitude.json", "fit.json",   "sensitivity.json", "ensemble.json",   "persistence.json"};

bool is_snapshot_name(std::string_view name) {
  if (name.ends_with(temporary_suffix)) name.remove_suffix(temporary_suffix.size());
  return name.find_first_not_of("0123456789") == 6 &&
         (name.substr(6) == ".h5" || name.substr(6) == ".vti");
}

// A sheet, an index, or a draft of one.
bool is_own_file_for_paraview(const fs::path& file) {
  const bool is_a_draft = file.extension() == temporary_suffix;
  const std::string name = (is_a_draft ? file.stem() : file.filename()).string();
  const bool is_of_a_chain =
      name.starts_with("fields-") && name.ends_with(".pvd") &&
      (name.find('=') != std::string::npos || name == "fields-up.pvd" || name == "fields-down.pvd");
  return (name == sheet_name || name == "fields.pvd" || is_of_a_chain) &&
         (is_a_draft || is_ecotones_own(file));
}

// Indexes come before what they name, and the record last, so that a removal cut short leaves a
// folder that is still known to be Ecotone's.
std::vector<fs::path> files_of_a_run(const fs::path& folder) {
  std::vector<fs::path> files;
  const auto add = [&](const std::string& name) {
    for (const fs::path& file : {folder / (name + std::string(temporary_suffix)), folder / name}) {
      if (is_present(file)) files.push_back(file);
    }
  };
  for (const char* name : checkpoint_names) add(name);
  for (const char* name :
       {"fields.xdmf",     "habitat.h5",  "maps.h5",         "rates.h5",       "section.json",
        "measure.json",    "probes.csv",  "equilibria.json", "branches.csv",   "cycles.csv",
        "curves.csv",      "regions.csv", "profiles.csv",    "dispersion.csv", "totals.csv",
        "events.csv",      "sweep.csv",   "sections.csv",    "residuals.csv",  "predictions.csv",
        "derivatives.csv", "members.csv", "members.f64",     "courses.csv",    "outcomes.csv",
        "scenarios.csv",   "fitted.toml", "case.toml"})
    add(name);
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder, ignored)) {
    if (is_own_file_for_paraview(entry.path())) files.push_back(entry.path());
  }
  for (const char* within : {"snapshots", "fields"})
    files = joined(std::move(files), snapshot_files(folder, within));
  for (const char* name : record_names) add(name);
  return files;
}

// What ecotone-plot draws. Left in place, it would pass for pictures of the new run.
std::vector<fs::path> pictures_of_a_run(const fs::path& folder) {
  std::vector<fs::path> files;
  for (const std::string name :
       {"totals",    "phase",     "spectrum",   "return-map",  "profiles",    "space-time",
        "maps",      "movie",     "diagram",    "regimes",     "return-maps", "portraits",
        "branches",  "plane",     "dispersion", "convergence", "amplitude",   "pattern",
        "front",     "probes",    "landscape",  "gallery",     "patterns",    "outputs",
        "fit",       "residuals", "starts",     "sensitivity", "courses",     "outcomes",
        "scenarios", "arrival",   "sobol",      "overlay",     "persistence", "range",
        "course"}) {
    for (const char* ending : {".png", ".pdf", ".svg", ".gif"})
      files.push_back(folder / "plots" / (name + ending));
  }
  return files;
}

std::vector<fs::path> copies_of_maps(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code ignored;
  for (const char* section : sections_with_files) {
    for (const auto& entry : fs::directory_iterator(folder / section, ignored))
      files = joined(std::move(files), parts_of_a_copy(entry.path(), section));
  }
  return files;
}

const fs::path& created(const fs::path& folder) {
  std::error_code error;
  if (folder.empty()) throw InputError("The output folder has no name. Give one after -o.");
  fs::create_directories(folder, error);
  if (error) throw write_failure(folder, error.value());
  return folder;
}

}  // namespace

void write_maps(const fs::path& folder, const MapFiles& maps) {
  for (const auto& [path, file] : maps.files()) {
    const fs::path copy = folder / file->copy;
    std::map<std::string, FileBytes> parts = file->sides;
    parts[copy.extension().string()] = file->bytes;
    for (const auto& part : parts) {
      const fs::path target = created(copy.parent_path()) / (copy.stem().string() + part.first);
      if (is_present(target)) continue;
      write_file(target, [&](const fs::path& draft) {
        Descriptor written(draft, O_WRONLY | O_CREAT | O_TRUNC);
        part.second.in_pieces([&](std::string_view piece) { written.append(piece); });
      });
    }
  }
}

void write_placed_maps(const fs::path& folder, const CaseContents& contents) {
  if (contents.maps.empty()) return;
  const Problem& problem = contents.problem;
  SnapshotShape shape{problem.grid, {}};
  Fields fields(Layout(problem.grid), contents.maps.size());
  const double* habitat = problem.habitat();
  for (std::size_t i = 0; i < fields.count(); ++i) {
    shape.variables.push_back(contents.maps[i].name);
    for (std::size_t at = 0; at < fields.layout().field_size; ++at)
      fields[i][at] = habitat == nullptr || habitat[at] != 0 ? (*problem.maps[i])[0][at] : NAN;
  }
  write_file(folder / "maps.h5",
             [&](const fs::path& draft) { write_hdf5(draft, shape, fields, problem.start_date); });
}

std::vector<fs::path> snapshot_files(const fs::path& folder, const char* within) {
  std::vector<fs::path> files;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder / within, ignored)) {
    if (is_snapshot_name(entry.path().filename().string())) files.push_back(entry.path());
  }
  return files;
}

bool ResultFolder::require_free(const fs::path& path, bool force) {
  if (std::any_of(record_names.begin(), record_names.end(),
                  [&](const char* name) { return is_record(path / name); })) {
    if (force) return true;
    throw InputError(fmt::format(
        "{} already holds a result. Add --force to replace it, or choose another folder with -o.",
        path.string()));
  }
  std::vector<fs::path> files = files_of_a_run(path);
  std::erase_if(files, [](const fs::path& file) { return file.extension() == temporary_suffix; });
  if (files.empty()) return false;
  throw InputError(fmt::format(
      "{} is in the way. Without Ecotone's run.json beside it, it may be yours, so not even "
      "--force replaces it. Move it, or choose another folder with -o.",
      files.front().string()));
}

ResultFolder::ResultFolder(const fs::path& path) : path_(path), lock_(created(path)) {}

ResultFolder::ResultFolder(const fs::path& path, bool force) : ResultFolder(path) {
  if (!require_free(path, force)) return;
  for (const fs::path& file :
       joined(pictures_of_a_run(path), copies_of_maps(path), files_of_a_run(path)))
    remove_file(file);
  // These remove only what is empty.
  for (const char* folder : {"snapshots", "fields", "plots"}) rmdir((path / folder).c_str());
  for (const char* folder : sections_with_files) rmdir((path / folder).c_str());
}

}  // namespace ecotone
