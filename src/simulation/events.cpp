#include "simulation/events.hpp"

#include <fmt/format.h>

#include <utility>

#include "model/thresholds.hpp"
#include "problem/fault.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

bool has_jumping_perturbations(const Problem& problem) {
  if (problem.tangents == 0) return false;
  Graph graph = problem.model.graph;
  return std::ranges::any_of(thresholds_in(graph, problem.model, own_equations(problem)),
                             [](const Switch& found) { return found.kind == Switch::Kind::jump; });
}

}  // namespace

bool Events::are_needed(const Problem& problem) {
  return !problem.events.empty() || has_jumping_perturbations(problem);
}

Events::Events(const Problem& problem, Integrator& integrator, int threads, double scheduled_until,
               std::function<void()> before_sample)
    : problem_(problem),
      reader_(problem, integrator, std::move(before_sample)),
      shifts_(problem, reader_, threads),
      before_(Layout(problem.grid), problem.model.variables.size()),
      after_(before_.layout(), before_.count()),
      new_values_(before_.layout(), problem.model.species_count()),
      scheduled_until_(scheduled_until),
      last_time_(integrator.time()),
      waits_(problem.events.size()) {
  for (const Event& event : problem.events) {
    if (event.condition && !conditions_) conditions_.emplace(problem, reader_, threads);
    Nodes formulas;
    for (const Event::Change& own : event.changes) formulas.push_back(own.formula);
    changes_.emplace_back(problem, problem.model.graph, formulas, threads);
  }
  if (has_jumping_perturbations(problem)) thresholds_.emplace(problem, reader_, threads);
  find_next_scheduled();
}

void Events::find_next_scheduled() {
  next_scheduled_ = HUGE_VAL;
  for (const Event& event : problem_.events) {
    if (const auto next = std::ranges::upper_bound(event.times, scheduled_until_);
        next != event.times.end())
      next_scheduled_ = std::min(next_scheduled_, *next);
  }
  if (next_scheduled_ > expected_ && !problem_.parameter_changes.empty()) expect_shifts();
}

// Events of one moment shift together, or else their order would change.
void Events::expect_shifts() {
  expected_ = next_scheduled_;
  std::vector<std::size_t> due;
  std::optional<std::vector<double>> shifts;
  for (std::size_t k = 0; k < problem_.events.size(); ++k) {
    const Event& event = problem_.events[k];
    const auto next = std::ranges::upper_bound(event.times, scheduled_until_);
    if (event.changes.empty() || next == event.times.end() ||
        *next > expected_ + problem_.nudge(expected_) / 2)
      continue;
    const std::vector<double> own = event.shifts.empty() ? std::vector<double>(problem_.tangents)
                                                         : event.shifts[next - event.times.begin()];
    const auto are_near = [](double a, double b) { return std::abs(a - b) <= 1e-6 * std::abs(a); };
    if (shifts && !std::ranges::equal(own, *shifts, are_near)) {
      throw NumericalError(
          fmt::format("There is no derivative: the events '{}' and '{}' both come at t = {:.7g}, "
                      "and a parameter would part them. Give them times that differ.",
                      problem_.events[due.front()].name, event.name, problem_.date_of(expected_)));
    }
    shifts = own;
    due.push_back(k);
  }
  if (!shifts || std::ranges::count(*shifts, 0.0) == std::ssize(*shifts)) return;
  shifts_.expect(expected_, *shifts, [this, due](Fields& state, double when) {
    for (const std::size_t k : due) change(k, state, when);
  });
}

const Event* Events::stop() const {
  return stopped_by_ < 0 ? nullptr : &problem_.events[stopped_by_];
}

double Events::next_time() {
  double next = std::min(next_scheduled_, shifts_.next_time());
  const auto limit = [&] { return std::min({next, reader_.integrator().reach(), problem_.end}); };
  if (conditions_) next = std::min(next, conditions_->first_turn(limit()));
  if (thresholds_) next = std::min(next, thresholds_->next_time(limit()));
  return next;
}

void Events::correct_perturbations(double time) {
  const bool is_crossed = thresholds_ && thresholds_->next_time(time) <= time;
  if (!is_crossed && shifts_.next_time() > time) return;
  before_.copy_from(reader_.fields_at(time));
  after_.copy_from(before_);
  if (is_crossed) thresholds_->correct(after_);
  bool has_changed = is_crossed;
  while (shifts_.next_time() <= time) has_changed = shifts_.proceed(after_) || has_changed;
  if (has_changed) reader_.integrator().restart(time, before_, after_, false);
}

