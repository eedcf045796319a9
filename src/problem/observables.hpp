// What is asked of a solution beside its variables: [outputs], and what data measure.
#pragma once

#include <string>
#include <vector>

#include "expression/graph.hpp"

namespace ecotone {

struct Observable {
  std::string name;
  Node formula = 0;
  bool is_local = false;   ///< It has a value in each cell, and otherwise one for the whole domain.
  Nodes changes{};         ///< There is one for each of the problem's perturbations.
  std::string obstacle{};  ///< If it has no derivatives, this says why.
};

/// A symbol for the greatest x at which `gap` falls through zero, on a line.
struct FrontPosition {
  Node symbol = 0;
  Node gap = 0;
  Nodes changes{};  ///< These are symbols too, one for each perturbation.
  Nodes gap_changes{};
};

/// A symbol for the integral of `rate` over time, in each cell.
struct Accumulator {
  Node symbol = 0;
  Node rate = 0;
};

/// A condition of [outcomes]. Among the observables that are watched, it is followed by the three
/// formulas of each of its barriers.
struct Outcome {
  std::string name;
  std::size_t first = 0;
  std::size_t barriers = 0;
};

struct Observables {
  std::vector<Observable> wanted;
  std::vector<Observable> watched;  ///< These are looked at after every step.
  std::vector<Outcome> outcomes;
  std::vector<FrontPosition> fronts;  ///< In these two, each may use those before it.
  std::vector<Accumulator> accumulators;

  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> all;
    all.reserve(wanted.size());
    for (const Observable& observable : wanted) all.push_back(observable.name);
    return all;
  }

  [[nodiscard]] bool is_local(const Outcome& outcome) const {
    return watched[outcome.first].is_local;
  }

  /// A condition in each cell is no quantity that has a mean, and is left out.
  template <class Visit>
  void visit_formulas(const Visit& visit) {
    for (Observable& observable : wanted) visit(observable.formula);
    for (Observable& observable : watched) {
      if (!observable.is_local) visit(observable.formula);
    }
    for (FrontPosition& front : fronts) visit(front.gap);
    for (Accumulator& accumulator : accumulators) visit(accumulator.rate);
  }
  [[nodiscard]] Nodes formulas() const {
    Nodes all;
    Observables(*this).visit_formulas([&](Node formula) { all.push_back(formula); });
    for (const Observable& observable : watched) all.push_back(observable.formula);
    return all;
  }
};

}  // namespace ecotone
