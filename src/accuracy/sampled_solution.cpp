#include "accuracy/sampled_solution.hpp"

#include "accuracy/watch_observer.hpp"
#include "problem/sampling.hpp"

namespace ecotone {
namespace {

double next_of(const std::vector<double>& pending) {
  return pending.empty() ? HUGE_VAL : pending.back();
}

double greatest_rise(const Problem& problem, const Fields& fields, std::size_t variable) {
  const Layout& layout = fields.layout();
  const double* habitat = problem.habitat();
  double greatest = 0;
  for (std::size_t index = 0; index < problem.grid.cells(); ++index) {
    const Cell cell = layout.cell_at(index);
    for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
      if (cell.along(axis) + 2 >= problem.grid.axes[axis].cells) continue;
      const std::size_t from = layout.offset(cell);
      const std::size_t to = layout.offset(cell.with(axis, cell.along(axis) + 2));
      if (habitat == nullptr || habitat[from] * habitat[to] != 0)
        greatest = std::max(greatest, std::abs(fields[variable][to] - fields[variable][from]));
    }
  }
  return greatest;
}

}  // namespace

// The first snapshot after the start is always among them, since a sharp start is hardest there.
SampleTimes sample_times_for(const CaseContents& contents) {
  const Problem& problem = contents.problem;
  const OutputSettings& output = contents.output;
  const std::size_t axes = problem.grid.axes.size();
  const double rows = std::array{1999, 499, 53}[axes];
  SampleTimes times{
      listed({problem.end, {sampling_interval(problem, output.totals_every, rows)}, {}}), {}};
  if (axes == 0) return times;
  const std::vector<double> all = listed(snapshot_times(contents));
  const std::size_t most = std::min<std::size_t>(axes == 1 ? 24 : 7, all.size() - 1);
  times.at_fields = {0, all[1]};
  for (std::size_t k = 2; k <= most; ++k)
    times.at_fields.push_back(all[k * (all.size() - 1) / most]);
  return times;
}

Grid points_for(const Problem& problem, const Grid& grid) {
  constexpr std::size_t most_values = 40'000;
  constexpr std::size_t enough_points = 2500;
  return thinned(grid, std::max(most_values / problem.model.variables.size(), enough_points));
}

double sample_bytes(const CaseContents& contents) {
  const Problem& problem = contents.problem;
  const SampleTimes times = sample_times_for(contents);
  const std::size_t variables = problem.model.variables.size();
  const std::size_t in_a_row = 1 + variables * (1 + contents.output.probes.size());
  const std::size_t in_a_snapshot = variables * points_for(problem, problem.grid).cells();
  return static_cast<double>(
      (times.at_means.size() * in_a_row + times.at_fields.size() * in_a_snapshot) * sizeof(double));
}

SampleTimes SampledSolution::times() const {
  SampleTimes all{means.times, {}};
  for (const Snapshot& snapshot : snapshots) all.at_fields.push_back(snapshot.time);
  if (is_stopped && !snapshots.empty()) all.at_fields.pop_back();
  return all;
}

SolutionSampler::SolutionSampler(const CaseContents& contents, SampleTimes times, Grid points,
                                 int threads)
    : solution{std::move(points)},
      contents_(contents),
      problem_(contents.problem),
      threads_(threads),
      area_(problem_.habitat_area()),
      pending_(std::move(times)) {
  std::ranges::reverse(pending_.at_means);
  std::ranges::reverse(pending_.at_fields);
  if (problem_.grid.axes.empty()) return;
  solution.spacing = problem_.grid.axes[0].spacing();
  for (const Movement& movement : problem_.movements) {
    const double least = movement.varies_in_space
                             ? extremes_of(problem_, movement.formula.value()).least
                             : movement.diffusion;
    solution.sits_on_pixels.push_back(!contents.maps.empty() && !movement.moves() &&
                                      problem_.convolutions.empty());
    const bool may_be_a_shore = movement.varies_in_space && problem_.habitat() != nullptr;
    is_smoothed_.push_back(least > 0 || may_be_a_shore || !movement.gradients.empty() ||
                           movement.derivative_order > 0);
  }
}

double SolutionSampler::next_time() const {
  return std::min(next_of(pending_.at_means), next_of(pending_.at_fields));
}

