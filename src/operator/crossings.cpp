#include "operator/crossings.hpp"

#include "expression/term.hpp"
#include "model/thresholds.hpp"
#include "problem/all_thresholds.hpp"
#include "problem/breakpoints.hpp"
#include "problem/layers.hpp"
#include "problem/tangent.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// The greatest jump in one rate, as a formula of a cell's two states.
class JumpFormula {
 public:
  JumpFormula(Model& model, Node rate, const Nodes& changing, const Nodes& earlier,
              const std::map<Node, Node>& slides)
      : model_(model),
        graph_(model.graph),
        rate_(term(rate)),
        changing_(changing),
        earlier_(earlier),
        slides_(slides),
        thresholds_(thresholds_in(graph_, model, {rate})) {}

  Term greatest() {
    constexpr std::size_t most_probes = 16;
    Term greatest = rate_.number(0);
    const auto include = [&](Term jump) { greatest = where(greatest < jump, jump, greatest); };
    Nodes middles;
    for (const Switch& threshold : thresholds_) {
      // Without space a step can land on a kink too.
      if (threshold.kind != Switch::Kind::kink || model_.position.empty())
        include(departure_from({threshold}));
      if (thresholds_.size() > 1 || threshold.kind == Switch::Kind::pulse)
        middles = joined(middles, middles_of(threshold));
      if (may_turn(model_, threshold)) middles.push_back(turn_of(term(threshold.gap)));
    }
    middles.resize(std::min(middles.size(), most_probes));
    const Term departure = departure_from(thresholds_);
    for (const Node fraction : middles) include(at(departure, term(fraction)));
    return greatest;
  }

 private:
  [[nodiscard]] Term term(Node node) const { return {&graph_, node}; }
  [[nodiscard]] Term at_the_start(Term now) const { return substituted(now, changing_, earlier_); }

  [[nodiscard]] Term at(Term now, Term fraction) const {
    Nodes between;
    for (const Node symbol : changing_) {
      const Term first = at_the_start(term(symbol));
      between.push_back((first + fraction * (term(symbol) - first)).node);
    }
    return substituted(now, changing_, between);
  }

  // It is the fraction of the step at the vertex of the gap's parabola.
  [[nodiscard]] Node turn_of(Term gap) const {
    const Term first = at_the_start(gap);
    const Term bend = first - 2 * at(gap, gap.number(0.5)) + gap;
    return where(bend, min(max(0.5 - (gap - first) / (4 * bend), 0), 1), 0).node;
  }

  // It is the fraction of the step just after the gap passes the level, or 0 if it does not.
  [[nodiscard]] Node fraction_at(Term gap, Term level) const {
    constexpr double just_after = 1e-6;
    const Term first = at_the_start(gap) - level;
    const Term last = gap - level;
    return where(first * last < 0, min(first / (first - last) + just_after, 1), 0).node;
  }

  // A window lies around the kink in abs(u - c) < w, after each turn of a remainder, and around the
  // zero of a bell's square.
  [[nodiscard]] Nodes middles_of(const Switch& threshold) const {
    const Term gap = term(threshold.gap);
    const Term zero = gap.number(0);
    if (threshold.op == Op::floor) return {fraction_at(gap, floor(max(gap, at_the_start(gap))))};
    if (threshold.kind == Switch::Kind::kink) return {fraction_at(gap, zero)};
    if (threshold.kind == Switch::Kind::jump) return {};
    const Node argument = graph_[threshold.node].slots[0];
    Nodes middles{fraction_at(term(argument), zero)};
    for (const Node part : graph_.parts_of({argument})) {
      const Graph::Entry entry = graph_[part];
      if (entry.op == Op::multiply && entry.slots[0] == entry.slots[1])
        middles.push_back(fraction_at(term(entry.slots[0]), zero));
    }
    return middles;
  }

  // `now` has the operands that it should, and keeps to the branch of the step's start.
  [[nodiscard]] Term held(const Switch& threshold, Term now, Term a, Term b) const {
    constexpr double sudden = 2;
    const Term first_gap = at_the_start(term(threshold.gap));
    const Term first = at_the_start(term(threshold.node));
    const Graph::Entry entry = graph_[threshold.node];
    if (threshold.kind == Switch::Kind::pulse)
      return where(abs(a - at_the_start(term(entry.slots[0]))) > sudden, first, now);
    if (const auto slide = slides_.find(threshold.node); slide != slides_.end())
      return where(term(slide->second) * at_the_start(term(slide->second)), now, first);
    if (entry.op == Op::mod) return a - b * floor(first_gap);
    if (entry.op == Op::abs) return where(first_gap < 0, -a, a);
    if (entry.op == Op::min) return where(first_gap < 0, a, b);
    return entry.op == Op::max ? where(first_gap < 0, b, a) : first;
  }

