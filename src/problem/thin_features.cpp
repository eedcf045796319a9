#include "problem/thin_features.hpp"

#include <numbers>
#include <set>

#include "problem/cell_survey.hpp"
#include "problem/domain_bounds.hpp"
#include "problem/sampling.hpp"

namespace ecotone {
namespace {

// The values at the centres, of which NaN stands for none.
class Centres {
 public:
  Centres(const Problem& problem, const Graph& graph, Node term)
      : values_(Layout(problem.grid), 1) {
    Problem everywhere = problem;
    everywhere.model.habitat.reset();
    Sampler(everywhere, graph, {term}, 1).fill(values_, 0);
  }

  [[nodiscard]] double at(Cell cell, int across = 0, int up = 0) const {
    const Cell other{cell.column + across, cell.row + up};
    const Layout& layout = values_.layout();
    return other.column < layout.columns && other.row < layout.rows
               ? values_[0][layout.offset(other)]
               : NAN;
  }

  [[nodiscard]] Interval around(Cell cell) const {
    Interval range{HUGE_VAL, -HUGE_VAL};
    for (int k = 0; k < 9; ++k) {
      if (const double value = at(cell, k % 3 - 1, k / 3 - 1); std::isfinite(value))
        range = range.hull(Interval::at(value));
    }
    return range;
  }