bool SolutionSampler::reads_each_cell() const {
  return !contents_.output.probes.empty() || next_time() == next_of(pending_.at_fields);
}

void SolutionSampler::observe(double time, Fields& fields) {
  if (time == next_of(pending_.at_means)) {
    keep_means(time, fields);
    pending_.at_means.pop_back();
  }
  if (time != next_of(pending_.at_fields)) return;
  keep_fields(time, fields);
  pending_.at_fields.pop_back();
}

void SolutionSampler::observe_the_stop(double time, Fields& fields) {
  solution.is_stopped = true;
  if (solution.means.times.empty()) keep_means(time, fields);
  if (!problem_.grid.axes.empty()) keep_fields(time, fields);
}

void SolutionSampler::after_event(const Event& event, double time, const Fields& /*before*/,
                                  const Fields& /*after*/) {
  if (event.condition && (event.stops || !event.changes.empty())) solution.events.push_back(time);
}

void SolutionSampler::keep_means(double time, const Fields& fields) {
  std::vector<double> values = totals_of(problem_, fields, threads_);
  const std::size_t variables = values.size();
  for (double& total : values) total /= area_;
  for (const Probe& probe : contents_.output.probes) {
    for (std::size_t i = 0; i < variables; ++i) values.push_back(probe.value_in(fields[i]));
  }
  solution.means.add(time, values);
}

void SolutionSampler::keep_fields(double time, const Fields& fields) {
  SampledSolution::Snapshot& snapshot =
      solution.snapshots.emplace_back(SampledSolution::Snapshot{time});
  for (std::size_t i = 0; i < problem_.model.variables.size(); ++i) {
    snapshot.fields.push_back(resampled({fields[i], fields.layout().stride, problem_.habitat()},
                                        problem_.grid, solution.points));
    snapshot.rises.push_back(may_jump(i, time) ? greatest_rise(problem_, fields, i) : 0);
  }
}

// An event of that very time may have left an edge in any species.
bool SolutionSampler::may_jump(std::size_t variable, double time) const {
  const auto is_now = [&](double due) { return std::abs(due - time) <= problem_.nudge(time); };
  return !is_smoothed_[variable] || std::ranges::any_of(problem_.events, [&](const Event& event) {
    return std::ranges::count(event.changes, variable, &Event::Change::species) > 0 &&
           std::ranges::any_of(event.times, is_now);
  });
}

// One list holds it all, since each name costs the checkpoint a header.
void SolutionSampler::serialise(Archive& archive) {
  is_whole_ = is_whole_ && archive.has("samples");
  if (!is_whole_) {
    pending_ = {};
    return;
  }
  const std::size_t variables = problem_.model.variables.size();
  std::size_t rows = solution.means.times.size();
  std::size_t snapshots = solution.snapshots.size();
  std::size_t events = solution.events.size();
  archive.serialise("samples.shape", rows, snapshots, events, solution.is_stopped);
  for (Axis& axis : solution.points.axes)
    archive.serialise("samples." + axis.name, axis.lower, axis.upper, axis.cells);
  std::vector<std::span<double>> parts;
  const auto add = [&](std::vector<double>& part, std::size_t size) {
    part.resize(size);
    parts.emplace_back(part);
  };
  add(solution.events, events);
  add(solution.means.times, rows);
  solution.means.columns.resize(variables * (1 + contents_.output.probes.size()));
  for (std::vector<double>& column : solution.means.columns) add(column, rows);
  solution.snapshots.resize(snapshots);
  for (SampledSolution::Snapshot& snapshot : solution.snapshots) {
    parts.emplace_back(&snapshot.time, 1);
    add(snapshot.rises, variables);
    snapshot.fields.resize(variables);
    for (PlainField& field : snapshot.fields) add(field, solution.points.cells());
  }
  archive.serialise_parts("samples", parts);
  // A run that is extended has other times, and takes those beyond its old end.
  const SampleTimes seen = solution.times();
  const auto pass = [](std::vector<double>& pending, const std::vector<double>& done) {
    while (!done.empty() && next_of(pending) <= done.back()) pending.pop_back();
  };
  pass(pending_.at_means, seen.at_means);
  pass(pending_.at_fields, seen.at_fields);
}

}  // namespace ecotone
