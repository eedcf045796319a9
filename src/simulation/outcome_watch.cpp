#include "simulation/outcome_watch.hpp"

#include "problem/barriers.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

std::vector<std::size_t> offsets_of_the_habitat(const Problem& problem) {
  const Layout layout(problem.grid);
  const double* habitat = problem.habitat();
  std::vector<std::size_t> offsets;
  for (std::size_t row = 0; row < layout.rows; ++row) {
    for (std::size_t at = row * layout.stride; at < row * layout.stride + layout.columns; ++at) {
      if (habitat == nullptr || habitat[at] != 0) offsets.push_back(at);
    }
  }
  return offsets;
}

}  // namespace

OutcomeWatch::OutcomeWatch(SimulationCore& simulation, double interval)
    : simulation_(simulation),
      problem_(simulation.problem()),
      interval_(interval),
      has_noise_(problem_.has_noise()),
      has_noise_in_each_cell_(problem_.has_noise_in_each_cell()),
      reader_(problem_, problem_.observables.watched, simulation.threads()) {
  for (const Outcome& outcome : problem_.observables.outcomes) {
    const bool is_local = problem_.observables.is_local(outcome);
    Record& record = records_.emplace_back(Record{&outcome, is_local, {}, {0}, {}});
    record.times.assign(is_local ? Layout(problem_.grid).field_size : 1, HUGE_VAL);
    if (is_local) record.waiting = offsets_of_the_habitat(problem_);
    record.last.resize(record.waiting.size() * outcome.barriers);
  }
  if (is_waiting()) look(0, simulation.sample(0));
}

bool OutcomeWatch::is_waiting() const {
  return std::ranges::any_of(records_,
                             [](const Record& record) { return !record.waiting.empty(); });
}

void OutcomeWatch::finish() {
  const double end = simulation_.end();
  if (is_waiting() && end > last_time_) look(end, simulation_.sample(end));
}

// The fixed splitting has left its last step behind, so only its end can be looked at.
void OutcomeWatch::after_step(SimulationCore& simulation) {
  const double end = simulation.time();
  if (end <= last_time_ || !is_waiting()) return;
  const double start = last_time_;
  const double parts = problem_.step ? 1 : std::ceil((end - start) / interval_);
  for (double left = parts - 1; left >= 0 && is_waiting(); --left) {
    const double time = end - (end - start) * left / parts;
    if (problem_.has_dense_output()) look_within_a_smooth_step(time);
    look(time, simulation.sample(time));
  }
}

void OutcomeWatch::after_event(const Event& /*event*/, double time, const Fields& before,
                               const Fields& after) {
  if (time < last_time_ || !is_waiting()) return;
  look(time, before);
  look(time, after);
}

// A gap's parabola shows where it turns, and so where a condition may hold only briefly. The moment
// at which one comes true is then found on the solution itself.
void OutcomeWatch::look_within_a_smooth_step(double end) {
  const double start = last_time_;
  const auto gaps_at = [&](double time) {
    reader_.read(simulation_, time, simulation_.sample(time));
    std::vector<double> gaps;
    for (const Record& record : records_) {
      for (std::size_t k = 0; k < record.outcome->barriers && !record.waiting.empty(); ++k)
        gaps.push_back(reader_.value(record.outcome->first + 1 + 3 * k));
    }
    return gaps;
  };
  const auto has_none_come = [&](double time) {
    reader_.read(simulation_, time, simulation_.sample(time));
    return std::ranges::all_of(records_, [&](const Record& record) {
      return record.waiting.empty() || reader_.value(record.outcome->first) == 0;
    });
  };
  const std::vector<double> middle = gaps_at((start + end) / 2);
  const std::vector<double> last = gaps_at(end);
  std::vector<double> times{end};
  std::size_t next = 0;
  for (const Record& record : records_) {
    for (std::size_t k = 0; k < record.outcome->barriers && !record.waiting.empty(); ++k, ++next) {
      const double first = record.last[k][0];
      const double turn =
          0.5 + (first - last[next]) / (4 * (first + last[next] - 2 * middle[next]));
      if (turn > 0 && turn < 1) times.push_back(start + turn * (end - start));
    }
  }
  std::ranges::sort(times);
  for (const double time : times) {
    while (!has_none_come(time)) {
      const double moment = bisect(has_none_come, last_time_, time);
      const double before = std::nextafter(moment, 0.0);
      if (before > last_time_) look(before, simulation_.sample(before));
      look(moment, simulation_.sample(moment));
    }
    if (time < end) look(time, simulation_.sample(time));
  }
}

