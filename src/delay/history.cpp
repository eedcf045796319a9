#include "delay/history.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "expression/derivative.hpp"
#include "model/thresholds.hpp"
#include "problem/breakpoints.hpp"
#include "problem/fault.hpp"
#include "problem/sampling.hpp"
#include "problem/well_mixed.hpp"
#include "support/lagrange.hpp"
#include "support/operating_system.hpp"
#include "support/text.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

Nodes delayed_histories(const Problem& problem) {
  Nodes expressions;
  for (const std::size_t species : delayed_species(problem.model))
    expressions.push_back(problem.history[species]);
  return expressions;
}

bool has_delayed_gradients(const Problem& problem) {
  const Graph& graph = problem.model.graph;
  Nodes potentials = graph.parts_with(Op::spatial_derivative, problem.model.equations());
  for (const Movement& movement : problem.movements) {
    for (const GradientTerm& term : movement.gradients) potentials.push_back(term.potential);
    for (const Taxis& taxis : movement.taxis) potentials.push_back(taxis.signal);
  }
  return graph.depends_on(potentials, problem.model.lag_symbols());
}

// The fastest rate of the reactions at the start: the greatest row sum of the square roots of
// |J_ij J_ji|, which no choice of units alters.
double first_rate(const Problem& problem) {
  Problem prompt = problem;
  Model& model = prompt.model = without_spatial_derivatives(problem.model);
  Graph& graph = model.graph;
  Nodes starts = problem.initial;
  for (const Lag& lag : model.lags) starts.push_back(problem.initial[lag.variable]);
  const auto slope = [&](std::size_t i, std::size_t j) {
    const Term rate{&graph, model.variables[i].equation};
    Term sum = abs(derivative(rate, model.variables[j].symbol));
    for (const Lag& lag : model.lags) {
      if (lag.variable == j) sum = sum + abs(derivative(rate, lag.symbol));
    }
    return sum;
  };
  Nodes sums;
  for (const std::size_t i : delayed_species(model)) {
    Term sum{&graph, graph.constant(0)};
    for (std::size_t j = 0; j < own_species(problem) && i < own_species(problem); ++j)
      sum = sum + sqrt(slope(i, j) * slope(j, i));
    sums.push_back(substituted(sum, joined(model.state(), model.lag_symbols()), starts).node);
  }
  double rate = 0;
  visit_samples(prompt, sums, 0, 1, [&](std::size_t, Cell, std::span<const double> values) {
    for (const double value : values) rate = std::isfinite(value) ? std::max(rate, value) : rate;
  });
  return rate;
}

// The slices over the longest delay whose cubics follow that rate to the tolerance.
double slices_needed(const Problem& problem) {
  const double span = remembered_span(problem);
  if (problem.step) return std::ceil(span / *problem.step);
  if (span == 0 || problem.grid.axes.empty() || problem.initial.empty()) return span > 0 ? 10 : 0;
  const double slices = span * first_rate(problem) / (2 * std::pow(problem.tolerance, 0.25));
  return std::clamp(slices, 10.0, 400.0);
}

}  // namespace

double slice_memory(const Problem& problem) {
  return static_cast<double>(delayed_species(problem.model).size() * sizeof(double)) *
         static_cast<double>(Layout(problem.grid).field_size);
}

double history_memory(const Problem& problem) {
  const Model& model = problem.model;
  if (model.lags.empty()) return 0;
  const double given = 3 * static_cast<double>(model.delays().size());
  // A jump leaves kinks in time, where the slices needed grow with the tolerance to the power -1/2,
  // not -1/4.
  const double roughness =
      problem.step || problem.grid.axes.empty()
          ? 1
          : (has_jumps(model) ? 1.5 * std::pow(problem.tolerance, -0.25) : 1.5);
  return (roughness * slices_needed(problem) + given + 6) * slice_memory(problem);
}

