#include "study/run_observers.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "expression/lexer.hpp"
#include "simulation/solution_watch.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace ecotone {

TotalsObserver::TotalsObserver(const std::filesystem::path& folder, const CaseContents& contents,
                               RunRecord& record, SimulationCore& simulation)
    : file(folder / "totals.csv",
           joined(contents.problem.model.variable_names(), contents.problem.observables.names())),
      problem_(contents.problem),
      record_(record),
      simulation_(simulation),
      outputs_(simulation.problem(), simulation.threads()),
      times_(totals_timetable(contents)) {}

void TotalsObserver::observe(double time, Fields& fields) {
  const Stopwatch writing;
  record_.totals = totals_of(problem_, fields, record_.threads_used);
  outputs_.read(simulation_, time, fields);
  record_.outputs.resize(problem_.observables.wanted.size());
  for (std::size_t k = 0; k < record_.outputs.size(); ++k) record_.outputs[k] = outputs_.value(k);
  file.add(problem_.date_of(time),
           record_.outputs.empty() ? record_.totals : joined(record_.totals, record_.outputs));
  ranges.resize(record_.totals.size(), {HUGE_VAL, -HUGE_VAL});
  for (std::size_t i = 0; i < ranges.size(); ++i)
    ranges[i] = {std::min(ranges[i][0], record_.totals[i]),
                 std::max(ranges[i][1], record_.totals[i])};
  times_.advance();
  record_.time = time;
  record_.output_seconds += writing.seconds();
}

void TotalsObserver::observe_the_stop(double time, Fields& fields) {
  if (ranges.empty() || time > record_.time) observe(time, fields);
}

void TotalsObserver::serialise(Archive& archive) {
  archive.serialise_list("totals", record_.totals);
  if (!problem_.observables.wanted.empty()) archive.serialise_list("outputs", record_.outputs);
  ranges.resize(record_.totals.size());
  for (std::size_t i = 0; i < ranges.size(); ++i)
    archive.serialise(fmt::format("range.{}", i), ranges[i][0], ranges[i][1]);
  times_.serialise(archive, "last_row");
  file.serialise(archive);
}

ProbeObserver::ProbeObserver(const std::filesystem::path& folder, const CaseContents& contents)
    : contents_(contents), times_(totals_timetable(contents)) {
  std::vector<std::string> headings;
  for (const Probe& probe : contents.output.probes) {
    for (const std::string& name : contents.problem.model.variable_names())
      headings.push_back(probe.name + "." + name);
  }
  if (!headings.empty()) file.emplace(folder / "probes.csv", headings);
}

void ProbeObserver::observe(double time, Fields& fields) {
  std::vector<double> values;
  for (const Probe& probe : contents_.output.probes) {
    for (std::size_t i = 0; i < contents_.problem.model.variables.size(); ++i)
      values.push_back(probe.value_in(fields[i]));
  }
  if (file) file->add(contents_.problem.date_of(time), values);
  times_.advance();
  last_time_ = time;
}

void ProbeObserver::observe_the_stop(double time, Fields& fields) {
  if (time > last_time_) observe(time, fields);
}

void ProbeObserver::serialise(Archive& archive) {
  if (!file) return;
  archive.serialise("last_probe_time", last_time_);
  times_.serialise(archive, "last_probe");
  file->serialise(archive);
}

EventObserver::EventObserver(const std::filesystem::path& folder, const Problem& problem,
                             int threads)
    : problem_(problem), threads_(threads) {
  std::vector<std::string> headings{"event"};
  for (const std::string& name : problem.model.variable_names())
    headings.insert(headings.end(), {name + "_before", name + "_after"});
  if (!problem.events.empty()) file.emplace(folder / "events.csv", headings);
}

void EventObserver::after_event(const Event& event, double time, const Fields& before,
                                const Fields& after) {
  const std::vector<double> earlier = totals_of(problem_, before, threads_);
  const std::vector<double> later = totals_of(problem_, after, threads_);
  std::vector<double> totals;
  for (std::size_t i = 0; i < later.size(); ++i)
    totals.insert(totals.end(), {earlier[i], later[i]});
  file.value().add(problem_.date_of(time), totals,
                   is_valid_name(event.name) ? event.name : csv_text(event.name));
}

SnapshotObserver::SnapshotObserver(const std::filesystem::path& folder,
                                   const CaseContents& contents, RunRecord& record)
    : series(folder, contents, snapshot_timetable(contents).count()),
      problem_(contents.problem),
      record_(record),
      times_(snapshot_timetable(contents)) {}

void SnapshotObserver::observe(double time, Fields& fields) {
  const Stopwatch writing;
  series.add(fields, problem_.date_of(time));
  times_.advance();
  record_.time = time;
  record_.output_seconds += writing.seconds();
}

void SnapshotObserver::observe_the_stop(double time, Fields& fields) {
  if (std::isfinite(times_.next())) observe(time, fields);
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
