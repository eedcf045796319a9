#include "operator/coefficient_mean.hpp"

#include <utility>

#include "delay/lookup.hpp"
#include "expression/derivative.hpp"
#include "expression/switches.hpp"

namespace ecotone {
namespace {

// Each rule has the fractions of the way, and their weights.
using MeanRule = std::vector<std::array<double, 2>>;
const MeanRule midpoint_rule{{0.5, 1}};
const MeanRule simpson_rule{{0, 1.0 / 6}, {0.5, 2.0 / 3}, {1, 1.0 / 6}};
const MeanRule gauss_rule{{0.21132486540518713, 0.5}, {0.7886751345948129, 0.5}};
const MeanRule lobatto_rule{{0, 1.0 / 20},
                            {0.17267316464601146, 49.0 / 180},
                            {0.5, 16.0 / 45},
                            {0.8273268353539885, 49.0 / 180},
                            {1, 1.0 / 20}};

// The fractions at which the gaps pass zero, rising, after 0 and before 1.
std::vector<Term> crossings_of(Stencil& stencil, const Nodes& gaps,
                               const FaceReader::FieldValue& first,
                               const FaceReader::FieldValue& second) {
  std::vector<Term> fractions{stencil.term(stencil.graph().constant(0))};
  for (const Node gap : gaps) {
    const Term before = stencil.at(gap, first);
    const Term after = stencil.at(gap, second);
    Term crossing = where(before * after < 0, before / (before - after), 0);
    for (Term& known : std::span(fractions).subspan(1))
      crossing = max(crossing, std::exchange(known, min(known, crossing)));
    fractions.push_back(crossing);
  }
  fractions.push_back(fractions.front().number(1));
  return fractions;
}

}  // namespace

Term read_without_negatives(FaceReader& reader, Node formula,
                            const FaceReader::FieldValue& value_of) {
  const Graph& graph = reader.stencil().graph();
  const bool needs_a_sign = std::ranges::any_of(graph.parts_of({formula}), [&](Node part) {
    return graph[part].op == Op::power || graph[part].op == Op::sqrt;
  });
  return reader.read(formula, [&](Node field) {
    const Term value = value_of(field);
    const auto species = reader.species_of(field);
    return needs_a_sign && species
               ? without_undershoot(value, reader.model().variables[*species].is_signed)
               : value;
  });
}

Term mean_between(FaceReader& reader, Node coefficient, const FaceReader::FieldValue& first,
                  const FaceReader::FieldValue& second, bool far_apart) {
  constexpr std::size_t most_crossings = 4;
  Graph& graph = reader.stencil().graph();
  const Model& model = reader.model();
  const auto mean_over = [&](Term from, Term to, const MeanRule& rule) {
    Term sum = from.number(0);
    for (const auto& [place, weight] : rule) {
      const Term fraction = from + place * (to - from);
      sum = sum + weight * read_without_negatives(reader, coefficient, [&](Node field) {
                    const Term near = first(field);
                    const Term far = second(field);
                    if (near.node == far.node) return near;
                    return graph.constant_value(fraction.node) == 0.5
                               ? 0.5 * (near + far)
                               : (1 - fraction) * near + fraction * far;
                  });
    }
    return (to - from) * sum;
  };

  const Nodes changing = graph.used_among(
      {coefficient}, joined(model.state(), model.lag_symbols(), model.convolution_symbols()));
  Nodes gaps;
  bool is_linear = !graph.depends_on(jacobian(graph, {coefficient}, changing), changing);
  for (const Switch& found : switches_in(graph, {coefficient})) {
    if (!graph.depends_on({found.gap}, changing)) continue;
    is_linear = false;
    if (found.op != Op::floor && gaps.size() < most_crossings) gaps.push_back(found.gap);
  }
  const std::vector<Term> fractions = crossings_of(reader.stencil(), gaps, first, second);
  if (gaps.empty()) {
    return mean_over(fractions[0], fractions[1],
                     is_linear ? midpoint_rule : (far_apart ? lobatto_rule : simpson_rule));
  }
  Term mean = fractions[0];
  for (std::size_t k = 1; k < fractions.size(); ++k)
    mean = mean + mean_over(fractions[k - 1], fractions[k], gauss_rule);
  return mean;
}

}  // namespace ecotone
