// Expressions of place, time, parameters, random draws and given fields, evaluated at the cell
// centres. Outside the habitat each is 0. None may hold a spatial derivative.
#pragma once

#include <cmath>
#include <functional>
#include <map>
#include <span>

#include "expression/evaluator.hpp"
#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// Receives the values of one expression in neighbouring cells of a row.
using SampleVisitor =
    std::function<void(std::size_t expression, Cell first, std::span<const double> values)>;

/// For expressions that are evaluated again and again. `fields` has the state and the delayed
/// values, where they use those.
class Sampler {
 public:
  /// `graph` is the model's, or a copy of it. `problem` must outlive this.
  Sampler(const Problem& problem, const Graph& graph, const Nodes& expressions, int threads);

  /// Gives new values to parameters, and to other symbols that are the same in all cells.
  void bind(const SymbolValues& values);

  /// With one thread, cells are visited in order.
  void visit(double time, const SymbolArrays& fields, const SampleVisitor& visitor);
  /// Fills the first fields of `result`, one for each expression.
  void fill(Fields& result, double time, const SymbolArrays& fields = {});
  /// For expressions that have one value for the whole domain.
  const std::vector<double>& values(double time, const SymbolArrays& fields);

 private:
  /// An evaluator for each thread.
  using Pass = std::vector<Evaluator>;

  void find_integrals(double time, const SymbolArrays& fields);
  void load(Evaluator& evaluator, Cell first, std::size_t count, const SymbolArrays& fields) const;
  void run(Pass& pass, std::size_t outputs, const SymbolArrays& fields,
           const SampleVisitor& visitor) const;

  const Problem& problem_;
  Layout layout_;
  std::size_t batch_;
  std::size_t count_;
  Nodes integrals_;           // They are the totals and the convolutions.
  std::vector<Pass> passes_;  // Each integral has one, and the last is the expressions'.
  std::map<Node, std::pair<std::size_t, Fields>> convolved_;  // Each has its kernel's index.
  SymbolArrays maps_;                                         // The convolutions are among them.
  SymbolMap<const Draw*> draws_;
  std::optional<Fields> integrand_;
  std::vector<double> values_;
};

void visit_samples(const Problem& problem, const Nodes& expressions, double time, int threads,
                   const SampleVisitor& visit);

struct Extremes {
  double least = HUGE_VAL;  // NaN, if any value is not finite
  Cell least_at{};
  double greatest = -HUGE_VAL;
};

/// Those of a formula at the start. A cell outside the habitat counts as 0.
Extremes extremes_of(const Problem& problem, Node formula);

void sample_into(Fields& fields, const Problem& problem, const Nodes& expressions, double time,
                 int threads);

}  // namespace ecotone
