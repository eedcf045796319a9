#include "ecotone/study/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "accuracy/grid_choice.hpp"
#include "delay/lookup.hpp"
#include "problem/fault.hpp"
#include "study/simulation_state.hpp"
#include "study/steady_states.hpp"
#include "support/parallel.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// Calls `visit(index, offset, cell)` for each cell of habitat, with its index in a whole field.
template <class Visit>
void visit_habitat(const Problem& problem, const Visit& visit) {
  const Layout layout(problem.grid);
  const double* habitat = problem.habitat();
  for (std::size_t index = 0; index < problem.grid.cells(); ++index) {
    const Cell cell = layout.cell_at(index);
    if (habitat == nullptr || habitat[layout.offset(cell)] != 0)
      visit(index, layout.offset(cell), cell);
  }
}

// What it is about `changed` that a solution under `problem` cannot go on with, if anything.
std::optional<std::string> obstacle_to_change(const Problem& problem, const Problem& changed,
                                              double time) {
  if (changed.grid != problem.grid) return "changes the grid";
  if (!have_the_same_habitat(problem, changed)) return "changes the habitat";
  if (delayed_species(changed.model) != delayed_species(problem.model))
    return "changes which species are delayed";
  if (remembered_span(changed) > remembered_span(problem))
    return "makes a delay look back further than has been kept";
  if (changed.start_date != problem.start_date) return "changes time.start";
  if (changed.end < time) return "moves time.end into the past";
  return std::nullopt;
}

}  // namespace

Simulation::State::State(Case the_case, int threads)
    : first(std::move(the_case)),
      contents(first.contents()),
      core(contents.problem, threads_for(threads)),
      fields(Layout(contents.problem.grid), contents.problem.model.variables.size()),
      watch(contents.problem, contents.output.totals_every, core.threads()),
      tracer(contents.problem, contents.output.totals_every, core.threads()) {
  core.add_observer(watch);
  core.add_observer(tracer);
  core.advance_to(0);
  fields.copy_from(core.sample(0));
}

void Simulation::State::require_no_failure() const {
  if (failure) std::rethrow_exception(failure);
}

void Simulation::State::restart(const Fields& start, const std::function<void()>& undo) {
  first_change = std::min(first_change, time);
  try {
    core.restart(time, fields, start);
  } catch (const NumericalError&) {
    if (undo) undo();
    core.restart(time, fields, fields);
    throw;
  }
  fields.copy_from(core.sample(time));
}

bool Simulation::State::bind(const std::string& name, double value) {
  if (!binders.contains(name)) binders.emplace(name, Binder::of(contents, name, true));
  std::optional<Binder>& binder = binders.at(name);
  if (!binder) return false;
  Problem& problem = contents.problem;
  const double last = std::ranges::find(problem.model.parameters, name, &Parameter::name)->value;
  const double span = remembered_span(problem);
  if (!binder->bind(problem, value)) return false;
  if (remembered_span(problem) > span) {
    binder->bind(problem, last);
    return false;
  }
  core.change_problem(problem, true);
  restart(fields, [&] {
    binder->bind(problem, last);
    core.change_problem(problem, true);
  });
  return true;
}

void Simulation::State::read_again(const Values& values,
                                   const std::vector<std::string>& assignments,
                                   const std::string& subject) {
  CaseContents changed = with_parameters(contents, values, assignments);
  if (const auto obstacle = obstacle_to_change(contents.problem, changed.problem, time)) {
    throw InputError(fmt::format(
        "{} {}, which a simulation under way cannot follow; set it when the case is loaded",
        subject, *obstacle));
  }
  core.change_problem(changed.problem, false);
  restart(fields, [&] { core.change_problem(contents.problem, false); });
  contents = std::move(changed);
  binders.clear();
}

// Asking after every step must not make the work grow with the square of the steps.
const std::optional<ErrorEstimate>& Simulation::State::error_so_far() {
  constexpr double much_later = 1.25;
  const Problem& problem = first.contents().problem;
  const double until = std::min(time, first_change);
  const bool is_the_last = until == std::min(problem.end, first_change);
  if (until > (is_the_last ? 1 : much_later) * measured_until) {
    measured_until = until;
    error = estimate_error(varied_case(first, {fmt::format("time.end={}", problem.date_of(until))}),
                           {core.threads()});
  }
  return error;
}

std::size_t Simulation::State::index_of(const std::string& variable) const {
  if (variable.empty()) throw InputError("name a variable");
  return variable_called(variable, contents.problem.model.variable_names());
}

