#include "problem/forcing.hpp"

#include <fmt/format.h>

#include <numbers>

#include "ecotone/support/errors.hpp"
#include "expression/derivative.hpp"
#include "expression/switch_search.hpp"
#include "problem/chance.hpp"
#include "problem/domain_bounds.hpp"
#include "problem/sampling.hpp"
#include "problem/well_mixed.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

Nodes forcings(const Problem& problem) {
  Nodes formulas = joined(problem.model.equations(), problem.movement_formulas());
  for (const Event& event : problem.events) {
    if (event.condition) formulas.push_back(*event.condition);
  }
  return formulas;
}

// Searches some formulas over one span of time.
class SwitchFinder {
 public:
  SwitchFinder(const Problem& problem, Interval span, std::vector<SwitchTime>& found)
      : problem_(problem),
        model_(problem.model),
        graph_(model_.graph),
        known_(joined({model_.time}, model_.parameter_symbols())),
        span_(span),
        found_(found) {}

  void search(const Nodes& formulas) {
    if (!graph_.depends_on(formulas, {model_.time})) return;
    const Nodes of_movement = graph_.parts_of(problem_.movement_formulas());
    for (const Switch& candidate : switches_in(graph_, formulas)) {
      const bool is_rough =
          candidate.kind == Switch::Kind::jump &&
          (!candidate.driver || std::ranges::binary_search(of_movement, candidate.node));
      for (const double time : changes_of(candidate)) found_.push_back({time, is_rough});
    }
    // What is random alone has no pulse between its knots.
    for (const Sharpening& part : sharpenings_in(graph_, formulas)) {
      if (uses_the_time_itself(graph_, model_, part.argument) && is_sharp(part)) add_pulses(part);
    }
  }

 private:
  std::vector<double> changes_of(Switch sought) {
    std::vector<double> times;
    if (!graph_.uses_only(sought.gap, known_) || !graph_.depends_on({sought.gap}, {model_.time}))
      return times;
    const Term since = new_symbol(graph_);
    sought.gap = substituted({&graph_, sought.gap}, {model_.time}, {(since + span_.low).node}).node;
    SwitchSearch search(graph_, sought, since.node);
    search.bind(model_.bound_parameters());
    for (auto change = search.next_change(0, span_.width()); change;
         change = search.next_change(*change, span_.width())) {
      const double time = span_.low + *change;
      // The user's own 10.1 is meant, and not its neighbour.
      const double round = problem_.time_of(to_decimal(problem_.start_date + time, 14));
      times.push_back(std::abs(round - time) < problem_.nudge(*change) / 4 ? round : time);
      require_few_enough(times);
    }
    return times;
  }

  void require_few_enough(const std::vector<double>& times) const {
    constexpr std::size_t enough_to_tell = 20'000;
    constexpr double most = 2e7;
    if (times.size() % enough_to_tell != 0) return;
    const double gap = (times.back() - times[times.size() - enough_to_tell]) / enough_to_tell;
    if (static_cast<double>(times.size()) + (span_.high - times.back()) / gap < most) return;
    throw InputError(fmt::format(
        "near t = {:.7g} something switches every {:.2g}, which would be over {:.0e} times in this "
        "run; lower time.end, or use its mean",
        problem_.date_of(times.back()), gap, most));
  }

  bool is_sharp(const Sharpening& part) {
    constexpr double sharp_change = 3.5;  // The function changes by so many powers of e.
    IntervalEvaluator bounds = bounds_on(graph_, problem_, {part.argument});
    bounds.input(0) = span_;
    bounds.evaluate();
    const Interval range = bounds.output(0);
    if (part.exponent == 0) return range.width() > sharp_change;
    return graph_.uses_only(part.argument, joined(known_, model_.place())) &&
           std::abs(part.exponent) * std::log(range.magnitude() / range.least_magnitude()) >
               sharp_change;
  }

  // A pulse peaks where its argument turns, and an edge is steepest where that passes zero.
  void add_pulses(const Sharpening& part) {
    const auto slope_of = [&](Node node) { return derivative({&graph_, node}, model_.time).node; };
    const Node slope = slope_of(part.argument);
    IntervalEvaluator shape = bounds_on(graph_, problem_, {part.argument, slope, slope_of(slope)});
    for (const Node term : graph_.largest_parts_in({part.argument}, {model_.time}, known_)) {
      Nodes gaps{slope_of(term)};
      if (part.exponent == 0) gaps.push_back(term);
      for (const Node gap : gaps) {
        for (const double time : changes_of({Switch::Kind::pulse, part.node, gap, Op::less})) {
          if (problem_.step) {
            resolve_pulse(time, width_of(part, shape, time));
          } else {
            found_.push_back({time});
          }
        }
      }
    }
  }