  [[nodiscard]] Term departure_from(const std::vector<Switch>& kept) const {
    Nodes from;
    Nodes to;
    for (const Node part : graph_.parts_of({rate_.node})) {
      const auto threshold = std::ranges::find(kept, part, &Switch::node);
      if (threshold == kept.end()) continue;
      const Graph::Entry entry = graph_[part];
      const Nodes parts = graph_.substitute({part, entry.slots[0], entry.slots[1]}, from, to);
      from.push_back(part);
      to.push_back(held(*threshold, term(parts[0]), term(parts[1]), term(parts[2])).node);
    }
    return abs(rate_ - substituted(rate_, from, to));
  }

  const Model& model_;
  Graph& graph_;
  Term rate_;
  const Nodes& changing_;
  const Nodes& earlier_;
  const std::map<Node, Node>& slides_;
  std::vector<Switch> thresholds_;
};

}  // namespace

std::unique_ptr<Crossings> Crossings::of(const Problem& whole, History& history, int threads) {
  const bool lands_on_kinks = whole.grid.axes.empty() && has_kinks(whole.model);
  if (!lands_on_kinks && !may_hide_a_crossing(whole)) return nullptr;
  // Automatic steps follow a layer as any steep rate, so only what lies outside it is a jump.
  Problem typed = whole;
  if (whole.step) typed.typed_rates.clear();
  typed.model.set_equations(typed.typed_rates);
  return std::make_unique<Crossings>(std::move(typed), history, threads);
}

Crossings::Crossings(const Problem& problem, History& history, int threads)
    : problem_(with_thresholds_in_rates(problem)),
      threads_(threads),
      first_(problem_, hoist_equations(problem_.model), &history, threads),
      last_(problem_, first_.hoisting(), &history, threads),
      jumps_(Layout(problem.grid), own_species(problem)) {
  Model model = first_.model();
  Graph& graph = model.graph;
  changing_ =
      graph.used_among(model.equations(), joined(model.solution_symbols(), Nodes{model.time}));
  earlier_ = graph.symbols(changing_.size());
  Nodes varying = first_.field_symbols();
  for (std::size_t k = 0; k < changing_.size(); ++k) {
    if (std::ranges::count(first_.field_symbols(), changing_[k]) > 0)
      varying.push_back(earlier_[k]);
  }
  const auto slides =
      problem.typed_rates.empty() ? std::map<Node, Node>() : sliding_conditions(model);
  Nodes outputs;
  for (std::size_t i = 0; i < jumps_.count(); ++i) {
    JumpFormula formula(model, model.variables[i].equation, changing_, earlier_, slides);
    outputs.push_back(formula.greatest().node);
  }
  kernel_.emplace(graph, Kernel::Signature{varying, within_habitat(graph, model, outputs)});
}

std::vector<double> Crossings::errors(const Fields& before, const Fields& after, double start,
                                      double dt) {
  for (CellInputs* inputs : {&first_, &last_})
    inputs->begin_step(times_within(problem_, start, dt));
  first_.read(before, 0);
  last_.read(after, 2);
  arrays_.set_all(last_.arrays());
  values_.set_all(last_.values());
  for (std::size_t k = 0; k < changing_.size(); ++k) {
    if (first_.arrays().contains(changing_[k])) {
      arrays_.set(earlier_[k], first_.arrays().at(changing_[k]));
    } else {
      values_.set(earlier_[k], first_.values().at(changing_[k]));
    }
  }
  Kernel& kernel = kernel_.value();
  kernel.bind(values_);
  const std::vector<Tile> tiles = problem_.tiles();
  parallel_for(tiles.size(), threads_, [&](std::size_t index, int /*thread*/) {
    const Tile& tile = tiles[index];
    kernel.run(arrays_, tile, jumps_.starts(tile.offset));
  });
  std::vector<double> errors = greatest_magnitudes(jumps_, tiles, threads_);
  for (double& error : errors) error = std::isfinite(error) ? error * dt : 0;
  return errors;
}

}  // namespace ecotone
