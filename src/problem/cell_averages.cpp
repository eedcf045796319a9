#include "problem/cell_averages.hpp"

#include <map>
#include <set>

#include "expression/derivative.hpp"
#include "problem/cell_survey.hpp"
#include "problem/sampling.hpp"

namespace ecotone {
namespace {

constexpr std::size_t most_combined = 4;

class Averaging {
 public:
  explicit Averaging(Problem& problem)
      : problem_(problem), model_(problem.model), graph_(model_.graph) {}

  void average_the_sources() {
    problem_.initial = graph_.substitute(problem_.initial, {model_.time}, {graph_.constant(0)});
    for (Nodes* formulas : {&problem_.initial, &problem_.history}) {
      for (Node& formula : *formulas) formula = averaged(formula);
    }
    for (Variable& variable : model_.variables) {
      if (!variable.is_algebraic) variable.equation = averaged(variable.equation);
    }
    for (Event& event : problem_.events) {
      for (Event::Change& change : event.changes) change.formula = averaged(change.formula);
    }
    problem_.observables.visit_formulas([&](Node& formula) { formula = averaged(formula); });
  }

  [[nodiscard]] const Nodes& surveyed() const { return surveyed_; }

  // Resistances in series add up.
  Node harmonically_averaged(Node formula) {
    const Node resistance = (1 / term(formula)).node;
    const Node mean = averaged(resistance);
    return mean == resistance ? formula : (1 / term(mean)).node;
  }

  // What is nonlocal is averaged within.
  Node averaged(Node formula) {
    Nodes nonlocal = graph_.nonlocal_parts_of({formula});
    const Nodes stand_ins = graph_.symbols(nonlocal.size());
    formula = graph_.substitute({formula}, nonlocal, stand_ins).front();
    for (Node& part : nonlocal) {
      Graph::Entry entry = graph_[part];
      entry.slots[0] = averaged(entry.slots[0]);
      part = graph_.apply(entry);
    }

    Nodes conditions;
    Nodes smooth;
    for (const Node part : terms_in(formula)) {
      if (graph_[part].op == Op::symbol) continue;
      (graph_.is_condition(part) ? conditions : smooth).push_back(part);
    }
    const Nodes piecewise = problem_.places_edges ? open_up(formula, smooth, conditions) : Nodes();
    Nodes means;
    for (const Node part : smooth) means.push_back(mean_of(term(part)).node);
    // The conditions' own parts must not be replaced with the smooth terms.
    const Nodes outcomes = graph_.symbols(conditions.size() + piecewise.size());
    const Term open =
        substituted(term(formula), joined(conditions, piecewise, smooth), joined(outcomes, means));
    const Term weighed = conditions.size() <= most_combined
                             ? weigh_together(open, conditions, piecewise, outcomes)
                             : weigh_apart(open, conditions, outcomes);
    return substituted(weighed, stand_ins, nonlocal).node;
  }

 private:
  Term term(Node node) { return {&graph_, node}; }

  [[nodiscard]] Nodes terms_in(Node formula) const {
    return graph_.largest_parts_in({formula}, model_.position, model_.parameter_symbols());
  }

  [[nodiscard]] Nodes conditions_in(const Nodes& parts) const {
    Nodes all = graph_.parts_of(parts);
    std::erase_if(all, [&](Node part) {
      return !graph_.is_condition(part) || !graph_.depends_on({part}, model_.position);
    });
    Nodes outermost = graph_.parts_of(parts, all);
    std::erase_if(outermost, [&](Node part) { return std::ranges::count(all, part) == 0; });
    return outermost;
  }

  // The mean of u/K is not u over the mean of K. So parts with edges in which the formula is not
  // linear are taken out of `smooth` and returned, and their conditions join the others.
  Nodes open_up(Node formula, Nodes& smooth, Nodes& conditions) {
    Nodes edged = smooth;
    std::erase_if(edged, [&](Node part) { return conditions_in({part}).empty(); });
    const Nodes stand_ins = graph_.symbols(edged.size() + conditions.size());
    const Term open = substituted(term(formula), joined(edged, conditions), stand_ins);
    Nodes piecewise;
    for (std::size_t k = 0; k < edged.size(); ++k) {
      const Nodes all = conditions_in(joined(conditions, piecewise, Nodes{edged[k]}));
      if (all.size() > most_combined ||
          !graph_.depends_on({derivative(open, stand_ins[k]).node}, stand_ins))
        continue;
      piecewise.push_back(edged[k]);
      std::erase(smooth, edged[k]);
      conditions = all;
    }
    return piecewise;
  }

  Term mean_of(Term formula) {
    constexpr std::size_t most_boxes = 512;
    constexpr std::size_t boxes_in_all = 4'000'000;
    if (maps_.contains(formula.node)) return term(maps_.at(formula.node));
    // A ring or a shell counts for more toward its outer side.
    const Grid& grid = problem_.grid;
    const Term weight = grid.is_radial()
                            ? grid.area_at(1) * grid.axes[0].spacing() *
                                  pow(term(model_.position[0]), static_cast<int>(grid.geometry))
                            : formula.number(1);
    CellSurvey survey(problem_, graph_, (weight * formula).node);
    const std::vector<Cell> rough = survey.rough_cells();
    surveyed_.push_back(formula.node);
    // An edge that lies on a face leaves it with the least change of a parameter.
    if (problem_.places_edges && rough.empty() &&
        !graph_.depends_on(conditions_in({formula.node}), model_.parameter_symbols()))
      return formula;
    const std::size_t boxes = std::min(most_boxes, boxes_in_all / (rough.size() + 1));
    auto means = std::make_shared<Fields>(Layout(grid), 1);
    const Layout& layout = means->layout();
    const auto take_the_mean = [&](Cell cell) {
      (*means)[0][layout.offset(cell)] =
          survey.look_into(cell, boxes).mean / (grid.is_radial() ? grid.cell_volume(cell) : 1);
    };
    if (problem_.places_edges) {
      sample_into(*means, problem_, {formula.node}, 0, 1);
      std::ranges::for_each(rough, take_the_mean);
    } else {
      for (std::size_t index = 0; index < grid.cells(); ++index)
        take_the_mean(layout.cell_at(index));
    }
    problem_.maps.push_back(std::move(means));
    return term(maps_[formula.node] = model_.maps.emplace_back(graph_.symbol()));
  }

