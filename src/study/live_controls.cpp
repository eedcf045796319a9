#include "study/live_controls.hpp"

#include <fmt/format.h>

#include "delay/lookup.hpp"
#include "problem/breakpoints.hpp"
#include "study/frames.hpp"
#include "study/simulation_state.hpp"

namespace ecotone {

void Tracer::begin(double time, double seconds, std::size_t most_rows) {
  rows_.clear();
  next_row_ = interval_ > 0 ? std::floor(time / interval_ + 1e-6) + 1 : 0;
  room_ = most_rows;
  seconds_ = seconds;
  clock_ = {};
}

std::vector<double> Tracer::end(double time, const Fields& fields) {
  keep(time, fields);
  room_ = 0;
  seconds_ = HUGE_VAL;
  return std::move(rows_);
}

double Tracer::next_time() const {
  return room_ > 0 && interval_ > 0 ? next_row_ * interval_ : HUGE_VAL;
}

void Tracer::keep(double time, const Fields& fields) {
  rows_.push_back(problem_.date_of(time));
  for (const double total : totals_of(problem_, fields, threads_)) rows_.push_back(total);
  ++next_row_;
  if (room_ > 0) --room_;
}

bool Tracer::may_go_on(double time) {
  if (seconds_ == HUGE_VAL || (room_ > 0 && clock_.seconds() < seconds_)) return true;
  // Rows that fit are not passed over.
  stopped_at_ = std::min(time, (next_row_ + static_cast<double>(room_) - 1) * interval_);
  if (!(interval_ > 0)) stopped_at_ = time;
  seconds_ = HUGE_VAL;
  return false;
}

std::vector<double> LiveControls::trace(double date, double seconds, std::size_t most_rows) {
  Simulation::State& state = *simulation_.state_;
  state.tracer.begin(state.time, seconds, most_rows);
  simulation_.advance_to(date);
  return state.tracer.end(state.time, state.fields);
}

// What the case's length decided stays as it was, and nothing is written that could outgrow a disk.
void LiveControls::move_the_end(double date) {
  Simulation::State& state = *simulation_.state_;
  state.require_no_failure();
  const Problem& problem = state.contents.problem;
  const double length = problem.time_of(date);
  std::vector<std::string> assignments{fmt::format("time.end={}", date),
                                       fmt::format("output.totals_every={}", length)};
  if (!problem.grid.axes.empty())
    assignments.push_back(fmt::format("output.snapshot_every={}", length));
  if (const double step = longest_step(problem); !problem.step && std::isfinite(step))
    assignments.push_back(fmt::format("time.max_step={}", step));
  state.read_again(state.changes, assignments, assignments.front());
  state.watch.bind();
}

std::vector<double> LiveControls::past(const std::string& species, double date) {
  Simulation::State& state = *simulation_.state_;
  const Problem& problem = state.core.problem();
  const std::vector<Lag>& lags = problem.model.lags;
  const std::size_t variable = state.index_of(species);
  const auto longest = std::ranges::max_element(
      lags, {}, [&](const Lag& lag) { return lag.variable == variable ? lag.delay : -1; });
  if (longest == lags.end() || longest->variable != variable) return simulation_.field(species);
  Fields delayed(state.fields.layout(), lags.size());
  state.core.read_delayed(problem.time_of(date) + longest->delay, state.fields, delayed);
  return state.whole(delayed[longest - lags.begin()]);
}

Json LiveControls::record() const {
  const Simulation::State& state = *simulation_.state_;
  const Problem& problem = state.contents.problem;
  Json record = new_record(state.contents, Status::finished,
                           joined(state.core.findings(), state.watch.findings()));
  record["start"] = problem.date_of(0);
  record["end"] = problem.date_of(problem.end);
  record["periodic"] = problem.grid.axes.empty() ? Json() : Json(lattice_of(problem).is_periodic);
  record["stopped"] = state.core.stop() != nullptr ? Json(state.core.stop()->name) : Json();
  Json& delayed = record["delayed"] = Json::object();
  for (const Lag& lag : problem.model.lags) {
    const std::string& name = problem.model.variables[lag.variable].name;
    delayed[name] = std::max(lag.delay, delayed.value(name, 0.0));
  }
  return record;
}

}  // namespace ecotone
