#include "simulation/saltation.hpp"

#include <set>

#include "ecotone/support/errors.hpp"
#include "expression/gross_sizes.hpp"
#include "expression/term.hpp"
#include "model/thresholds.hpp"
#include "problem/well_mixed.hpp"

namespace ecotone {
namespace {

// Sets `rates` to (later - earlier)/dt, for as many species as it has.
void find_rates(Fields& rates, const Fields& earlier, const Fields& later, double dt) {
  for (std::size_t at = 0; at < rates.count() * rates.layout().field_size; ++at)
    rates[0][at] = (later[0][at] - earlier[0][at]) / dt;
}

}  // namespace

Nodes ThresholdSaltation::outputs_for(const Problem& whole, Graph& graph) {
  const Nodes equations = without_spatial_derivatives(graph, own_equations(whole));
  const Nodes rates(equations.begin(),
                    equations.begin() + static_cast<std::ptrdiff_t>(own_species(whole)));
  const Nodes elsewhere =
      graph.parts_of(joined(graph.nonlocal_parts_of(rates),
                            Nodes(equations.begin() + std::ssize(rates), equations.end())));
  Nodes outputs;
  for (const Switch& threshold : thresholds_in(graph, whole.model, equations)) {
    if (threshold.kind != Switch::Kind::jump || threshold.op == Op::equal ||
        threshold.op == Op::not_equal)
      continue;
    if (threshold.op == Op::floor || std::ranges::binary_search(elsewhere, threshold.node)) {
      throw NumericalError(
          "Exponents and derivatives cannot take in a floor or a remainder of the state, nor a "
          "threshold within a "
          "total, a convolution or a constraint. Smooth it, with tanh for example.");
    }
    outputs.push_back(threshold.gap);
    outputs.push_back(gross_sizes(graph, {threshold.gap}).front());
    for (std::size_t k = 0; k < whole.tangents; ++k)
      outputs.push_back(perturbation_of(graph, whole, threshold.gap, k));
    for (const Node rate : rates) {
      const auto where_it_is = [&](double truth) {
        return substituted({&graph, rate}, {threshold.node}, {graph.constant(truth)});
      };
      outputs.push_back((where_it_is(1) - where_it_is(0)).node);
    }
  }
  return outputs;
}

ThresholdSaltation::ThresholdSaltation(const Problem& whole, SolutionReader& reader, int threads)
    : whole_(whole),
      reader_(reader),
      graph_(whole.model.graph),
      outputs_(outputs_for(whole, graph_)),
      sampler_(whole, graph_, outputs_, threads),
      now_(Layout(whole.grid), outputs_.size()),
      earlier_(now_.layout(), now_.count()),
      gaps_(now_.layout(), now_.count() / outputs_each()),
      speeds_(now_.layout(), gaps_.count()) {
  restart(0);
}

std::size_t ThresholdSaltation::outputs_each() const {
  return first_change + whole_.tangents + own_species(whole_);
}

void ThresholdSaltation::keep_gaps() {
  for (std::size_t k = 0; k < gaps_.count(); ++k)
    std::copy_n(now_[k * outputs_each() + gap], now_.layout().field_size, gaps_[k]);
}

void ThresholdSaltation::restart(double time) {
  sampler_.fill(now_, time, reader_.inputs_at(time));
  keep_gaps();
  examined_ = time;
  is_due_ = false;
}

bool ThresholdSaltation::has_crossed(std::size_t threshold, std::size_t at) const {
  return (now_[threshold * outputs_each() + gap][at] < 0) != (gaps_[threshold][at] < 0);
}

// With dense output, a speed is taken where the nearest gap has changed just enough to be clear of
// round-off.
double ThresholdSaltation::last_part() const {
  constexpr double clear_change = 1e-7;
  if (!whole_.has_dense_output()) return 0.01;
  double part = 1;
  double nearest = HUGE_VAL;
  for (std::size_t k = 0, first = 0; k < gaps_.count(); ++k, first += outputs_each()) {
    const double change = std::abs(now_[first + gap][0] - gaps_[k][0]);
    if (const double steps = std::abs(now_[first + gap][0]) / change; steps < nearest) {
      nearest = steps;
      part = std::clamp(clear_change * now_[first + gap_size][0] / change, clear_change, 1.0);
    }
  }
  return part;
}

double ThresholdSaltation::next_time(double limit) {
  const double round_off = whole_.has_dense_output() ? 1e-9 : 1e-11;
  if (is_due_ || limit <= examined_) return is_due_ ? examined_ : HUGE_VAL;
  step_ = limit - examined_;
  examined_ = limit;
  sampler_.fill(now_, limit, reader_.inputs_at(limit));
  const double sooner = limit - last_part() * step_;
  sampler_.fill(earlier_, sooner, reader_.inputs_at(sooner));
  for (std::size_t k = 0, first = 0; k < gaps_.count(); ++k, first += outputs_each()) {
    for (std::size_t at = 0; at < now_.layout().field_size; ++at) {
      const double change = std::abs(now_[first + gap][at] - earlier_[first + gap][at]);
      if (has_crossed(k, at)) {
        is_due_ = true;
      } else if (change > round_off * now_[first + gap_size][at]) {
        speeds_[k][at] = change / (limit - sooner);
      }
    }
  }
  if (!is_due_) keep_gaps();
  return is_due_ ? limit : HUGE_VAL;
}

void ThresholdSaltation::correct(Fields& state) {
  const std::size_t species = own_species(whole_);
  sampler_.fill(now_, examined_, reader_.inputs_with(state, examined_));
  for (std::size_t k = 0, first = 0; k < gaps_.count(); ++k, first += outputs_each()) {
    for (std::size_t at = 0; at < now_.layout().field_size; ++at) {
      if (!has_crossed(k, at)) continue;
      const double speed = speeds_[k][at] > 0
                               ? speeds_[k][at]
                               : std::abs(now_[first + gap][at] - gaps_[k][at]) / step_;
      for (std::size_t i = species; i < (whole_.tangents + 1) * species; ++i) {
        const double gain = now_[first + first_change + whole_.tangents + i % species][at] *
                            now_[first + first_change + i / species - 1][at] / speed;
        if (std::isfinite(gain)) state[i][at] -= gain;
      }
    }
  }
  keep_gaps();
  is_due_ = false;
}

EventSaltation::EventSaltation(const Problem& whole, SolutionReader& reader, int threads)
    : whole_(whole), reader_(reader), threads_(threads) {}

// The comparison that has turned is the one whose gap is nearest to zero, in time.
std::vector<double> EventSaltation::shifts_of(const Event& event, double time, double other) {
  Graph graph = whole_.model.graph;
  const Nodes condition{event.condition.value()};
  const Nodes outside = graph.parts_of(condition, graph.totals_in(condition));
  Nodes outputs;
  for (const Switch& found : switches_in(graph, condition)) {
    if (!is_comparison(graph[found.node].op) || !std::ranges::binary_search(outside, found.node))
      continue;
    outputs.push_back(found.gap);
    for (std::size_t k = 0; k < whole_.tangents; ++k)
      outputs.push_back(perturbation_of(graph, whole_, found.gap, k));
  }
  Sampler sampler(whole_, graph, outputs, threads_);
  const std::vector<double> near = sampler.values(other, reader_.inputs_at(other));
  const std::vector<double> here = sampler.values(time, reader_.inputs_at(time));
  std::vector<double> shifts(whole_.tangents);
  double nearest = std::abs(other - time);
  for (std::size_t first = 0; first < here.size(); first += shifts.size() + 1) {
    const double rate = (near[first] - here[first]) / (other - time);
    if (!(std::abs(here[first] / rate) < nearest)) continue;
    nearest = std::abs(here[first] / rate);
    for (std::size_t k = 0; k < shifts.size(); ++k) shifts[k] = -here[first + 1 + k] / rate;
  }
  return shifts;
}

double EventSaltation::moment_before(double time) {
  constexpr double part_of_a_wait = 1e-7;
  return std::max(part_of_a_wait * (time - std::exchange(last_event_, time)),
                  1e4 * whole_.nudge(time));
}

EventSaltation::Correction& EventSaltation::add(double time, double moment, int stage,
                                                const std::vector<double>& shifts) {
  const Layout layout(whole_.grid);
  const auto add_at = [&](double when, int its_stage) -> Correction& {
    return pending_.emplace_back(Correction{when, moment, its_stage, shifts,
                                            Fields(layout, whole_.model.variables.size()),
                                            Fields(layout, own_species(whole_))});
  };
  Correction& own = add_at(time, stage);
  std::set<double> delays;
  for (const Lag& lag : std::span(whole_.model.lags).first(whole_.own_lags))
    delays.insert(lag.delay);
  for (const double delay : delays) {
    if (delay > 2 * moment) add_at(time + delay, -1);
  }
  return own;
}

void EventSaltation::expect(double time, const std::vector<double>& shifts, const Jump& jump) {
  add(time, moment_before(time), -1, shifts).jump = jump;
}

void EventSaltation::prepare(const Event& event, double time, Interval step, const Jump& jump) {
  const double moment = moment_before(time);
  const double other = time - step.low > step.high - time ? std::max(time - moment, step.low)
                                                          : std::min(time + moment, step.high);
  Correction& own = add(time, moment, 1, shifts_of(event, time, other));
  Fields near(own.last.layout(), own.last.count());
  for (const auto& [state, when] : {std::pair{&near, other}, std::pair{&own.last, time}}) {
    state->copy_from(reader_.fields_at(when));
    jump(*state, when);
  }
  find_rates(own.rates_before, near, own.last, time - other);
}

double EventSaltation::next_time() const {
  double first = HUGE_VAL;
  for (const Correction& correction : pending_) first = std::min(first, correction.next_time());
  return first;
}

bool EventSaltation::is_halfway() const {
  return std::ranges::any_of(pending_, [](const Correction& own) { return own.stage == 1; });
}

bool EventSaltation::proceed(Fields& state) {
  const auto own = std::ranges::min_element(pending_, {}, &Correction::next_time);
  if (own->stage < 1) {
    Fields now(state.layout(), state.count());
    now.copy_from(state);
    if (own->jump) own->jump(now, own->next_time());
    if (own->stage++ == 0) find_rates(own->rates_before, own->last, now, own->moment);
    own->last = std::move(now);
    return false;
  }
  const std::size_t size = own->rates_before.count() * state.layout().field_size;
  for (std::size_t at = 0; at < size; ++at) {
    const double gain = own->rates_before[0][at] - (state[0][at] - own->last[0][at]) / own->moment;
    for (std::size_t k = 0; k < own->shifts.size(); ++k)
      state[0][(k + 1) * size + at] += gain * own->shifts[k];
  }
  pending_.erase(own);
  return true;
}

void EventSaltation::reorthonormalise(const Reorthonormalisation& change) {
  for (Correction& correction : pending_)
    change.apply(1, 1, [&](std::size_t k) { return &correction.shifts[k - 1]; });
}

}  // namespace ecotone
