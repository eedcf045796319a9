#include "study/measured_run.hpp"

#include <fmt/format.h>

#include <utility>

#include "output/files.hpp"
#include "study/tracing.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

Json record_of_a_run_in_space(const std::filesystem::path& folder) {
  if (is_present(folder / "sweep.json"))
    throw InputError(fmt::format(
        "{} holds a sweep; 'ecotone sweep --fields' measures each of its runs", folder.string()));
  Json record = read_run_record(folder);
  if (record.value("axes", Json::array()).empty())
    throw InputError("the run has no space, and so no pattern; use 'ecotone section'");
  return record;
}

}  // namespace

MeasuredRun::MeasuredRun(std::filesystem::path directory, const MeasureOptions& options)
    : folder(std::move(directory)),
      record(record_of_a_run_in_space(folder)),
      snapshots(stored_snapshots(folder)),
      findings(warnings_in(record)),
      options_(options),
      the_case_(Case::load((folder / "case.toml").string())) {
  if (snapshots.empty())
    throw InputError("the run has no snapshots; run it again without output.formats = []");
  if (status_of(record) != Status::finished) {
    findings.push_back(
        {code::run_unfinished,
         fmt::format("the run has not finished, and is measured at t = {}", snapshots.back().date),
         {},
         {{"t", snapshots.back().date}}});
  }
}

std::unique_ptr<RunBeyondItsEnd> MeasuredRun::going_on(double span) const {
  if (status_of(record) != Status::finished || record.contains("event")) return nullptr;
  return RunBeyondItsEnd::of(folder, the_case_, span, threads());
}

void MeasuredRun::report(const SimulationCore& simulation, double start) const {
  if (options_.on_progress &&
      !options_.on_progress(
          progress_of(simulation.problem(), simulation.time(), clock_.seconds(), start)))
    throw Stopped{};
}

Frame MeasuredRun::frame_at(std::size_t snapshot, std::size_t variable) const {
  return snapshots[snapshot].values_of(problem().model.variables[variable].name,
                                       problem().grid.cells());
}

double MeasuredRun::work() const { return work_of(problem(), record.value("steps", HUGE_VAL)); }

int MeasuredRun::threads() const {
  return useful_threads(problem().grid, threads_for(options_.threads));
}

void MeasuredRun::advance(SimulationCore& simulation, const std::function<bool()>& is_done) const {
  const double start = simulation.time();
  StopCondition watch([&](double /*time*/) {
    report(simulation, start);
    return !is_done();
  });
  simulation.add_observer(watch);
  simulation.advance_to(simulation.problem().end);
}

}  // namespace ecotone
