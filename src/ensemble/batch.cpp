#include "ensemble/batch.hpp"

#include <algorithm>

#include "ensemble/batch_methods.hpp"
#include "problem/breakpoints.hpp"
#include "problem/hoisting.hpp"
#include "problem/sampling.hpp"
#include "problem/tangent.hpp"
#include "reaction/reaction_kernels.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {
namespace {

// Moves the varied parameters among the positions, in their own order.
Model with_parameters_as_positions(Model model, const std::vector<std::string>& varied) {
  std::erase_if(model.parameters, [&](const Parameter& parameter) {
    if (std::count(varied.begin(), varied.end(), parameter.name) == 0) return false;
    model.position.push_back(parameter.symbol);
    return true;
  });
  return model;
}

Problem with_place_terms(Problem problem) {
  problem.model = hoist_equations(problem.model).model;
  return problem;
}

Layout line_of(std::size_t cells) { return Layout(Grid{{Axis{.name = "lanes", .cells = cells}}}); }

}  // namespace

std::size_t batch_width(const Problem& problem) {
  const Model& model = problem.model;
  if (!model.lags.empty() || model.has_constraints() || find_breakpoints(problem, 0).size() > 1)
    return 0;
  if (!problem.moves_uniformly() || !model.graph.totals_in(model.equations()).empty()) return 0;
  if (problem.grid.axes.empty()) return 32;
  constexpr std::size_t most_cells = 100'000;
  if (problem.grid.axes.size() > 1 || !problem.step || problem.grid.cells() > most_cells) return 0;
  for (const Movement& movement : problem.movements) {
    for (const Boundary& boundary : movement.ends[0]) {
      if (boundary.kind == Boundary::Kind::fixed_value &&
          model.graph.depends_on({boundary.value}, {model.time}))
        return 0;
    }
  }
  return LaneLines::width;
}

bool can_share_a_batch(const Problem& a, const Problem& b) {
  const auto settings = [](const Problem& problem) {
    return std::tuple(batch_width(problem), problem.grid.cells(), problem.end, problem.step,
                      problem.method, problem.tolerance, problem.max_step,
                      problem.model.equations());
  };
  return batch_width(a) > 0 && settings(a) == settings(b);
}

BatchStart::BatchStart(const Batch& batch)
    : width(batch_width(batch.problems.front())),
      cells(batch.problems.front().grid.cells()),
      species(batch.problems.front().model.species_count()),
      model(with_parameters_as_positions(
          with_tangents(with_place_terms(batch.problems.front()), 1).model, batch.varied)),
      unperturbed(with_parameters_as_positions(with_place_terms(batch.problems.front()).model,
                                               batch.varied)),
      state(line_of(cells * width), 2 * species),
      positions(line_of(cells * width), places_in_equations(model).size()) {
  for (std::size_t lane = 0; lane < width; ++lane) {
    // Spare lanes repeat the last run.
    const Problem& problem = batch.problems[std::min(lane, batch.problems.size() - 1)];
    const Problem own = with_tangents(problem, 1);
    const auto fill = [&](Fields& fields, const Nodes& expressions) {
      visit_samples(own, expressions, 0, 1,
                    [&](std::size_t field, Cell first, std::span<const double> values) {
                      for (std::size_t i = 0; i < values.size(); ++i)
                        fields[field][(first.column + i) * width + lane] = values[i] + 0.0;
                    });
    };
    fill(state, own.initial);
    const Hoisting hoisting = hoist_equations(problem.model);
    fill(positions, hoisting.terms_of(places_in_equations(
                        with_parameters_as_positions(hoisting.model, batch.varied))));
  }
}

std::vector<std::optional<Trace>> run_batch(const Batch& batch) {
  const FlushSubnormals flush;
  return batch.problems.front().step ? run_with_fixed_steps(batch)
                                     : run_with_automatic_steps(batch);
}

}  // namespace ecotone
