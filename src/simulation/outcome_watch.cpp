#include "simulation/outcome_watch.hpp"

#include "problem/barriers.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

// Most cells are far from any barrier, so they are looked at a stretch at a time.
std::vector<Stretch> stretches_of(const Problem& problem) {
  constexpr std::size_t length = 64;
  std::vector<Stretch> stretches;
  for (const Tile& tile : problem.tiles()) {
    for (std::size_t row = 0; row < tile.rows; ++row) {
      for (std::size_t column = 0; column < tile.columns; column += length)
        stretches.push_back(
            {tile.offset + row * tile.stride + column, std::min(length, tile.columns - column)});
    }
  }
  return stretches;
}

ObservableReader reader_of_the_outcomes(const SimulationCore& simulation) {
  const Problem& problem = simulation.problem();
  return {problem, problem.observables.watched, simulation.threads(), true};
}

}  // namespace

OutcomeWatch::OutcomeWatch(SimulationCore& simulation, double interval)
    : simulation_(simulation),
      problem_(simulation.problem()),
      loops_(vector_loops_for(chosen_instruction_set())),
      interval_(interval),
      has_noise_(problem_.has_noise()),
      has_noise_in_each_cell_(problem_.has_noise_in_each_cell()),
      readers_{reader_of_the_outcomes(simulation), reader_of_the_outcomes(simulation)} {
  for (const Outcome& outcome : problem_.observables.outcomes) {
    const bool is_local = problem_.observables.is_local(outcome);
    records_.push_back({&outcome, is_local,
                        std::vector(is_local ? Layout(problem_.grid).field_size : 1, HUGE_VAL),
                        is_local ? stretches_of(problem_) : std::vector<Stretch>{{0, 1}}});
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

// A noisy path that has set off an event has gone as far as that event's barrier, and no further.
void OutcomeWatch::after_event(const Event& event, double time, const Fields& before,
                               const Fields& after) {
  if (time < last_time_ || !is_waiting()) return;
  if (event.condition) deepest_touch_ = (1 + 1e-9) * simulation_.depth_of_the_touch();
  look(time, before);
  deepest_touch_ = HUGE_VAL;
  look(time, after);
}

// A gap's parabola shows where it turns, and so where a condition may hold only briefly. The moment
// at which one comes true is then found on the solution itself.
void OutcomeWatch::look_within_a_smooth_step(double end) {
  const double start = last_time_;
  const auto gaps_at = [&](double time) {
    next().read(simulation_, time, simulation_.sample(time));
    std::vector<double> gaps;
    for (const Record& record : records_) {
      for (std::size_t k = 0; k < record.outcome->barriers && !record.waiting.empty(); ++k)
        gaps.push_back(next().value(record.outcome->first + 1 + 3 * k));
    }
    return gaps;
  };
  const auto has_none_come = [&](double time) {
    next().read(simulation_, time, simulation_.sample(time));
    return std::ranges::all_of(records_, [&](const Record& record) {
      return record.waiting.empty() || next().value(record.outcome->first) == 0;
    });
  };
  const std::vector<double> middle = gaps_at((start + end) / 2);
  const std::vector<double> later = gaps_at(end);
  std::vector<double> times{end};
  std::size_t place = 0;
  for (const Record& record : records_) {
    for (std::size_t k = 0; k < record.outcome->barriers && !record.waiting.empty(); ++k, ++place) {
      const double first = last().value(record.outcome->first + 1 + 3 * k);
      const double turn =
          0.5 + (first - later[place]) / (4 * (first + later[place] - 2 * middle[place]));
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
  next().read(simulation_, time, state);
  for (Record& record : records_) update(record, time);
  last_time_ = time;
  ++looks_;
}

void OutcomeWatch::select_barriers_of(const Record& record) {
  const auto values = [&](std::size_t k) {
    const double* now = next().values_of(record.outcome->first + k, record.is_local);
    return std::array{
        looks_ > 0 ? last().values_of(record.outcome->first + k, record.is_local) : now, now};
  };
  barriers_.clear();
  for (std::size_t k = 0; k < record.outcome->barriers; ++k)
    barriers_.push_back({values(1 + 3 * k), values(3 + 3 * k), values(2 + 3 * k)});
}

// Without noise the distances are infinite, and their product is below anything where a gap changes
// sign.
bool OutcomeWatch::may_have_come(const double* holds, Stretch cells, double dt) const {
  return loops_.greatest_bits(holds + cells.offset, cells.length, 1, 0, ~std::uint64_t{0}) != 0 ||
         std::ranges::any_of(barriers_, [&](const BarrierValues& own) {
           return loops_.is_any_product_below(own.distances[0] + cells.offset,
                                              own.distances[1] + cells.offset, reach_in(dt),
                                              cells.length);
         });
}

void OutcomeWatch::update(Record& record, double time) {
  select_barriers_of(record);
  const double* holds = next().values_of(record.outcome->first, record.is_local);
  const double* habitat = record.is_local ? problem_.habitat() : nullptr;
  const double dt = time - last_time_;
  const auto is_settled = [&](std::size_t at) {
    return std::isfinite(record.times[at]) || (habitat != nullptr && habitat[at] == 0);
  };
  for (Stretch& cells : record.waiting) {
    if (!may_have_come(holds, cells, dt)) continue;
    for (std::size_t at = cells.offset; at < cells.offset + cells.length; ++at) {
      if (is_settled(at)) continue;
      if (const auto share = share_of_the_step(holds[at] != 0, at, dt))
        record.times[at] = last_time_ + *share * dt;
    }
    while (cells.length > 0 && is_settled(cells.offset))
      cells = {cells.offset + 1, cells.length - 1};
    while (cells.length > 0 && is_settled(cells.offset + cells.length - 1)) --cells.length;
  }
  std::erase_if(record.waiting, [](Stretch cells) { return cells.length == 0; });
}

// Nothing, if it has not come. With the last barrier that was crossed the other way, the condition
// is as it was just before that, so a window that the step has passed through counts too.
std::optional<double> OutcomeWatch::share_of_the_step(bool holds, std::size_t at, double dt) const {
  if (dt == 0) return holds ? std::optional(1.0) : std::nullopt;
  std::array<double, 2> shares{-1, -1};  // Those of the last crossing, and of the one before.
  bool held_before = false;
  bool is_touched = false;
  const auto uniform = [&] {
    const bool has_lanes = problem_.seeds.size() > 1;
    return stream_of_touches(problem_.seeds[has_lanes ? at : 0], last_time_)
        .uniform(has_noise_in_each_cell_ && !has_lanes ? at : 0);
  };
  for (const auto& [gaps, distances, beyond] : barriers_) {
    const double before = gaps[0][at];
    if (before * gaps[1][at] <= 0 && before != gaps[1][at]) {
      const double share = before / (before - gaps[1][at]);
      shares = {std::max(shares[0], share), std::max(shares[1], std::min(shares[0], share))};
      if (share == shares[0]) held_before = beyond[1][at] != 0;
    } else if (has_noise_ && beyond[0][at] != 0 && beyond[1][at] != 0 &&
               distances[0][at] * distances[1][at] <= deepest_touch_) {
      is_touched = is_touched || has_touched(distances[0][at], distances[1][at], dt, uniform);
    }
  }
  if (held_before && shares[1] >= 0) return shares[1];
  if (holds) return shares[0] >= 0 ? shares[0] : 1;
  return is_touched ? std::optional(0.5) : std::nullopt;
}

}  // namespace ecotone
