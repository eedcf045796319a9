#include "study/export.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "output/files.hpp"
#include "output/gis_files.hpp"
#include "output/snapshot_reader.hpp"
#include "output/totals_reader.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

ExportedFields stored_fields(const std::filesystem::path& folder, const Json& record) {
  ExportedFields fields{record["title"], {}, record.value("maps", record["variables"]), {}, {}};
  for (const Json& axis : record["axes"])
    fields.grid.axes.push_back({axis["name"], axis["lower"], axis["upper"], axis["cells"]});
  fields.grid.crs = record.value("crs", "");
  if (fields.grid.axes.empty()) {
    const Series rows = read_totals(folder / "totals.csv", record).series;
    fields.dates = rows.times;
    fields.values = [rows](std::size_t date, std::size_t i) {
      return std::vector{rows.columns.at(i)[date]};
    };
    return fields;
  }
  const std::vector<StoredSnapshot> snapshots = stored_snapshots(folder);
  for (const StoredSnapshot& snapshot : snapshots) fields.dates.push_back(snapshot.date);
  fields.values = [snapshots, names = fields.variables, cells = fields.grid.cells()](
                      std::size_t date, std::size_t i) {
    return snapshots[date].values_of(names[i], cells);
  };
  return fields;
}

void keep_one_date(ExportedFields& fields, double date) {
  constexpr double same_time = 1e-6;
  const auto nearest =
      std::ranges::min_element(fields.dates, {}, [&](double own) { return std::abs(own - date); });
  if (std::abs(*nearest - date) > same_time * (fields.dates.back() - fields.dates.front()))
    throw InputError(
        fmt::format("there is no snapshot at t = {}; the nearest is at {}", date, *nearest));
  fields.values = [all = fields.values, index = nearest - fields.dates.begin()](
                      std::size_t /*date*/, std::size_t i) { return all(index, i); };
  fields.dates = {*nearest};
}

// A GIS would show the overviews and statistics of an earlier file. GDAL puts a coordinate system
// that GeoTIFF cannot state beside the draft.
void replace_the_side_files(const std::filesystem::path& file, const std::filesystem::path& draft) {
  for (const char* ending : {".aux.xml", ".ovr", ".msk", ".msk.ovr"})
    remove_file(file.string() + ending);
  std::error_code is_absent;
  std::filesystem::rename(draft.string() + ".aux.xml", file.string() + ".aux.xml", is_absent);
}

}  // namespace

Json export_run(const std::filesystem::path& folder, const std::filesystem::path& file,
                std::optional<double> date, const std::string& time_unit, bool force) {
  const std::string kind = lower_case(file.extension().string());
  const bool is_netcdf = kind == ".nc";
  if (!is_netcdf && kind != ".tif" && kind != ".tiff")
    throw InputError(fmt::format(
        "--to is '{}'; end it in .nc for the whole run, or in .tif for one time", file.string()));
  if (!time_unit.empty() && (!is_netcdf || time_unit.find(" since ") == std::string::npos))
    throw InputError(
        "--time-unit is for a .nc file, and needs a date, as in \"days since 2020-01-01\"");
  const bool is_an_ensemble = is_present(folder / "ensemble.json");
  const bool is_of_persistence = is_present(folder / "persistence.json");
  const Json record =
      is_an_ensemble || is_of_persistence
          ? read_record(folder / (is_an_ensemble ? "ensemble.json" : "persistence.json"))
          : read_run_record(folder);
  if (is_of_persistence && record["axes"].empty())
    throw InputError("a case without space has no maps; its answer is in persistence.json");
  if (is_an_ensemble && record["axes"].empty())
    throw InputError(
        "an ensemble without space has no maps; its courses.csv and outcomes.csv are tables");
  if (is_an_ensemble && status_of(record) != Status::finished)
    throw InputError("the ensemble has not finished, so it has no maps yet; resume it first");
  ExportedFields fields = stored_fields(folder, record);
  fields.time_unit = time_unit;
  if (fields.dates.empty())
    throw InputError("the run has no snapshots; run it again without output.formats = []");
  if (!is_netcdf && fields.grid.axes.size() < 2)
    throw InputError("a GeoTIFF holds a plane; export this run to .nc");
  if (date || !is_netcdf) keep_one_date(fields, date.value_or(fields.dates.back()));
  if (is_present(file) && !force)
    throw InputError(fmt::format(
        "{} exists already. Add --force to replace it, or choose another name.", file.string()));

  // A path from the root is no address or virtual path to GDAL, unless it begins with /vsi.
  const std::filesystem::path path =
      "/./" / std::filesystem::absolute(file).lexically_normal().relative_path();
  try {
    write_unguarded(path, [&](const auto& draft) {
      (is_netcdf ? write_netcdf : write_geotiff)(draft, fields);
      replace_the_side_files(path, draft);
    });
  } catch (const InputError& error) {
    throw InputError(fmt::format("export {}", error.what()));
  }
  Findings findings = warnings_in(record);
  if (status_of(record) != Status::finished)
    findings.emplace_back(code::run_unfinished, "the run has not finished");
  Json answer{{"file", file.string()},
              {"variables", fields.variables},
              {"times", fields.dates},
              {"crs", fields.grid.crs.empty() ? Json() : Json(fields.grid.crs)}};
  add_findings(answer, findings);
  return answer;
}

}  // namespace ecotone
