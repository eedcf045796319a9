#include "stepping/splitting_scheme.hpp"

#include <algorithm>

#include "problem/features.hpp"
#include "stepping/step_control.hpp"
#include "support/parallel.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

namespace {

// The reactions' indicator does not see a pulse in a boundary value or a velocity.
int longest_doubling_interval(const Problem& problem) {
  const Features features(problem);
  return features.has(Feature::timed_boundary) || features.has(Feature::timed_velocity) ? 1 : 48;
}

}  // namespace

SplittingScheme::SplittingScheme(const SchemeContext& context)
    : context_(context),
      splitting_(context.problem, context.history, context.threads),
      now_(context.problem),
      before_(context.problem),
      whole_(context.problem),
      halves_(context.problem),
      start_(context.problem),
      longest_doubling_interval_(longest_doubling_interval(context.problem)) {}

void SplittingScheme::begin(const Fields& fields, double time) {
  now_.fields.copy_from(fields);
  splitting_.begin(now_, time);
}

// For growth at the rate z/dt, Runge-Kutta's error is z⁴/120 of the change, and its indicator z³/4.
// A rare population may grow by many powers of e, so it gets a tenth of the error.
double SplittingScheme::indicator_ratio(const std::optional<Fault>& fault) const {
  return fault ? HUGE_VAL
               : before_.error_indicator / (std::pow(12 * context_.budget.per_change(), 0.75) / 4);
}

Attempt SplittingScheme::attempt(double end, double proposal, bool is_last) {
  const double dt = end - now_.time;
  Attempt attempt{.work = context_.work.splitting_step,
                  .fault = splitting_.step(now_, before_, dt)};
  const double indicator = indicator_ratio(attempt.fault);
  if (indicator > 1) {
    attempt.proposal = dt * indicator_controller.factor(indicator);
    if (attempt.fault) until_doubling_ = 0;
    catch_up(attempt);
    return attempt;
  }
  // The slice is of this step's start, so it stands even if the step does not.
  splitting_.remember(false);

  // The indicator over the step cubed follows how fast the solution changes. When that quickens,
  // the last step doubling is stale.
  constexpr double least_indicator = 1e-6;
  const double reactions = now_.pending + dt / 2;
  const double activity = std::max(indicator, least_indicator) / std::pow(reactions, 3);
  const double for_reactions = indicator_controller.factor(indicator * std::pow(dt / reactions, 3));
  double wanted = proposal;
  if (--until_doubling_ <= 0 || activity > 4 * doubled_activity_ || is_last) {
    const double error = error_by_doubling(dt, attempt);
    if (error > near_miss) {
      attempt.proposal = dt * second_order_controller.factor(error);
      until_doubling_ = 0;
      doubling_interval_ = (doubling_interval_ + 3) / 4;
      catch_up(attempt);
      return attempt;
    }
    wanted = dt * schedule_doubling(error, for_reactions);
    doubled_activity_ = std::max(activity, doubled_activity_ / 2);
  }
  // A step cut short by a breakpoint says little about how long the next may be.
  attempt.proposal =
      is_last && dt <= proposal / 2 ? proposal : std::min(wanted, dt * for_reactions);
  attempt.proposal = std::min(attempt.proposal, 0.96 * CflRate::most_in_a_part / before_.cfl.rate);
  attempt.is_accepted = true;
  std::swap(now_, before_);
  now_.time = end;
  context_.budget.travel(dt, tail_speed_ * dt);
  return attempt;
}

void SplittingScheme::catch_up(Attempt& attempt) {
  const double wanted = attempt.proposal;
  constexpr int most_parts = 10'000;
  for (int parts = 0;
       now_.pending > 0 && parts < most_parts && attempt.proposal >= shortest_step_at(now_.time);
       ++parts) {
    const double part = std::min(now_.pending, attempt.proposal);
    attempt.fault = splitting_.react(now_, before_, part);
    attempt.work += context_.work.splitting_step / 2;
    const double indicator = indicator_ratio(attempt.fault);
    if (indicator <= 1) std::swap(now_, before_);
    if (indicator > 1 || now_.pending > 0)
      attempt.proposal = part * indicator_controller.factor(indicator);
  }
  attempt.proposal = std::min(attempt.proposal, wanted);
}

// A step that rose and fell with every swing of the solution would need doubling all the time. So
// it shrinks at once, and grows slowly unless it is far too short.
double SplittingScheme::schedule_doubling(double error, double greatest_factor) {
  const double factor = std::min(second_order_controller.factor(error), greatest_factor);
  const bool is_far_too_short = factor > (doubling_interval_ == 1 ? 1.2 : 2.99);
  const double slow_growth = 1 + 0.01 * doubling_interval_;
  if (is_far_too_short) {
    doubling_interval_ = (doubling_interval_ + 1) / 2;
  } else if (error <= 1) {
    doubling_interval_ = std::min(2 * doubling_interval_, longest_doubling_interval_);
  }
  until_doubling_ = doubling_interval_;
  return is_far_too_short && doubling_interval_ == 1 ? factor : std::min(factor, slow_growth);
}

