#include "problem/breakpoints.hpp"

#include <algorithm>
#include <cmath>

#include "expression/derivative.hpp"
#include "expression/evaluator.hpp"

namespace ecotone {
namespace {

Nodes forcings(const Problem& problem) {
  return joined(problem.model.equations(), problem.movement_formulas());
}

// The roots of those comparisons, and other kinks, that are linear in t and involve no other
// variable.
std::vector<double> switching_times(const Problem& problem, const Nodes& expressions) {
  const Model& model = problem.model;
  Graph graph = model.graph;
  const Nodes known = joined({model.time}, model.parameter_symbols());
  Nodes others = graph.parts_of(expressions);
  std::erase_if(others, [&](Node node) {
    return graph[node].op != Op::symbol || std::ranges::count(known, node) > 0;
  });
  std::vector<double> times;
  if (!graph.depends_on(expressions, {model.time})) return times;
  for (const Node node : graph.parts_of(expressions)) {
    const Graph::Entry entry = graph[node];
    if (!is_comparison(entry.op) && entry.op != Op::min && entry.op != Op::max &&
        entry.op != Op::abs)
      continue;
    const Node gap = entry.op == Op::abs
                         ? entry.slots[0]
                         : graph.apply(Op::subtract, entry.slots[0], entry.slots[1]);
    if (graph.depends_on({gap}, others)) continue;
    const Node slope = differentiate(graph, {gap}, model.time)[0];
    if (graph.depends_on({slope}, {model.time})) continue;
    Evaluator line(graph, known, {gap, slope});
    const auto& values = line(joined({0.0}, model.parameter_values()));
    if (std::isfinite(values[0] / values[1])) times.push_back(-values[0] / values[1]);
  }
  return times;
}

void sort_and_merge(std::vector<Breakpoint>& points, double end) {
  std::erase_if(points,
                [&](const Breakpoint& point) { return point.time < 0 || point.time > end; });
  std::sort(points.begin(), points.end(),
            [](const auto& a, const auto& b) { return a.time < b.time; });
  std::vector<Breakpoint> merged;
  for (const Breakpoint& point : points) {
    if (merged.empty() || point.time - merged.back().time > nudge_at(point.time) / 2) {
      merged.push_back(point);
    } else if (point.generation < merged.back().generation) {
      merged.back() = point;
    }
  }
  points = std::move(merged);
}

}  // namespace

std::vector<Breakpoint> find_breakpoints(const Problem& problem, int generations) {
  // With many delays the later, smoother breakpoints are too many to be worth a step each.
  constexpr std::size_t enough = 2000;
  const std::vector<double> delays = problem.model.delays();
  std::vector<Breakpoint> points{{}};
  for (const double time : problem.jumps) points.push_back({time});
  for (const double time : switching_times(problem, forcings(problem))) points.push_back({time});
  for (const double time : switching_times(problem.at_start(), problem.at_start().history)) {
    for (const double delay : delays) {
      if (time < 0) points.push_back({time + delay, 1});
    }
  }
  sort_and_merge(points, problem.end);
  for (int generation = 1; generation <= generations; ++generation) {
    if (generation > 1 && points.size() * delays.size() > enough) break;
    std::vector<Breakpoint> found;
    for (Breakpoint& point : points) {
      if (point.generation != generation - 1) continue;
      point.is_propagated = true;
      for (const double delay : delays) found.push_back({point.time + delay, generation});
    }
    points = joined(std::move(points), found);
    sort_and_merge(points, problem.end);
  }
  return points;
}

bool is_forced(const Problem& problem) {
  return problem.model.graph.depends_on(forcings(problem), {problem.model.time});
}

double longest_step(const Problem& problem) {
  return problem.max_step.value_or(is_forced(problem) ? problem.end / 1000 : HUGE_VAL);
}

}  // namespace ecotone
