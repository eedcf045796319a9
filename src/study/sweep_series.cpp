#include "study/sweep_series.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "output/files.hpp"
#include "output/last_fields.hpp"
#include "output/snapshot_reader.hpp"
#include "output/snapshot_series.hpp"

namespace ecotone {
namespace {

std::string index_of_the_chain(const SweepPlan& plan, std::size_t run) {
  std::string name = "fields";
  if (plan.variations().size() == 2 && !plan.is_a_table())
    name += fmt::format("-{}={}", plan.variations()[1].key, plan.value(run, 1));
  if (plan.follows()) name += plan.goes_down(run) ? "-down" : "-up";
  std::ranges::replace(name, '/', '_');
  return name + ".pvd";
}

bool has_a_series(const SweepRuns& runs) {
  return runs.plan().keeps_fields() && snapshot_formats(runs.base().contents()).vtk;
}

}  // namespace

void require_room_for_the_series(const std::filesystem::path& folder, const SweepRuns& runs) {
  const SweepPlan& plan = runs.plan();
  for (std::size_t run = 0; has_a_series(runs) && run < plan.size(); run += plan.chain_length())
    require_none_of_a_users(folder / index_of_the_chain(plan, run));
}

void write_series_over_the_parameter(const std::filesystem::path& folder, const SweepRuns& runs) {
  const SweepPlan& plan = runs.plan();
  if (!has_a_series(runs)) return;
  std::map<std::string, std::vector<std::pair<double, std::string>>> indexes;
  std::vector<std::filesystem::path> drafts;
  for (std::size_t run = 0; run < plan.size(); ++run) {
    const StoredSnapshot stored{folder / last_fields_name(run)};
    if (!is_present(stored.file)) continue;
    const std::string image = last_fields_name(run, ".vti");
    const double place = plan.is_a_table() ? static_cast<double>(run + 1) : plan.value(run, 0);
    indexes[index_of_the_chain(plan, run)].emplace_back(place, image);
    if (is_present(folder / image)) continue;
    const Case varied = runs.case_of(run);
    const SnapshotShape shape = snapshot_shape(varied.contents().problem);
    write_vtk_draft(folder / image, vtk_cells(shape, stored.values_of(shape), place));
    drafts.push_back(folder / image);
  }
  commit_drafts(drafts);
  for (auto& [name, files] : indexes) {
    std::ranges::sort(files);
    write_text(folder / name, pvd_index(files));
  }
}

}  // namespace ecotone