 private:
  Fields values_;
};

// Returns the height of a feature that is thinner than this cell, or else 0.
double thin_height(const Centres& centres, Cell cell, const CellSurvey::Contents& inside) {
  const Interval seen = centres.around(cell);
  const double height = seen.hull(inside.values).width();
  if (std::max(inside.values.high - seen.high, seen.low - inside.values.low) > height / 2)
    return height;
  const double own = centres.at(cell);
  const auto stands_out = [&](Cell middle, int across, int up) {
    const double before = centres.at(middle) - centres.at(middle, -across, -up);
    const double after = centres.at(middle) - centres.at(middle, across, up);
    return before * after > height * height / 2;
  };
  // The tip of a corner stands out too, but has the body of its shape on one side.
  const auto is_thin = [&](int across, int up) {
    const auto is_a_body = [&](int way) {
      const Cell next{cell.column + way * up, cell.row + way * across};
      return std::abs(centres.at(next) - own) < height / 2 && !stands_out(next, across, up);
    };
    return stands_out(cell, across, up) && is_a_body(-1) == is_a_body(1);
  };
  constexpr double most_of_it = 0.6;
  const bool is_alone = is_thin(1, 0) || is_thin(0, 1);
  return is_alone && std::abs(own - inside.mean) > most_of_it * height ? height : 0;
}

std::optional<Oversight> oversight_of_term(const Problem& problem, Graph& graph, Node term,
                                           double tolerance) {
  constexpr std::size_t most_cells = 5000;
  constexpr std::size_t most_boxes = 16;
  constexpr double least_height = 1e-3;  // It is a fraction of the term's whole range.
  CellSurvey survey(problem, graph, term);
  std::vector<Cell> rough = survey.rough_cells();
  const Layout layout(problem.grid);
  const auto is_outside = [&, habitat = problem.habitat()](Cell cell) {
    return habitat != nullptr && habitat[layout.offset(cell)] == 0;
  };
  std::erase_if(rough, is_outside);
  if (rough.empty()) return std::nullopt;
  const Centres centres(problem, graph, term);
  Oversight found;
  double gross = 0;
  Interval range{HUGE_VAL, -HUGE_VAL};
  for (std::size_t index = 0; index < problem.grid.cells(); ++index) {
    const Cell cell = layout.cell_at(index);
    if (is_outside(cell) || !std::isfinite(centres.at(cell))) continue;
    found.sampled += problem.grid.cell_volume(cell) * centres.at(cell);
    gross += problem.grid.cell_volume(cell) * std::abs(centres.at(cell));
    range = range.hull(Interval::at(centres.at(cell)));
  }
  double missed = 0;
  double tallest = least_height * range.width();
  const std::size_t stride = rough.size() / most_cells + 1;
  for (std::size_t k = 0; k < rough.size(); k += stride) {
    const CellSurvey::Contents inside = survey.look_into(rough[k], most_boxes);
    if (!std::isfinite(inside.mean - centres.at(rough[k]))) continue;
    missed += static_cast<double>(stride) * problem.grid.cell_volume(rough[k]) *
              (inside.mean - centres.at(rough[k]));
    // A round shape that touches a side leaves a sliver beside it, which does no harm.
    const bool is_on_a_side = std::isnan(centres.at(rough[k], -1, 0) + centres.at(rough[k], 1, 0) +
                                         centres.at(rough[k], 0, -1) + centres.at(rough[k], 0, 1));
    if (problem.grid.axes.size() > 1 && is_on_a_side && graph.is_condition(term) &&
        centres.at(rough[k]) == 1)
      continue;
    constexpr double round_off = 1e-9;
    if (const double height = thin_height(centres, rough[k], inside);
        height > tallest + round_off * range.magnitude()) {
      tallest = height;
      found.thin_at = rough[k];
    }
  }
  if (!found.thin_at && std::abs(missed) <= tolerance * gross) return std::nullopt;
  found.integral = found.sampled + missed;
  return found;
}

// Sums and products keep the time and the place apart.
Nodes moving_parts(const Model& model, Node formula) {
  const Graph& graph = model.graph;
  Nodes parts;
  const auto depends_on_both = [&](Node node) {
    return graph.depends_on({node}, {model.time}) && graph.depends_on({node}, model.position);
  };
  Nodes pending = graph.largest_parts_in({formula}, joined({model.time}, model.position),
                                         model.parameter_symbols());
  for (std::set<Node> seen; !pending.empty();) {
    const Node node = pending.back();
    pending.pop_back();
    if (!seen.insert(node).second || !depends_on_both(node)) continue;
    const Graph::Entry& entry = graph[node];
    const bool keeps_them_apart = entry.op == Op::add || entry.op == Op::subtract ||
                                  entry.op == Op::negate || entry.op == Op::multiply ||
                                  entry.op == Op::select ||
                                  (entry.op == Op::divide && !depends_on_both(entry.slots[1]));
    if (!keeps_them_apart ||
        (graph.is_condition(node) && std::ranges::any_of(entry.operands(), depends_on_both))) {
      parts.push_back(node);
    } else {
      pending.insert(pending.end(), entry.operands().begin(), entry.operands().end());
    }
  }
  return parts;
}

// Some of those at which the part is near its tallest.
std::vector<double> telling_times(const Problem& problem, Node part,
                                  const std::vector<double>& times) {
  constexpr std::size_t most = 4;
  IntervalEvaluator bounds = bounds_on(problem.model.graph, problem, {part});
  std::vector<double> heights;
  for (const double time : times) {
    bounds.input(0) = Interval::at(time);
    bounds.evaluate();
    heights.push_back(bounds.output(0).width());
  }
  std::vector<double> telling;
  for (std::size_t k = 0; k < times.size() && telling.size() < most; ++k) {
    if (heights[k] >= std::ranges::max(heights) / 2) telling.push_back(times[k]);
  }
  return telling;
}

}  // namespace

// A patch that grows from nothing is thin for a moment, so most of the times must show it.
std::optional<Oversight> moving_oversight_of(const Problem& problem, Node formula, double tolerance,
                                             std::vector<double> times, bool throughout) {
  constexpr std::size_t enough = 64;
  times.resize(std::min(times.size(), enough));
  for (std::size_t k = enough; throughout && k > 0; --k)
    times.insert(times.begin(),
                 problem.end * std::fmod(static_cast<double>(k) * std::numbers::phi, 1));
  for (const Node part : moving_parts(problem.model, formula)) {
    Graph graph = problem.model.graph;
    const std::vector<double> telling = telling_times(problem, part, times);
    std::size_t count = 0;
    for (const double time : telling) {
      const Node frozen =
          graph.substitute({part}, {problem.model.time}, {graph.constant(time)}).front();
      std::optional<Oversight> found = oversight_of_term(problem, graph, frozen, tolerance);
      if (found && found->thin_at && 2 * ++count >= telling.size()) return found;
    }
  }
  return std::nullopt;
}

std::optional<Oversight> oversight_of(const Problem& problem, Node formula, double tolerance) {
  const Model& model = problem.model;
  Graph graph = model.graph;
  const Nodes parameters = model.parameter_symbols();
  Nodes terms = graph.largest_parts_in({formula}, model.position, parameters);
  if (terms.size() > 1) {
    // Two broad terms may leave a thin strip between them, which shows with any usual state.
    constexpr double usual = 0.6180339887;
    Nodes others = joined(graph.nonlocal_parts_of({formula}), graph.symbols_in({formula}));
    std::erase_if(others, [&](Node node) {
      return graph[node].op == Op::symbol &&
             graph.uses_only(node, joined(parameters, model.position));
    });
    terms.push_back(
        graph.substitute({formula}, others, Nodes(others.size(), graph.constant(usual))).front());
  }
  for (const Node term : terms) {
    std::optional<Oversight> found = oversight_of_term(problem, graph, term, tolerance);
    if (!found) continue;
    found->is_of_the_whole = term == formula;
    return found;
  }
  return std::nullopt;
}

}  // namespace ecotone