void OutcomeWatch::look(double time, const Fields& state) {
  reader_.read(simulation_, time, state);
  for (Record& record : records_) update(record, time);
  last_time_ = time;
}

void OutcomeWatch::select_barriers_of(const Record& record) {
  const auto values = [&](std::size_t k) {
    return reader_.values_of(record.outcome->first + k, record.is_local);
  };
  barriers_.clear();
  for (std::size_t k = 0; k < record.outcome->barriers; ++k)
    barriers_.push_back({values(1 + 3 * k), values(2 + 3 * k), values(3 + 3 * k)});
}

void OutcomeWatch::update(Record& record, double time) {
  select_barriers_of(record);
  const double* holds = reader_.values_of(record.outcome->first, record.is_local);
  const std::size_t count = barriers_.size();
  const double dt = time - last_time_;
  std::size_t kept = 0;
  for (std::size_t k = 0; k < record.waiting.size(); ++k) {
    const std::size_t at = record.waiting[k];
    const std::array<double, 2>* last = record.last.data() + k * count;
    // Most cells are far from their one barrier.
    const bool is_far =
        holds[at] == 0 && count == 1 && !is_within_reach(last[0][1], barriers_[0].distance[at], dt);
    if (const auto share =
            is_far ? std::nullopt : share_of_the_step(holds[at] != 0, at, last, dt)) {
      record.times[at] = last_time_ + *share * dt;
      continue;
    }
    for (std::size_t j = 0; j < count; ++j)
      record.last[kept * count + j] = {barriers_[j].gap[at], barriers_[j].distance[at]};
    record.waiting[kept++] = at;
  }
  record.waiting.resize(kept);
}

// Nothing, if it has not come. With the last barrier that was crossed the other way, the condition
// is as it was just before that, so a window that the step has passed through counts too.
std::optional<double> OutcomeWatch::share_of_the_step(bool holds, std::size_t at,
                                                      const std::array<double, 2>* last,
                                                      double dt) const {
  if (dt == 0) return holds ? std::optional(1.0) : std::nullopt;
  std::array<double, 2> shares{-1, -1};  // Those of the last crossing, and of the one before.
  bool held_before = false;
  bool is_touched = false;
  for (std::size_t j = 0; j < barriers_.size(); ++j) {
    const auto [gap, beyond, distance] = barriers_[j];
    if (last[j][0] * gap[at] <= 0 && last[j][0] != gap[at]) {
      const double share = last[j][0] / (last[j][0] - gap[at]);
      shares = {std::max(shares[0], share), std::max(shares[1], std::min(shares[0], share))};
      if (share == shares[0]) held_before = beyond[at] != 0;
    } else if (has_noise_ && beyond[at] != 0) {
      const bool has_lanes = problem_.seeds.size() > 1;
      is_touched = is_touched || has_touched(last[j][1], distance[at], dt, [&] {
                     return stream_of_touches(problem_.seeds[has_lanes ? at : 0], last_time_)
                         .uniform(has_noise_in_each_cell_ && !has_lanes ? at : 0);
                   });
    }
  }
  if (held_before && shares[1] >= 0) return shares[1];
  if (holds) return shares[0] >= 0 ? shares[0] : 1;
  return is_touched ? std::optional(0.5) : std::nullopt;
}

}  // namespace ecotone