// One event may make another's condition true, but each comes at most once in a moment.
void Events::act(double time, const Listener& listener) {
  last_time_ = time;
  const bool is_on_a_condition = conditions_ && conditions_->first_turn(time) <= time;
  std::vector<std::size_t> due;
  if (conditions_) due = conditions_->take_turns(time);
  const auto moves_the_state = [&](std::size_t k) { return !problem_.events[k].changes.empty(); };
  if (const auto first = std::ranges::find_if(due, moves_the_state);
      problem_.tangents > 0 && is_on_a_condition && first != due.end()) {
    shifts_.prepare(problem_.events[*first], time, conditions_->step(),
                    [&](Fields& state, double when) {
                      for (const std::size_t k : due) change(k, state, when);
                    });
  }
  correct_perturbations(time);
  const double now = time + problem_.nudge(time) / 2;
  for (std::size_t k = 0; next_scheduled_ <= now && k < problem_.events.size(); ++k) {
    const std::vector<double>& times = problem_.events[k].times;
    if (std::ranges::upper_bound(times, scheduled_until_) != std::ranges::upper_bound(times, now))
      due.push_back(k);
  }
  scheduled_until_ = now;
  find_next_scheduled();
  std::ranges::sort(due);
  for (std::vector<std::size_t> over; !due.empty() && fire(due, time, listener) && conditions_;) {
    over = joined(over, due);
    due = conditions_->take_turns(time);
    std::erase_if(due, [&](std::size_t k) { return std::ranges::count(over, k) > 0; });
  }
}

// True if the state has changed.
bool Events::fire(const std::vector<std::size_t>& events, double time, const Listener& listener) {
  bool has_changed = false;
  for (const std::size_t k : events) {
    const Event& event = problem_.events[k];
    before_.copy_from(reader_.fields_at(time));
    if (!event.changes.empty()) {
      after_.copy_from(before_);
      change(k, after_, time);
      reader_.integrator().restart(time, before_, after_, true);
      if (thresholds_) thresholds_->restart(time);
      has_changed = true;
    }
    listener(event, time, before_, reader_.fields_at(time));
    if (event.stops && stopped_by_ < 0) stopped_by_ = static_cast<int>(k);
    if (event.condition) require_progress(k, time);
  }
  return has_changed;
}

void Events::change(std::size_t event, Fields& state, double time) {
  changes_[event].fill(new_values_, time, reader_.inputs_with(state, time));
  const std::vector<Event::Change>& changes = problem_.events[event].changes;
  const Layout& layout = state.layout();
  for (std::size_t k = 0; k < changes.size(); ++k) {
    const std::size_t species = changes[k].species;
    const Variable& variable = problem_.model.variables[species];
    double greatest = tiny;
    for (std::size_t row = 0; row < layout.rows; ++row)
      greatest = std::max(greatest, std::ranges::max(state.row(species, row)));
    for (std::size_t index = 0; index < problem_.grid.cells(); ++index) {
      const Cell cell = layout.cell_at(index);
      double value = new_values_[k][layout.offset(cell)];
      if (!variable.is_signed && value < 0 && value > -10 * density_round_off * greatest) value = 0;
      state[species][layout.offset(cell)] = value;
      if (is_possible(variable, value)) continue;
      throw NumericalError(fmt::format(
          "The event '{}' sets {} to {:.3g} at {}. {}", problem_.events[event].name, variable.name,
          value, moment_of(problem_, {species, cell, time}),
          std::isfinite(value)
              ? "A density cannot be negative: write max(0, ...) around it."
              : "Look for a division by zero, or the log or root of a negative number."));
    }
  }
}

// Waits that shrink by a constant ratio add up to wait²/(the last wait - wait).
void Events::require_progress(std::size_t event, double time) {
  constexpr double close_by = 1e-5;
  const std::string& name = problem_.events[event].name;
  auto& [last_firing, last_wait, shrinking_since, sightings] = waits_[event];
  const double own_wait = time - std::exchange(last_firing, time);
  const double shrinkage = std::exchange(last_wait, own_wait) - own_wait;
  if (shrinkage <= 0) shrinking_since = time;
  const double rest = own_wait * own_wait / shrinkage;
  sightings = shrinkage > 0 && rest <= close_by * (time - shrinking_since) ? sightings + 1 : 0;
  if (sightings == 3) {
    throw NumericalError(fmt::format(
        "The event '{}' piles up at t = {:.7g}: it comes ever faster, and infinitely often before "
        "that time, so the run would never end. End sooner, or add an event that stops the run or "
        "brings the state to rest.",
        name, problem_.date_of(time + rest)));
  }

  constexpr std::int64_t period = 2000;
  constexpr double most = 1e8;
  if (++count_ % period != 0) return;
  const double wait = (time - std::exchange(counted_from_, time)) / period;
  if (problem_.end - time <= most * wait) return;
  throw NumericalError(fmt::format(
      "Near t = {:.7g} the event '{}' comes every {:.1g}, so the run would never end. Let it take "
      "the state further from its condition.",
      problem_.date_of(time), name, wait));
}

void Events::serialise(Archive& archive) {
  archive.serialise("events", scheduled_until_, last_time_, stopped_by_, count_, counted_from_);
  for (std::size_t k = 0; k < waits_.size(); ++k) {
    auto& [last_firing, last_wait, shrinking_since, sightings] = waits_[k];
    archive.serialise_hint("waits." + std::to_string(k), last_firing, last_wait, shrinking_since,
                           sightings);
  }
  if (conditions_) conditions_->serialise(archive);
  find_next_scheduled();
}

}  // namespace ecotone
