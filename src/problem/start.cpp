#include "problem/start.hpp"

#include <algorithm>

#include "problem/constraint_solver.hpp"
#include "problem/sampling.hpp"
#include "support/parallel.hpp"

namespace ecotone {

std::optional<Fault> fill_start(Fields& fields, const Problem& problem, int threads) {
  const Model& model = problem.model;
  sample_into(fields, problem, problem.initial, 0, threads);
  for (std::size_t i = 0; problem.warm_start && i < fields.count(); ++i)
    problem.warm_start->impose(i, 0, fields[i], problem.habitat());
  if (!model.has_constraints()) return std::nullopt;

  // The rest of what a constraint may depend on, in the order of `cell_symbols`.
  Problem shifted = problem;
  Graph& graph = shifted.model.graph;
  Nodes others;
  for (const Lag& lag : model.lags) {
    others.push_back(graph.substitute({problem.history[lag.variable]}, {model.time},
                                      {graph.constant(-lag.delay)})[0]);
  }
  others = joined(others, Nodes{model.time}, model.place());
  Fields rest(fields.layout(), others.size());
  sample_into(rest, shifted, others, 0, threads);

  const double* habitat = problem.habitat();
  std::vector<ConstraintSolver> solvers(threads, ConstraintSolver(model));
  std::vector<std::optional<Fault>> faults(problem.grid.rows());
  parallel_for(faults.size(), threads, [&](std::size_t row, int thread) {
    const std::size_t count = fields.count();
    std::vector<double> cell(count + rest.count());
    for (std::size_t column = 0; column < problem.grid.columns() && !faults[row]; ++column) {
      const std::size_t offset = fields.layout().offset({column, row});
      if (habitat != nullptr && habitat[offset] == 0) continue;
      for (std::size_t i = 0; i < cell.size(); ++i)
        cell[i] = (i < count ? fields[i] : rest[i - count])[offset];
      solvers[thread].search(cell);
      for (std::size_t i = model.species_count(); i < count; ++i) {
        fields[i][offset] = cell[i];
        if (!is_possible(model.variables[i], cell[i])) faults[row] = {i, {column, row}, 0, cell[i]};
      }
    }
  });
  const auto first = std::find_if(faults.begin(), faults.end(),
                                  [](const auto& fault) { return fault.has_value(); });
  return first == faults.end() ? std::nullopt : *first;
}

}  // namespace ecotone