History::History(const Problem& problem, int threads)
    : problem_(problem),
      threads_(threads),
      species_(delayed_species(problem.model)),
      expressions_(delayed_histories(problem.at_start())),
      varies_in_time_(problem.at_start().warm_start || problem.at_start().model.graph.depends_on(
                                                           expressions_, {problem.model.time})),
      feeds_gradients_(has_delayed_gradients(problem)),
      widest_gap_(
          problem.step || species_.empty() ? 0 : remembered_span(problem) / slices_needed(problem)),
      memory_limit_(species_.empty() ? 0 : memory_limit()),
      draft_(new_slice()) {
  bind();
}

void History::bind() {
  delays_ = problem_.model.delays();
  span_ = std::max(span_, remembered_span(problem_));
  given_.resize(varies_in_time_ ? 3 * delays_.size() : 1);
}

std::unique_ptr<Fields> History::new_slice() const {
  return std::make_unique<Fields>(Layout(problem_.grid), expressions_.size());
}

void History::draft_from(const Fields& state) {
  for (std::size_t i = 0; i < species_.size(); ++i)
    std::copy_n(state[species_[i]], state.layout().field_size, (*draft_)[i]);
}

void History::add(double time, bool is_break) {
  if (delays_.empty()) return;
  if (slices_.empty() || slices_.back().time < time) {
    if (!replaces_the_newest(time)) return keep_draft(time, is_break);
    slices_.back().time = time;
  }
  // The first draft came from a step that was rejected, and may not fit the shorter ones to come.
  if (Slice& last = slices_.back(); last.time == time && !last.is_break) {
    std::swap(last.fields, draft_);
    last.is_break = is_break;
  }
}

// The newest slice goes if the draft lies near the cubic through the four before it, as the newest
// itself did. What a cubic errs by counts for as long as the gap lasts.
bool History::replaces_the_newest(double time) const {
  constexpr std::size_t count = Lookup::points;
  if (slices_.size() <= count) return false;
  const auto first = slices_.end() - count - 1;
  const double gap = time - first[count - 1].time;
  if (!(gap <= widest_gap_) || std::any_of(first + 1, slices_.end(), std::mem_fn(&Slice::is_break)))
    return false;
  const auto node = [&](std::size_t k) { return first[static_cast<std::ptrdiff_t>(k)].time; };
  std::array<double, count> weights{};
  for (std::size_t j = 0; j < count; ++j) weights[j] = lagrange_weight(node, count, j, time);
  for (std::size_t i = 0; i < draft_->count(); ++i) {
    double error = 0;
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    for (std::size_t row = 0; row < draft_->layout().rows; ++row) {
      const auto values = draft_->row(i, row);
      const std::array past{first[0].fields->row(i, row), first[1].fields->row(i, row),
                            first[2].fields->row(i, row), first[3].fields->row(i, row)};
#pragma omp simd reduction(max : error, greatest) reduction(min : least)
      for (std::size_t k = 0; k < values.size(); ++k) {
        const double foreseen = weights[0] * past[0][k] + weights[1] * past[1][k] +
                                weights[2] * past[2][k] + weights[3] * past[3][k];
        error = std::max(error, std::abs(values[k] - foreseen));
        least = std::min(least, values[k]);
        greatest = std::max(greatest, values[k]);
      }
    }
    if (!(error * gap <= problem_.tolerance * (greatest - least) * widest_gap_)) return false;
  }
  return true;
}

// After an earlier jump at the same time, the slice from before that one stays.
void History::add_jump(double time, const Fields& before, const Fields& after) {
  if (delays_.empty()) return;
  const auto first = std::ranges::find_if(
      slices_, [&](const Slice& slice) { return slice.time >= time - problem_.nudge(time); });
  const bool has_before = first != slices_.end() && first->time == time && first->is_break;
  slices_.erase(has_before ? first + 1 : first, slices_.end());
  for (const Fields* side : {&before, &after}) {
    if (side == &before && has_before) continue;
    draft_from(*side);
    keep_draft(time, true);
  }
}

