#include "ensemble/batch.hpp"

#include <algorithm>

#include "ensemble/batch_methods.hpp"
#include "problem/features.hpp"
#include "problem/hoisting.hpp"
#include "problem/sampling.hpp"
#include "problem/tangent.hpp"
#include "simulation/solution_watch.hpp"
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

// Gives it dates, and the warnings that its totals call for.
void complete(Trace& trace, const Problem& problem) {
  constexpr std::size_t looks = 499;
  Series& rows = trace.totals;
  for (std::size_t i = 0; i < rows.columns.size(); ++i) {
    if (problem.model.variables[i].is_signed) continue;
    for (double& total : rows.columns[i]) total = std::max(total, 0.0);
  }
  RangeWatch watch(problem);
  std::vector<double> totals(rows.columns.size());
  for (std::size_t row = 0; row < rows.times.size(); row += rows.times.size() / looks + 1) {
    for (std::size_t i = 0; i < totals.size(); ++i) totals[i] = rows.columns[i][row];
    watch.look(rows.times[row], totals);
  }
  trace.findings = joined(watch.findings(), trace.findings);
  for (Series* series : {&trace.totals, &trace.growth}) {
    for (double& time : series->times) time += problem.start_date;
  }
  trace.last_invasion += problem.start_date;
}

}  // namespace

std::size_t batch_width(const Problem& problem) {
  constexpr FeatureSet local = {Feature::fixed_step, Feature::automatic_steps,
                                Feature::timed_reactions, Feature::diffusion};
  constexpr FeatureSet on_a_line =
      feature_group::plain_reactions | feature_group::plain_sides |
      FeatureSet{Feature::line, Feature::fixed_step, Feature::diffusion};
  constexpr std::size_t most_cells = 100'000;

  const Features features(problem);
  if (features.are_within(local)) return 4 * LaneLines::width;
  return features.are_within(on_a_line) && problem.grid.cells() <= most_cells ? LaneLines::width
                                                                              : 0;
}

bool can_share_a_batch(const Problem& a, const Problem& b) {
  const auto settings = [](const Problem& problem) {
    return std::tuple(batch_width(problem), problem.grid.cells(), problem.start_date, problem.end,
                      problem.step, problem.method, problem.tolerance, problem.max_step,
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
      positions(line_of(cells * width), model.position.size()) {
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
    fill(positions,
         hoisting.terms_of(with_parameters_as_positions(hoisting.model, batch.varied).position));
  }
}

SymbolArrays BatchStart::arrays() {
  SymbolArrays all;
  all.set_each(model.state(), state.starts());
  all.set_each(model.position, positions.starts());
  return all;
}

std::vector<std::optional<Trace>> run_batch(const Batch& batch) {
  const FlushSubnormals flush;
  Traces traces =
      batch.problems.front().step ? run_with_fixed_steps(batch) : run_with_automatic_steps(batch);
  for (std::size_t lane = 0; lane < traces.size(); ++lane) {
    if (std::optional<Trace>& trace = traces[lane]) complete(*trace, batch.problems[lane]);
  }
  return traces;
}

}  // namespace ecotone