  double width_of(const Sharpening& part, IntervalEvaluator& shape, double time) const {
    double width = HUGE_VAL;
    for (const double side : {-1, 1}) {
      shape.input(0) = Interval::at(time + side * problem_.nudge(std::abs(time)));
      shape.evaluate();
      const double size = shape.output(0).least_magnitude();
      const bool is_a_peak = graph_[part.node].op == Op::exp && shape.output(0).high > 0;
      if (part.exponent == 0 && size > Sharpening::flat && !is_a_peak) continue;
      const double unit = part.exponent == 0 ? 1 : size / std::abs(part.exponent);
      width = std::min({width, unit / shape.output(1).magnitude(),
                        std::sqrt(unit / shape.output(2).magnitude())});
    }
    return width;
  }

  void resolve_pulse(double peak, double width) {
    constexpr double widening = 0.15;
    const double step = problem_.step.value_or(0);
    if (!(width > problem_.nudge(std::abs(peak))) || width > step) return;
    found_.push_back({peak});
    for (double offset = width / 2; widening * offset < step;) {
      found_.insert(found_.end(), {{peak - offset}, {peak + offset}});
      offset += std::max(width / 2, widening * offset);
    }
  }

  const Problem& problem_;
  const Model& model_;
  Graph graph_;
  Nodes known_;
  Interval span_;
  std::vector<SwitchTime>& found_;
};

}  // namespace

bool is_forced(const Problem& problem) {
  const auto is_timed = [](const Event& event) { return !event.times.empty(); };
  return std::ranges::any_of(problem.events, is_timed) ||
         problem.model.graph.depends_on(joined(forcings(problem), problem.event_formulas()),
                                        {problem.model.time});
}

void find_switch_times(Problem& problem) {
  // What switches at once, as t > 0 does, has its switch at the start.
  constexpr double at_once = 1e-100;
  std::vector<SwitchTime> times;
  if (!problem.model.lags.empty()) {
    SwitchFinder(problem, {-problem.model.longest_delay(), 0}, times).search(problem.history);
    std::erase_if(times, [](const SwitchTime& found) { return found.time >= 0; });
  }
  SwitchFinder(problem, {0, problem.end}, times).search(forcings(problem));
  for (const Event& event : problem.events) {
    for (const double time : event.times) times.push_back({time, true});
  }
  std::erase_if(times, [&](const SwitchTime& found) {
    return std::abs(found.time) < at_once + problem.nudge(0) || found.time > problem.end;
  });
  std::ranges::sort(times, {}, &SwitchTime::time);
  problem.switch_times = std::make_shared<std::vector<SwitchTime>>(std::move(times));
}

double shortest_forcing_period(const Problem& problem) {
  Graph graph = problem.model.graph;
  Nodes frequencies;
  for (const Node part : weighing_parts(graph, forcings(problem))) {
    if (const Graph::Entry entry = graph[part]; entry.op == Op::sin || entry.op == Op::cos)
      frequencies.push_back(derivative({&graph, entry.slots[0]}, problem.model.time).node);
  }
  IntervalEvaluator bounds = bounds_on(graph, problem, frequencies);
  bounds.input(0) = {0, problem.end};
  bounds.evaluate();
  double fastest = 0;
  for (std::size_t i = 0; i < frequencies.size(); ++i) {
    if (const double own = bounds.output(i).magnitude(); std::isfinite(own))
      fastest = std::max(fastest, own);
  }
  return 2 * std::numbers::pi / fastest;
}

double shortest_swing(const Problem& problem, double switches_to_a_swing) {
  double switches = 0;
  double last = 0;
  for (const SwitchTime& found : *problem.switch_times) {
    if (found.time > last + problem.nudge(last)) ++switches;
    last = std::max(last, found.time);
  }
  return std::min(shortest_forcing_period(problem), problem.end * switches_to_a_swing / switches);
}

// No step takes a rate at the very start, so an infinite one would pass for merely large.
void require_finite_first_rates(const Problem& problem) {
  const Model& model = problem.model;
  if (!model.graph.depends_on(model.equations(), {model.time}) || problem.initial.empty()) return;
  Problem frozen = problem;
  Graph& graph = frozen.model.graph;
  Nodes values = graph.substitute(problem.initial, {model.time}, {graph.constant(0)});
  for (const Lag& lag : model.lags) values.push_back(values[lag.variable]);
  const Nodes rates = graph.substitute(without_spatial_derivatives(graph, model.equations()),
                                       joined(model.state(), model.lag_symbols()), values);
  const auto sizes_at = [&](double time) {
    std::vector<double> sizes(rates.size());
    visit_samples(frozen, rates, time, 1, [&](std::size_t i, Cell /*first*/, auto samples) {
      for (const double rate : samples)
        sizes[i] = std::isnan(rate) ? HUGE_VAL : std::max(sizes[i], std::abs(rate));
    });
    return sizes;
  };
  const std::vector<double> first = sizes_at(0);
  const double soon = 100 * problem.nudge(1e-6 * problem.end);
  for (std::size_t i = 0; i < model.species_count(); ++i) {
    if (std::isfinite(first[i]) || !(sizes_at(soon)[i] > 2 * sizes_at(1e3 * soon)[i])) continue;
    throw NumericalError(fmt::format(
        "The rate of {} is infinite at t = {}, where the run starts. Begin later, with time.start, "
        "or keep its denominator from zero.",
        model.variables[i].name, problem.start_date));
  }
}

}  // namespace ecotone