void History::keep_draft(double time, bool is_break) {
  slices_.push_back({time, is_break, std::move(draft_)});
  // The step before this one may yet be repeated in part, for output.
  const double oldest =
      slices_[slices_.size() - std::min<std::size_t>(slices_.size(), 3)].time - span_;
  while (slices_.size() > 6 && slices_[3].time <= oldest) {
    unused_.push_back(std::move(slices_.front().fields));
    slices_.pop_front();
  }
  if (!unused_.empty()) {
    draft_ = std::move(unused_.back());
    unused_.pop_back();
    return;
  }
  const double held = static_cast<double>(slices_.size()) * slice_memory(problem_);
  if (!problem_.step && held > 0.8 * memory_limit_) {
    throw NumericalError(fmt::format(
        "At t = {:.7g} the history of the delays has filled the memory ({} for {} steps). Raise "
        "time.tolerance, give a longer time.step, or use fewer cells.",
        problem_.date_of(time), format_bytes(held), slices_.size()));
  }
  draft_ = new_slice();
}

void History::reorthonormalise(const Reorthonormalisation& change) {
  for (Slice& slice : slices_)
    change.apply(expressions_.size() / (change.count + 1), *slice.fields);
}

void History::serialise(Archive& archive) {
  if (delays_.empty()) return;
  std::vector<double> marks;  // They give each slice's time, and whether it is a breakpoint.
  for (const Slice& slice : slices_)
    marks.insert(marks.end(), {slice.time, slice.is_break ? 1.0 : 0.0});
  archive.serialise_list("history", marks);
  if (archive.is_restoring()) slices_.clear();
  for (std::size_t i = 0; i < marks.size() / 2; ++i) {
    if (archive.is_restoring())
      slices_.push_back({marks[2 * i], marks[2 * i + 1] != 0, new_slice()});
    archive.serialise_fields(fmt::format("history.{}", i), *slices_[i].fields);
  }
}

void History::sample_initial_history(Fields& slice, double time) const {
  const Problem& origin = problem_.at_start();
  sample_into(slice, origin, expressions_, time, threads_);
  for (std::size_t i = 0; i < species_.size(); ++i) {
    if (origin.warm_start) origin.warm_start->impose(species_[i], time, slice[i], origin.habitat());
    for (std::size_t row = 0; row < origin.grid.rows(); ++row) {
      const auto values = slice.row(i, row);
      for (std::size_t column = 0; column < values.size(); ++column) {
        if (!is_possible(origin.model.variables[species_[i]], values[column]))
          require_possible_history(origin, {species_[i], {column, row}, time, values[column]});
      }
    }
  }
}

History::Interpolant History::before_the_start(std::size_t delay_index,
                                               const std::array<double, 3>& times) {
  Interpolant interpolant;
  for (std::size_t k = 0; k < times.size(); ++k) {
    std::unique_ptr<Fields>& slice = given_[varies_in_time_ ? 3 * delay_index + k : 0];
    if (!slice || varies_in_time_) {
      if (!slice) slice = new_slice();
      sample_initial_history(*slice, std::min(times[k] - delays_[delay_index], -instant));
    }
    interpolant.slices[k] = interpolant.slices.back() = slice.get();
    interpolant.lookup.weights[k][k] = 1;
  }
  return interpolant;
}

