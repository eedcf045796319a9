#include "forecast/member_recorder.hpp"

#include <numeric>

#include "ensemble/side_by_side.hpp"
#include "simulation/solution_watch.hpp"

namespace ecotone {
namespace {

// Between cells that have all been reached, the time is interpolated.
double time_at(const Probe& probe, const std::vector<double>& times) {
  const double between = probe.value_in(times.data());
  if (std::isfinite(between)) return between;
  return times[std::ranges::max(probe.cells, {}, &std::pair<std::size_t, double>::second).first];
}

}  // namespace

MemberRecorder::MemberRecorder(SimulationCore& simulation, const RunColumns& columns,
                               const std::vector<Probe>& probes, RecorderTarget target,
                               bool has_only_outputs)
    : simulation_(simulation),
      problem_(simulation.problem()),
      columns_(columns),
      probes_(probes),
      target_(target),
      has_lanes_(lies_side_by_side(problem_)),
      variables_(has_only_outputs ? 0
                                  : problem_.model.variables.size() - problem_.accumulated_species),
      field_size_(Layout(problem_.grid).field_size),
      outputs_(problem_, simulation.threads()),
      outcomes_(simulation, columns.times.size() > 1 ? columns.times[1] : problem_.end) {
  simulation.add_observer(*this);
  simulation.add_observer(outcomes_);
  if (columns.map_times.empty()) return;
  const std::size_t count =
      1 + columns.mapped_outcomes.size() + columns.map_times.size() * variables_;
  target_.maps.assign(count * field_size_, 1);
  if (const double* habitat = problem_.habitat())
    std::copy_n(habitat, field_size_, target_.maps.begin());
}

double MemberRecorder::next_row() const {
  return rows_ < columns_.times.size() ? columns_.times[rows_] : HUGE_VAL;
}

double MemberRecorder::next_map() const {
  return maps_ < columns_.map_times.size() ? columns_.map_times[maps_] : HUGE_VAL;
}

const double* MemberRecorder::field_of(const Fields& fields, std::size_t variable) const {
  return fields[variable < typed_species(problem_) ? variable
                                                   : variable + problem_.accumulated_species];
}

void MemberRecorder::put(std::size_t column, const double* values) const {
  std::copy_n(values, problem_.seeds.size(), target_.numbers + column * target_.stride);
}

void MemberRecorder::put(std::size_t column, double value) const {
  target_.numbers[column * target_.stride] = value;
}

void MemberRecorder::observe(double time, Fields& fields) {
  if (time == next_row()) record_row(time, fields);
  if (time == next_map()) record_map(fields);
}

void MemberRecorder::observe_the_stop(double time, Fields& fields) {
  while (std::isfinite(next_row())) record_row(time, fields);
  while (std::isfinite(next_map())) record_map(fields);
}

void MemberRecorder::record_row(double time, const Fields& fields) {
  std::size_t quantity = 0;
  const auto add = [&](auto values) { put(columns_.course(quantity++, rows_), values); };
  const std::vector<double> totals = has_lanes_ || variables_ == 0
                                         ? std::vector<double>()
                                         : totals_of(problem_, fields, simulation_.threads());
  for (std::size_t i = 0; i < variables_; ++i) add(has_lanes_ ? field_of(fields, i) : &totals[i]);
  outputs_.read(simulation_, time, fields);
  for (std::size_t k = 0; k < problem_.observables.wanted.size(); ++k)
    add(outputs_.values_of(k, has_lanes_));
  for (const Probe& probe : probes_) {
    for (std::size_t i = 0; i < variables_; ++i) add(probe.value_in(field_of(fields, i)));
  }
  ++rows_;
}

void MemberRecorder::record_map(const Fields& fields) {
  const std::size_t first = 1 + columns_.mapped_outcomes.size() + maps_++ * variables_;
  for (std::size_t i = 0; i < variables_; ++i)
    std::copy_n(field_of(fields, i), field_size_, &target_.maps[(first + i) * field_size_]);
}

void MemberRecorder::finish() {
  outcomes_.finish();
  record_outcomes(HUGE_VAL);
}

void MemberRecorder::record_outcomes(double never) {
  const Observables& observables = problem_.observables;
  std::size_t column = columns_.outcome(0);
  const auto add = [&](std::vector<double> times) {
    std::ranges::replace(times, HUGE_VAL, never);
    times.resize(problem_.seeds.size());  // There is one for each lane.
    put(column++, times.data());
  };
  std::size_t mapped = 0;
  for (std::size_t k = 0; k < observables.outcomes.size(); ++k) {
    const std::vector<double>& times = outcomes_.times_of(k);
    if (has_lanes_ || !observables.is_local(observables.outcomes[k])) {
      add(times);
      continue;
    }
    for (const Probe& probe : probes_) add({time_at(probe, times)});
    if (!std::isnan(never)) record_shares(columns_.first_share() + mapped, times);
    ++mapped;
    if (!target_.maps.empty()) std::ranges::copy(times, &target_.maps[mapped * field_size_]);
  }
}

void MemberRecorder::record_shares(std::size_t quantity, const std::vector<double>& times) const {
  const Grid& grid = problem_.grid;
  const Layout layout(grid);
  const double* habitat = problem_.habitat();
  std::vector<double> areas(columns_.times.size() + 1);
  for (std::size_t index = 0; index < grid.cells(); ++index) {
    const Cell cell = layout.cell_at(index);
    if (habitat != nullptr && habitat[layout.offset(cell)] == 0) continue;
    const auto row = std::ranges::lower_bound(columns_.times, times[layout.offset(cell)]);
    areas[row - columns_.times.begin()] += grid.has_equal_cells() ? 1 : grid.cell_volume(cell);
  }
  std::partial_sum(areas.begin(), areas.end(), areas.begin());
  for (std::size_t row = 0; row < columns_.times.size(); ++row)
    put(columns_.course(quantity, row), areas[row] / areas.back());
}

}  // namespace ecotone