  // Each combination of outcomes has its share, and its own means of the `piecewise` parts.
  Term weigh_together(Term open, const Nodes& conditions, const Nodes& piecewise,
                      const Nodes& outcomes) {
    if (conditions.empty()) return open;
    Term sum = open.number(0);
    for (std::size_t combination = 0; combination < 1U << conditions.size(); ++combination) {
      Term holds = open.number(1);
      Nodes values;
      for (std::size_t k = 0; k < conditions.size(); ++k) {
        const bool is_true = (combination >> k & 1U) != 0;
        holds = holds * (is_true ? term(conditions[k]) : 1 - term(conditions[k]));
        values.push_back(graph_.constant(is_true ? 1 : 0));
      }
      Nodes branches = graph_.substitute(piecewise, conditions, values);
      for (Node& branch : branches) {
        if (graph_.depends_on({branch}, model_.position))
          branch = (mean_of(where(holds, term(branch), 0)) / mean_of(holds)).node;
      }
      const Term value = substituted(open, outcomes, joined(values, branches));
      if (!value.is_zero()) sum = sum + where(mean_of(holds), mean_of(holds) * value, 0);
    }
    return sum;
  }

  // That is exact in a cell which only one edge crosses.
  Term weigh_apart(Term open, const Nodes& conditions, const Nodes& outcomes) {
    const Term at_the_centre = substituted(open, outcomes, conditions);
    Term sum = at_the_centre;
    for (std::size_t k = 0; k < conditions.size(); ++k) {
      Nodes others = conditions;
      others[k] = (1 - term(conditions[k])).node;
      const Term share = abs(mean_of(term(conditions[k])) - term(conditions[k]));
      sum = sum + where(share, share * (substituted(open, outcomes, others) - at_the_centre), 0);
    }
    return sum;
  }

  Problem& problem_;
  Model& model_;
  Graph& graph_;
  std::map<Node, Node> maps_;
  Nodes surveyed_;
};

}  // namespace

Nodes average_over_cells(Problem& problem) {
  Averaging averaging(problem);
  averaging.average_the_sources();
  return averaging.surveyed();
}

Nodes place_edges_within_cells(Problem& problem) {
  problem.places_edges = true;
  Averaging averaging(problem);
  averaging.average_the_sources();
  for (Movement& movement : problem.movements) {
    for (Node& component : movement.drift) component = averaging.averaged(component);
    if (!movement.formula) continue;
    if (!problem.model.is_of_the_position_alone(*movement.formula))
      movement.formula = averaging.harmonically_averaged(*movement.formula);
    movement.varies_in_space |= problem.grid.has_a_hole() && movement.diffusion > 0;
  }
  return averaging.surveyed();
}

std::vector<std::pair<Cell, double>> diffusivities_across_edges(const Problem& problem,
                                                                Node formula, std::size_t axis) {
  constexpr std::size_t most_boxes = 64;
  const std::size_t strips = problem.grid.axes.size() == 1 ? 1 : 4;
  const Axis& along = problem.grid.axes[axis];
  if (!problem.places_edges || along.cells < 2 || !problem.model.is_of_the_position_alone(formula))
    return {};
  // Its cells are strips that lead from one centre to the next.
  Problem dual = problem;
  for (Axis& each : dual.grid.axes) each.cells *= strips;
  dual.grid.axes[axis] = {along.name, along.centre(0), along.centre(along.cells - 1),
                          along.cells - 1};
  CellSurvey survey(dual, dual.model.graph, (1 / Term{&dual.model.graph, formula}).node);
  std::set<std::array<std::size_t, 2>> faces;
  for (const Cell strip : survey.rough_cells())
    faces.insert({strip.along(axis), strip.along(1 - axis) / strips});
  std::vector<std::pair<Cell, double>> found;
  for (const auto& [index, line] : faces) {
    double sum = 0;
    for (std::size_t k = line * strips; k < (line + 1) * strips; ++k)
      sum += 1 / survey.look_into(Cell{k, k}.with(axis, index), most_boxes).mean;
    if (std::isfinite(sum) && sum >= 0)
      found.emplace_back(Cell{line, line}.with(axis, index), sum / static_cast<double>(strips));
  }
  return found;
}

bool has_edges(const Problem& problem) {
  const Model& model = problem.model;
  Nodes formulas = joined(joined(problem.initial, problem.history), model.equations(),
                          joined(problem.movement_formulas(), problem.event_formulas(),
                                 problem.observables.formulas()));
  for (const Movement& movement : problem.movements) {
    if (movement.formula) formulas.push_back(*movement.formula);
  }
  Graph graph = model.graph;
  return model.habitat || problem.grid.has_a_hole() ||
         std::ranges::any_of(switches_in(graph, formulas), [&](const Switch& found) {
           return graph.depends_on({found.gap}, model.position);
         });
}

}  // namespace ecotone