// The four nearest to `time` on its side of every break, and if possible `spacing` apart: slices
// from much shorter steps would otherwise be extrapolated far.
std::vector<const History::Slice*> History::choose_slices(double time, double spacing) const {
  const auto later =
      std::upper_bound(slices_.begin() + 1, slices_.end(), time,
                       [](double when, const Slice& slice) { return when < slice.time; });
  const auto count = static_cast<std::ptrdiff_t>(slices_.size());
  // Slices close together beside a wide gap magnify their errors, and a delayed gradient hands
  // those on undamped.
  if (later != slices_.end()) {
    spacing =
        std::max(spacing, (feeds_gradients_ ? 0.7 : 0.1) * (later->time - std::prev(later)->time));
  }
  std::vector<const Slice*> chosen;
  for (int round = 0; round < 8 && chosen.size() < 4; ++round) {
    const double gap = round < 7 ? std::ldexp(spacing, -round) : 0;
    chosen.clear();
    std::ptrdiff_t above = later - slices_.begin();
    std::ptrdiff_t below = above - 1;
    while (chosen.size() < 4 && (below >= 0 || above < count)) {
      const bool goes_down = above >= count || (below >= 0 && time - slices_[below].time <=
                                                                  slices_[above].time - time);
      const Slice& slice = slices_[goes_down ? below-- : above++];
      if (slice.is_break) (goes_down ? below : above) = goes_down ? -1 : count;
      const auto is_near = [&](const Slice* other) {
        return std::abs(other->time - slice.time) < gap;
      };
      if (std::none_of(chosen.begin(), chosen.end(), is_near)) chosen.push_back(&slice);
    }
  }
  return chosen;
}

History::Interpolant History::interpolant_for(std::size_t delay_index,
                                              const std::array<double, 3>& times) {
  const double delay = delays_[delay_index];
  if (times[1] - delay < 0 || slices_.empty()) return before_the_start(delay_index, times);
  const double dt = times[2] - times[0];
  const std::vector<const Slice*> chosen = choose_slices(times[1] - delay, dt / 2);
  const auto lagrange = [&](std::size_t j, double time) {
    return lagrange_weight([&](std::size_t k) { return chosen[k]->time; }, chosen.size(), j, time);
  };
  // For a delay much shorter than the step, u(t) + P(t - delay) - P(t) is far better than P(t -
  // delay).
  Interpolant interpolant;
  Lookup& lookup = interpolant.lookup;
  lookup.present = delay < (times[2] - slices_.back().time) / 5 ? 1 : 0;
  interpolant.slices.fill(chosen.front()->fields.get());
  for (std::size_t j = 0; j < chosen.size(); ++j) {
    interpolant.slices[j] = chosen[j]->fields.get();
    for (std::size_t k = 0; k < times.size(); ++k)
      lookup.weights[k][j] = lagrange(j, times[k] - delay) - lookup.present * lagrange(j, times[k]);
  }
  return interpolant;
}

std::vector<Lookup> History::look_back(const std::vector<Lag>& lags,
                                       const std::array<double, 3>& times) {
  std::vector<Lookup> lookups(lags.size());
  for (std::size_t index = 0; index < delays_.size(); ++index) {
    std::optional<Interpolant> interpolant;
    for (std::size_t i = 0; i < lags.size(); ++i) {
      if (lags[i].delay != delays_[index]) continue;
      if (!interpolant) interpolant = interpolant_for(index, times);
      const std::size_t field = std::ranges::find(species_, lags[i].variable) - species_.begin();
      lookups[i] = interpolant->lookup;
      for (std::size_t j = 0; j < Lookup::points; ++j)
        lookups[i].slices[j] = (*interpolant->slices[j])[field];
    }
  }
  return lookups;
}

void History::read_delayed(double time, const Fields& now, Fields& delayed) {
  const Model& model = problem_.model;
  const std::vector<Lookup> lookups = look_back(model.lags, {time, time, time});
  for (std::size_t i = 0; i < lookups.size(); ++i) {
    const std::size_t species = model.lags[i].variable;
    for (std::size_t at = 0; at < now.layout().field_size; ++at) {
      delayed[i][at] =
          delayed_value([&](std::size_t j) { return lookups[i].weights[1][j]; },
                        [&](std::size_t j) { return lookups[i].slices[j][at]; }, lookups[i].present,
                        now[species][at], model.variables[species].is_signed);
    }
  }
}

}  // namespace ecotone
