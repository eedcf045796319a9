#include "delay/history.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "problem/breakpoints.hpp"
#include "problem/fault.hpp"
#include "problem/sampling.hpp"
#include "support/machine.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// A delay that outlasts the run looks only at the time before it.
double span_of(const Problem& problem) {
  double span = 0;
  for (const double delay : problem.model.delays()) {
    if (delay < problem.end) span = delay;
  }
  return span;
}

Nodes delayed_histories(const Problem& problem) {
  Nodes expressions;
  for (const std::size_t species : delayed_species(problem.model))
    expressions.push_back(problem.history[species]);
  return expressions;
}

}  // namespace

std::vector<std::size_t> delayed_species(const Model& model) {
  std::set<std::size_t> species;
  for (const Lag& lag : model.lags) species.insert(lag.variable);
  return {species.begin(), species.end()};
}

double slice_memory(const Problem& problem) {
  return static_cast<double>(delayed_species(problem.model).size() * sizeof(double)) *
         static_cast<double>(Layout(problem.grid).field_size);
}

double history_memory(const Problem& problem) {
  const Model& model = problem.model;
  if (model.lags.empty()) return 0;
  const double span = span_of(problem);
  const double given = 3 * static_cast<double>(model.delays().size());
  const double steps = problem.step ? std::ceil(span / *problem.step) : (span > 0 ? 50 : 0);
  return (steps + given + 6) * slice_memory(problem);
}

History::History(const Problem& problem, int threads)
    : problem_(problem),
      threads_(threads),
      delays_(problem.model.delays()),
      expressions_(delayed_histories(problem)),
      varies_in_time_(problem.warm_start ||
                      problem.model.graph.depends_on(expressions_, {problem.model.time})),
      span_(span_of(problem)),
      memory_limit_(delays_.empty() ? 0 : memory_limit()),
      draft_(new_slice()),
      given_(varies_in_time_ ? 3 * delays_.size() : 1) {}

std::unique_ptr<Fields> History::new_slice() const {
  return std::make_unique<Fields>(Layout(problem_.grid), expressions_.size());
}

void History::add(double time, bool is_break) {
  if (delays_.empty() || (!slices_.empty() && slices_.back().time >= time)) return;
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
        time, format_bytes(held), slices_.size()));
  }
  draft_ = new_slice();
}

void History::reorthonormalise(const Reorthonormalisation& change) {
  for (Slice& slice : slices_)
    change.apply(expressions_.size() / (change.count + 1), *slice.fields);
}

void History::serialise(Archive& archive) {
  if (delays_.empty()) return;
  std::vector<double> marks;  // each slice's time, and whether it is a break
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

History::Stencil History::before_the_start(std::size_t delay_index,
                                           const std::array<double, 3>& times) {
  Stencil stencil;
  const std::vector<std::size_t> species = delayed_species(problem_.model);
  for (std::size_t k = 0; k < times.size(); ++k) {
    std::unique_ptr<Fields>& slice = given_[varies_in_time_ ? 3 * delay_index + k : 0];
    if (!slice || varies_in_time_) {
      if (!slice) slice = new_slice();
      const double time = std::min(times[k] - delays_[delay_index], -1e-300);
      sample_into(*slice, problem_, expressions_, time, threads_);
      for (std::size_t i = 0; problem_.warm_start && i < species.size(); ++i)
        problem_.warm_start->impose(species[i], time, (*slice)[i], problem_.habitat());
      for (std::size_t i = 0; i < species.size() * problem_.grid.rows(); ++i) {
        const std::size_t field = i % species.size();
        const auto values = slice->row(field, i / species.size());
        const auto bad = std::find_if(values.begin(), values.end(), [&](double value) {
          return !is_possible(problem_.model.variables[species[field]], value);
        });
        if (bad == values.end()) continue;
        const Cell cell{static_cast<std::size_t>(bad - values.begin()), i / species.size()};
        require_possible_history(problem_, {species[field], cell, time, *bad});
      }
    }
    stencil.slices[k] = stencil.slices[3] = slice.get();
    stencil.weights[k][k] = 1;
  }
  return stencil;
}

// The four nearest to `time` on its side of every break, and if possible `spacing` apart: slices
// from much shorter steps would otherwise be extrapolated far.
std::vector<const History::Slice*> History::choose_slices(double time, double spacing) const {
  const auto later =
      std::upper_bound(slices_.begin() + 1, slices_.end(), time,
                       [](double when, const Slice& slice) { return when < slice.time; });
  const auto count = static_cast<std::ptrdiff_t>(slices_.size());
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

History::Stencil History::look_back(std::size_t delay_index, const std::array<double, 3>& times) {
  const double delay = delays_[delay_index];
  if (times[1] - delay < 0 || slices_.empty()) return before_the_start(delay_index, times);
  const double dt = times[2] - times[0];
  const std::vector<const Slice*> chosen = choose_slices(times[1] - delay, dt / 2);
  const auto lagrange = [&](std::size_t j, double time) {
    double weight = 1;
    for (const Slice* other : chosen) {
      if (other != chosen[j]) weight *= (time - other->time) / (chosen[j]->time - other->time);
    }
    return weight;
  };
  // For a delay much shorter than the step, u(t) + P(t - delay) - P(t) is far better than P(t -
  // delay).
  Stencil stencil{.present = delay < (times[2] - slices_.back().time) / 5 ? 1.0 : 0.0};
  stencil.slices.fill(chosen.front()->fields.get());
  for (std::size_t j = 0; j < chosen.size(); ++j) {
    stencil.slices[j] = chosen[j]->fields.get();
    for (std::size_t k = 0; k < times.size(); ++k) {
      stencil.weights[k][j] =
          lagrange(j, times[k] - delay) - stencil.present * lagrange(j, times[k]);
    }
  }
  return stencil;
}

}  // namespace ecotone