// The splitting keeps a steady state only to its order, so some error passes without any change.
double SplittingScheme::error_by_doubling(double dt, Attempt& attempt) {
  constexpr double round_off = 1e-13;
  attempt.work += 4.5 * context_.work.splitting_step + context_.work.measuring;
  std::optional<Fault>& fault = attempt.fault;
  fault = splitting_.synchronise(before_, whole_);
  if (!fault) fault = splitting_.step(now_, halves_, dt / 2);
  if (!fault) fault = splitting_.step(halves_, halves_, dt / 2);
  if (!fault) fault = splitting_.synchronise(halves_, halves_);
  if (!fault) fault = splitting_.synchronise(now_, start_);
  if (fault) return HUGE_VAL;
  const Problem& problem = context_.problem;
  const auto step =
      measure_step(problem, whole_.fields.layout(), context_.threads, [&](std::size_t i) {
        return FieldStep{start_.fields[i], halves_.fields[i], {whole_.fields[i], halves_.fields[i]},
                         {0, 1, -1},       problem.habitat(), nullptr};
      });
  ErrorBudget& budget = context_.budget;
  const auto [tail_error, tail_change] = measure_tails(step);
  // The whole step errs by 4/3 of its difference from the halves. A sharp quickening magnifies
  // that.
  constexpr double mild_quickening = 20;
  // Fronts and neutral cycles magnify it too, so on a small grid, where steps cost little, it has a
  // margin.
  constexpr double cheap_step = 3e5;
  const double margin = std::clamp(cheap_step / context_.work.splitting_step, 1.0, 10.0);
  const double caution = 4.0 / 3 * margin * std::max(1.0, budget.quickening() / mild_quickening);
  const double tail_allowed =
      (budget.per_change() * tail_change + budget.per_step()) / caution + round_off;
  const double error =
      std::max(budget.ratio(step, now_.time, dt, round_off, caution, 1.5 * budget.per_step()),
               tail_error / tail_allowed);
  if (error > near_miss) return error;
  budget.note(step, dt);
  tail_speed_ = tail_change / dt;
  return error;
}

// The speed of a front is set by its tail, so there the error counts against each cell's own value.
// Further ahead, values differ by orders of magnitude at any step.
std::array<double, 2> SplittingScheme::measure_tails(const std::vector<SpeciesStep>& step) const {
  constexpr double tail_fraction = 0.01;
  const Layout& layout = whole_.fields.layout();
  std::vector<std::array<double, 2>> in_rows(layout.rows);
  for (std::size_t i = 0; i < step.size(); ++i) {
    const auto& [error, change, values] = step[i];
    const double floor = tail_fraction * values.greatest + tiny;
    const bool has_a_tail = values.least < 2 * floor && change.magnitude() < values.greatest / 2;
    if (context_.problem.model.variables[i].is_signed || !has_a_tail) continue;
    parallel_for(layout.rows, context_.threads, [&](std::size_t row, int /*thread*/) {
      const double* before = start_.fields.row(i, row).data();
      const double* whole = whole_.fields.row(i, row).data();
      const double* halves = halves_.fields.row(i, row).data();
      double most_error = in_rows[row][0];
      double most_change = in_rows[row][1];
#pragma omp simd reduction(max : most_error, most_change)
      for (std::size_t k = 0; k < layout.columns; ++k) {
        const double weight = 1 / (std::abs(halves[k]) + floor);
        most_error = std::max(most_error, weight * std::abs(whole[k] - halves[k]));
        most_change = std::max(most_change, weight * std::abs(halves[k] - before[k]));
      }
      in_rows[row] = {most_error, most_change};
    });
  }
  std::array<double, 2> greatest{};
  for (const auto& [error, change] : in_rows)
    greatest = {std::max(greatest[0], error), std::max(greatest[1], change)};
  return greatest;
}

std::optional<Fault> SplittingScheme::land(bool is_propagated) {
  if (const auto fault = splitting_.synchronise(now_, now_)) return fault;
  splitting_.remember(is_propagated);
  until_doubling_ = 0;
  doubling_interval_ = 1;
  return std::nullopt;
}

std::optional<Fault> SplittingScheme::sample(double time) {
  if (now_.time == 0) {
    splitting_.copy(now_, whole_);
    return std::nullopt;
  }
  if (time >= now_.time) return splitting_.synchronise(now_, whole_);
  const std::optional<Fault> fault = splitting_.step(before_, whole_, time - before_.time);
  return fault ? fault : splitting_.synchronise(whole_, whole_);
}

void SplittingScheme::reorthonormalise(const Reorthonormalisation& change) {
  for (StaggeredState* state : {&now_, &before_}) state->reorthonormalise(change);
}

void SplittingScheme::serialise(Archive& archive) {
  if (archive.format() > 1)
    archive.serialise("doubling", tail_speed_, doubled_activity_, doubling_interval_,
                      until_doubling_);
  splitting_.serialise(archive, "state", now_);
  splitting_.serialise(archive, "state_before", before_);
}

}  // namespace ecotone
