#include "problem/barriers.hpp"

#include <bit>
#include <map>

#include "expression/derivative.hpp"
#include "expression/term.hpp"
#include "problem/inflow.hpp"

namespace ecotone {
namespace {

// How fast the noise makes two formulas covary: the sum, over its independent parts, of the
// products of their responses.
class NoiseResponses {
 public:
  NoiseResponses(Graph& graph, const Problem& problem, bool is_local)
      : graph_(graph), problem_(problem), is_of_totals_(!is_local && !problem.grid.axes.empty()) {}

  Term covariance(Term a, Term b) {
    Term sum = a.number(0);
    std::map<std::string, std::array<Nodes, 2>> shared;  // The species and their amplitudes.
    for (std::size_t i = 0; i < problem_.movements.size(); ++i) {
      const std::optional<Noise>& noise = problem_.movements[i].noise;
      if (!noise || problem_.movements[i].perturbs) continue;
      const Node species = problem_.model.variables[i].symbol;
      if (noise->is_shared) {
        shared[noise->stream][0].push_back(species);
        shared[noise->stream][1].push_back(noise->amplitude);
        continue;
      }
      const Term square = term(noise->amplitude) * term(noise->amplitude);
      const Term product =
          where(square > 0, square * response(a, species) * response(b, species), 0);
      sum = sum + (is_of_totals_ ? total(product) : product / problem_.grid.cell_volume());
    }
    for (const auto& [name, own] : shared) {
      const Nodes changes = differentiate_along(graph_, {a.node, b.node}, own[0], own[1]);
      sum = sum + term(changes[0]) * term(changes[1]);
    }
    return sum;
  }

  /// A formula where all species with demographic noise are gone, and how fast their inflow moves
  /// it.
  std::array<Term, 2> when_empty(Term formula) {
    Nodes species;
    Term speed = formula.number(0);
    for (std::size_t i = 0; i < problem_.movements.size(); ++i) {
      const std::optional<Noise>& noise = problem_.movements[i].noise;
      if (!noise || !noise->branching || problem_.movements[i].perturbs) continue;
      species.push_back(problem_.model.variables[i].symbol);
      const Term inflow = term(inflow_of(graph_, problem_.model, i));
      if (inflow.is_zero()) continue;
      const Term own = inflow * response(formula, species.back());
      speed = speed + (is_of_totals_ ? total(own) : own);
    }
    if (species.empty()) return {formula.number(1), speed};
    return {substituted(formula, species, Nodes(species.size(), graph_.constant(0))), speed};
  }

 private:
  Term term(Node node) { return {&graph_, node}; }

  // The derivative by a species in one cell, with all that is nonlocal within it held.
  Term held_derivative(Node formula, Node symbol) {
    const Nodes nonlocal = graph_.nonlocal_parts_of({formula});
    const Nodes stand_ins = graph_.symbols(nonlocal.size());
    const auto own = std::ranges::find(nonlocal, symbol);
    const Term open = substituted(term(formula), nonlocal, stand_ins);
    return substituted(
        derivative(open, own != nonlocal.end() ? stand_ins[own - nonlocal.begin()] : symbol),
        stand_ins, nonlocal);
  }

  // For a formula of totals it is per volume of that cell.
  Term response(Term formula, Node species) {
    if (!is_of_totals_) return held_derivative(formula.node, species);
    Term sum = formula.number(0);
    for (const Node whole : graph_.totals_in({formula.node}))
      sum = sum +
            held_derivative(formula.node, whole) * held_derivative(graph_[whole].slots[0], species);
    return sum;
  }

  Graph& graph_;
  const Problem& problem_;
  bool is_of_totals_;
};

// The distance is the integral of 1/σ from the barrier (Lamperti's), which is exact where the
// variance is straight in the gap, as that of demographic noise is. A path touches zero itself and
// leaves it again only with an inflow below half of that variance's slope (Feller's condition).
Term distance_of(Term gap, NoiseResponses& noise) {
  const Term variance = noise.covariance(gap, gap);
  if (variance.is_zero()) return where(gap < 0, -HUGE_VAL, HUGE_VAL);
  const Term change = gap * noise.covariance(variance, gap) / variance;
  const Term at_the_barrier = where(abs(change) < HUGE_VAL, max(variance - change, 0), variance);
  const Term distance = 2 * gap / (sqrt(variance) + sqrt(at_the_barrier));
  const auto [empty_gap, inflow] = noise.when_empty(gap);
  const Term is_at_zero = (1 - (abs(empty_gap) > 0)) * (at_the_barrier < 0.5 * variance);
  const Term may_return = (abs(inflow) > 0) * (2 * abs(inflow * gap) < variance);
  return where(is_at_zero * (1 - may_return), where(gap < 0, -HUGE_VAL, HUGE_VAL), distance);
}

}  // namespace

std::vector<Barrier> barriers_of(Graph& graph, const Problem& problem, Node condition,
                                 bool is_local) {
  NoiseResponses noise(graph, problem, is_local);
  std::vector<Barrier> barriers;
  for (const Node node : graph.parts_of({condition}, graph.nonlocal_parts_of({condition}))) {
    const auto [op, slots, value] = graph[node];
    if (op != Op::less && op != Op::less_equal) continue;
    const Term gap = Term{&graph, slots[0]} - Term{&graph, slots[1]};
    const Term beyond = substituted({&graph, condition}, {node}, {(1 - Term{&graph, node}).node});
    barriers.push_back({gap.node, beyond.node, distance_of(gap, noise).node});
  }
  return barriers;
}

RandomStream stream_of_touches(std::uint64_t seed, double time) {
  return RandomStream(seed, "touch").split(std::bit_cast<std::uint64_t>(time));
}

}  // namespace ecotone
