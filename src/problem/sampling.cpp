#include "problem/sampling.hpp"

#include <algorithm>

#include "expression/evaluator.hpp"
#include "support/parallel.hpp"

namespace ecotone {

namespace {

struct KnownTotals {
  Nodes nodes;
  std::vector<double> values;
};

void visit_with(const KnownTotals& totals, const Problem& problem, const Nodes& expressions,
                double time, int threads, const SampleVisitor& visit) {
  const Model& model = problem.model;
  const Grid& grid = problem.grid;
  const std::size_t batch = std::min<std::size_t>(grid.columns(), 128);
  const std::size_t runs_per_row = (grid.columns() + batch - 1) / batch;

  Nodes inputs = joined(model.parameter_symbols(), Nodes{model.time}, model.position);
  const std::size_t first_axis = model.parameters.size() + 1;
  const std::size_t first_map = inputs.size();
  inputs = joined(std::move(inputs), model.maps);
  const std::size_t first_draw = inputs.size();
  std::vector<Draw> draws;
  for (const Draw& draw : problem.draws) {
    if (!model.graph.depends_on(expressions, {draw.symbol})) continue;
    draws.push_back(draw);
    inputs.push_back(draw.symbol);
  }
  const std::size_t first_total = inputs.size();
  inputs = joined(std::move(inputs), totals.nodes);
  Nodes outputs = expressions;
  Graph graph = model.graph;
  for (Node& output : outputs) {
    if (model.habitat) output = graph.apply(Op::select, *model.habitat, output, graph.constant(0));
  }
  Evaluator prototype(graph, inputs, outputs, batch);
  prototype(joined(model.parameter_values(), std::vector{time},
                   std::vector(first_total - first_axis, 0.0), totals.values));
  std::vector<Evaluator> evaluators(threads, prototype);
  const auto along_x = grid.axes.empty() ? std::vector<double>() : grid.axes[0].centres();

  parallel_for(grid.rows() * runs_per_row, threads, [&](std::size_t run, int thread) {
    Evaluator& evaluator = evaluators[thread];
    const Cell first{run % runs_per_row * batch, run / runs_per_row};
    const std::size_t count = std::min(batch, grid.columns() - first.column);
    if (!along_x.empty())
      std::copy_n(&along_x[first.column], count, evaluator.input(first_axis).begin());
    if (grid.axes.size() == 2)
      std::ranges::fill(evaluator.input(first_axis + 1), grid.axes[1].centre(first.row));
    for (std::size_t k = 0; k < draws.size(); ++k) {
      for (std::size_t i = 0; i < count; ++i)
        evaluator.input(first_draw + k)[i] =
            draws[k].at(first.row * grid.columns() + first.column + i);
    }
    for (std::size_t k = 0; k < model.maps.size(); ++k) {
      std::copy_n(&problem.maps[k]->row(0, first.row)[first.column], count,
                  evaluator.input(first_map + k).begin());
    }
    evaluator.evaluate();
    for (std::size_t k = 0; k < expressions.size(); ++k) {
      visit(k, first, evaluator.output(k).first(count));
    }
  });
}

SampleVisitor writer_to(Fields& fields) {
  return [&fields](std::size_t expression, Cell first, std::span<const double> values) {
    // Adding zero turns -0, as in 0*(x - 1), into 0.
    std::transform(values.begin(), values.end(), fields[expression] + fields.layout().offset(first),
                   [](double value) { return value + 0.0; });
  };
}

}  // namespace

void visit_samples(const Problem& problem, const Nodes& expressions, double time, int threads,
                   const SampleVisitor& visit) {
  KnownTotals totals;
  for (const Node total : problem.model.graph.totals_in(expressions)) {
    Fields integrand(Layout(problem.grid), 1);
    visit_with(totals, problem, {problem.model.graph[total].slots[0]}, time, threads,
               writer_to(integrand));
    totals.nodes.push_back(total);
    totals.values.push_back(integrate(integrand, problem.grid, threads).front());
  }
  visit_with(totals, problem, expressions, time, threads, visit);
}

void sample_into(Fields& fields, const Problem& problem, const Nodes& expressions, double time,
                 int threads) {
  visit_samples(problem, expressions, time, threads, writer_to(fields));
}

}  // namespace ecotone