std::vector<double> Simulation::State::whole(const double* field) const {
  std::vector<double> values(contents.problem.grid.cells(), NAN);
  visit_habitat(contents.problem, [&](std::size_t index, std::size_t at, Cell /*cell*/) {
    values[index] = field[at];
  });
  return values;
}

Simulation::Simulation(const Case& the_case, int threads)
    : state_(std::make_unique<State>(with_a_grid(the_case, {threads_for(threads)}), threads)) {}
Simulation::Simulation(Simulation&& other) noexcept = default;
Simulation& Simulation::operator=(Simulation&& other) noexcept = default;
Simulation::~Simulation() = default;

double Simulation::time() const { return state_->core.problem().date_of(state_->time); }

void Simulation::advance_to(double time) {
  State& state = *state_;
  state.require_no_failure();
  const Problem& problem = state.core.problem();
  const double goal = time == this->time() ? state.time : problem.time_of(time);
  if (!(goal >= state.time)) {
    throw InputError(fmt::format(
        "the simulation is at t = {}, and cannot go to {}; begin a new one", this->time(), time));
  }
  if (goal > problem.end)
    throw InputError(fmt::format("t = {} lies beyond the case's end, {}; raise time.end", time,
                                 problem.date_of(problem.end)));
  if (goal == state.time) return;
  if (const Event* stop = state.core.stop())
    throw InputError(
        fmt::format("the event '{}' has ended the simulation; begin a new one", stop->name));
  try {
    with_team(state.core.threads(), [&] {
      double reached = goal;
      if (!state.core.advance_to(goal)) {
        reached = std::clamp(state.tracer.stopped_at(), state.time, goal);
        state.core.advance_to(reached);
      }
      reached = std::min(reached, state.core.end());
      state.fields.copy_from(state.core.sample(reached));
      state.time = reached;
    });
  } catch (...) {
    state.failure = std::current_exception();
    throw;
  }
}

std::vector<double> Simulation::centres(const std::string& axis) const {
  for (const Axis& known : state_->core.problem().grid.axes) {
    if (known.name == axis) return known.centres();
  }
  throw InputError(fmt::format("the case has no axis '{}'; name one of those in [domain]", axis));
}

std::vector<double> Simulation::field(const std::string& variable) const {
  return state_->whole(state_->fields[state_->index_of(variable)]);
}

void Simulation::set_field(const std::string& species, const std::vector<double>& values) {
  const Problem& problem = state_->core.problem();
  const std::size_t index = state_->index_of(species);
  const Variable& variable = problem.model.variables[index];
  if (variable.is_algebraic)
    throw InputError(
        fmt::format("{} is set by its constraint; replace a species instead", species));
  if (values.size() != problem.grid.cells()) {
    throw InputError(fmt::format("{} was given {} values; give it {}, one for each cell", species,
                                 values.size(), problem.grid.cells()));
  }
  Fields start(state_->fields.layout(), state_->fields.count());
  start.copy_from(state_->fields);
  // What `field` gave may lie below zero by round-off, and must be taken back.
  double allowance = 0;
  visit_habitat(problem, [&](std::size_t /*k*/, std::size_t at, Cell /*cell*/) {
    allowance = std::max(allowance, -start[index][at]);
  });
  visit_habitat(problem, [&](std::size_t k, std::size_t at, Cell cell) {
    const bool is_round_off = !variable.is_signed && values[k] < 0 && values[k] >= -2 * allowance;
    start[index][at] = is_round_off ? 0 : values[k];
    if (is_possible(variable, start[index][at])) return;
    throw InputError(fmt::format("{} cannot be {:.3g} at {}; keep it finite{}", species, values[k],
                                 moment_of(problem, {index, cell, state_->time}),
                                 variable.is_signed ? "" : ", and zero or more"));
  });
  state_->require_no_failure();
  state_->restart(start);
}

void Simulation::set_parameter(const std::string& name, double value) {
  state_->require_no_failure();
  State::Values values = state_->changes;
  values[name] = value;
  if (!state_->bind(name, value))
    state_->read_again(values, {}, fmt::format("{} = {}", name, value));
  state_->changes = std::move(values);
  state_->watch.bind();
}

std::vector<std::string> Simulation::warnings() const {
  const std::optional<ErrorEstimate>& error = state_->error_so_far();
  const bool has_all_steps =
      error && error->has_judged_the_steps && state_->measured_until == state_->time;
  return texts_of(
      warnings_among(joined(has_all_steps ? Findings() : state_->core.findings(),
                            state_->watch.findings(), error ? error->findings : Findings())));
}

}  // namespace ecotone
