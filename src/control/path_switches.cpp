#include "control/path_switches.hpp"

#include "expression/term.hpp"

namespace ecotone {
namespace {

Nodes gaps_of(const std::vector<Switch>& switches) {
  Nodes gaps;
  for (const Switch& found : switches) gaps.push_back(found.gap);
  return gaps;
}

}  // namespace

PathSwitches::PathSwitches(Graph& graph, std::vector<Switch> switches, const Nodes& inputs,
                           SymbolValues constants)
    : switches_(std::move(switches)),
      gaps_(graph, inputs, gaps_of(switches_)),
      values_(std::move(constants)) {
  gaps_.bind(values_);
  const Term s = new_symbol(graph);
  Nodes polynomials;
  while (polynomials.size() < inputs.size()) {
    const Nodes& symbols = coefficients_.emplace_back(graph.symbols(DenseOutput::terms));
    const auto c = [&](std::size_t k) { return Term{&graph, symbols[k]}; };
    polynomials.push_back(
        (c(0) + s * (c(1) + (1 - s) * (c(2) + s * (c(3) + (1 - s) * c(4))))).node);
  }
  for (Switch along : switches_) {
    along.gap = graph.substitute({along.gap}, inputs, polynomials).front();
    searches_.emplace_back(graph, along, s.node);
  }
}

void PathSwitches::bind(const SymbolValues& constants) {
  values_.set_all(constants);
  gaps_.bind(values_);
}

// A path departs from its chord by s (1 - s) times the rest.
bool PathSwitches::may_change(const DenseOutput& path) {
  for (std::size_t i = 0; i < coefficients_.size(); ++i) {
    const auto& c = path.coefficients[i];
    const Interval chord = Interval::between(c[0], c[0] + c[1]);
    const double bend = std::abs(c[2]) + std::abs(c[3]) + std::abs(c[4]);
    const double bulge = 2 * bend < std::abs(c[1]) ? 0 : bend / 4;
    gaps_.input(i) = {chord.low - bulge, chord.high + bulge};
  }
  gaps_.evaluate();
  for (std::size_t k = 0; k < switches_.size(); ++k) {
    if (switches_[k].branch(gaps_.output(k).low) != switches_[k].branch(gaps_.output(k).high))
      return true;
  }
  return false;
}

std::vector<double> PathSwitches::changes(const DenseOutput& path, int count) {
  std::vector<double> fractions;
  if (!may_change(path)) return fractions;
  for (std::size_t i = 0; i < coefficients_.size(); ++i)
    values_.set_each(coefficients_[i], path.coefficients[i]);
  for (SwitchSearch& search : searches_) {
    search.bind(values_);
    double from = 0;
    for (int found = 0; found < count; ++found) {
      const std::optional<double> change = search.next_change(from, 1);
      if (!change) break;
      fractions.push_back(from = *change);
    }
  }
  std::ranges::sort(fractions);
  return fractions;
}

}  // namespace ecotone
