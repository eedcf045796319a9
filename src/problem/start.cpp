#include "problem/start.hpp"

#include <algorithm>
#include <utility>

#include "expression/term.hpp"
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

void set_random_cells(Problem& problem, std::array<std::size_t, 2> counts) {
  constexpr std::size_t most_parts = 8;  // Along each axis. Beyond that, the mean is of a sample.
  problem.random_cells = counts;
  const auto parts_of = [&](std::size_t count, std::size_t cells) {
    return std::min((count + cells - 1) / cells, most_parts);
  };
  const std::size_t across = parts_of(counts[0], problem.grid.columns());
  const std::size_t up = parts_of(counts[1], problem.grid.rows());
  if (across * up == 1) return;
  const auto middle_of = [](std::size_t part, std::size_t parts) {
    return (static_cast<double>(part) + 0.5) / static_cast<double>(parts);
  };
  Graph& graph = problem.model.graph;
  const std::vector<Draw> whole = std::exchange(problem.draws, {});
  Nodes symbols;
  for (const Draw& draw : whole) symbols.push_back(draw.symbol);
  std::vector<Nodes> parts(across * up);
  for (std::size_t k = 0; k < parts.size(); ++k) {
    for (Draw draw : whole) {
      draw.symbol = parts[k].emplace_back(graph.symbol());
      draw.place = {middle_of(k % across, across), middle_of(k / across, up)};
      problem.draws.push_back(draw);
    }
  }
  for (Nodes* formulas : {&problem.initial, &problem.history}) {
    for (Node& formula : *formulas) {
      if (!graph.depends_on({formula}, symbols)) continue;
      Term sum{&graph, graph.constant(0)};
      for (const Nodes& part : parts) sum = sum + substituted({&graph, formula}, symbols, part);
      formula = (sum / static_cast<double>(parts.size())).node;
    }
  }
}

}  // namespace ecotone
