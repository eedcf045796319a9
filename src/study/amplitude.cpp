#include "study/amplitude.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "analysis/amplitude.hpp"
#include "analysis/roots.hpp"
#include "case/equations.hpp"
#include "continuation/diagram.hpp"
#include "continuation/local_diagram.hpp"
#include "expression/spatial_derivative.hpp"
#include "output/result_folder.hpp"
#include "study/continuation.hpp"
#include "study/steady_states.hpp"

namespace ecotone {
namespace {

struct OnsetTheory {
  Linearisation linear;
  std::optional<AmplitudeEquations> equations{};
  std::string obstacle{};
};

OnsetTheory theory_at(const Problem& problem, const Range& range, const ContinuationPoint& point,
                      const Column& sizes, std::size_t variable) {
  SteadyEquations steady(problem, range.parameter);
  OnsetTheory theory{steady.linearise(point.state, point.value)};
  const double k = point.wavenumber.value_or(HUGE_VAL);
  if (const auto obstacle = obstacle_to_amplitudes(theory.linear, k, point.crossing.imag())) {
    theory.obstacle = *obstacle;
    return theory;
  }
  const Nodes formulas = joined(problem.model.equations(), problem.movement_formulas());
  if (has_a_slope_along(0, problem.model.graph, formulas) ||
      has_a_slope_along(1, problem.model.graph, formulas)) {
    theory.obstacle = "the equations use ddx() or ddy()";
    return theory;
  }
  const Matrix slopes = steady.equations(point.state, point.value);
  const Index count = point.state.size();
  const Column slope = -solve(slopes.middleCols(1, count), slopes.rightCols(1));
  const double scale = std::min(range.width(), std::abs(point.value) + 1e-3 * range.width());
  const AmplitudeEquations equations = amplitude_equations(
      problem, {point.state, slope, range.parameter, point.value, scale, k}, sizes, variable);
  if (std::isfinite(equations.growth + equations.quadratic + equations.cubic + equations.cross)) {
    theory.equations = equations;
  } else {
    theory.obstacle = "the equations lack derivatives there, or a harmonic is neutral too";
  }
  return theory;
}

std::string_view criticality_of(double cubic) {
  if (cubic == 0) return "degenerate";
  return cubic > 0 ? "supercritical" : "subcritical";
}

// The slowest decay among the uniform state and the harmonics. The theory needs σ far below it.
double slowest_decay(const Linearisation& linear, double k) {
  double slowest = HUGE_VAL;
  for (const double multiple : {0.0, std::numbers::sqrt3, 2.0})
    slowest = std::min(slowest, -wave_at(linear, multiple * k).growth);
  return slowest;
}

Findings doubts_about(const AmplitudeEquations& equations, const Problem& problem,
                      double greatest_growth) {
  const double h = std::abs(equations.quadratic);
  const double g = equations.cubic;
  if (!(g > 0))
    return {Finding::note(
        code::theory_limited,
        "the bifurcation to stripes is subcritical, so the pattern jumps to a size that these "
        "equations cannot give; use a run, or 'ecotone continue --spatial'")};
  Findings notes;
  if (problem.grid.axes.size() == 1)
    notes.push_back(Finding::note(
        code::theory_limited,
        "the patterns are those of a plane; on a line, stripes are stable from the onset on"));
  if (!(g + 2 * equations.cross > 0)) {
    notes.push_back(Finding::note(code::theory_limited,
                                  "in a plane the cubic terms do not saturate the growth of "
                                  "hexagons, so no pattern is predicted"));
    return notes;
  }
  if (h / (g + 2 * equations.cross) > equations.greatest_amplitude / 5)
    notes.push_back(
        Finding::note(code::theory_limited,
                      "the quadratic term is not small, so the size of hexagons is only a guide"));
  if (std::ranges::any_of(stable_patterns(equations), [&](const StablePattern& pattern) {
        return std::ranges::any_of(pattern.growths, [&](double growth) {
          return std::isfinite(growth) && growth > greatest_growth;
        });
      }))
    notes.push_back(
        Finding::note(code::theory_limited,
                      "the ends of stability beyond where the theory holds are only a guide"));
  if (std::abs(equations.resonant_cross - equations.cross) > std::abs(equations.cross) / 4) {
    notes.push_back(Finding::note(
        code::theory_limited, fmt::format("the resonant harmonic, which the usual theory leaves "
                                          "out, would make the coefficient 'cross' {:.4g}",
                                          equations.resonant_cross)));
  }
  if (equations.square_cross < g)
    notes.push_back(
        Finding::note(code::theory_limited,
                      "waves at right angles support each other, so squares may replace stripes"));
  return notes;
}

void describe(const AmplitudeEquations& equations, const Linearisation& linear,
              const Problem& problem, Json& json) {
  const double value = json["value"];
  const auto values_at = [&](std::array<double, 2> growths) {
    for (double& growth : growths) growth = value + growth / equations.growth;
    std::ranges::sort(growths);
    return growths;
  };
  const double greatest_growth =
      std::max(std::min(equations.cubic * std::pow(equations.greatest_amplitude, 2),
                        slowest_decay(linear, json["k"]) / 2),
               0.0);
  json.update({{"variable", problem.model.variables[equations.variable].name},
               {"growth", equations.growth},
               {"quadratic", equations.quadratic},
               {"cubic", equations.cubic},
               {"cross", equations.cross},
               {"stripes", criticality_of(equations.cubic)},
               {"shape", by_variable(problem.model, equations.shape)},
               {"holds", greatest_growth > 0 ? Json(values_at({0, greatest_growth})) : Json()},
               {"notes", Json::array()}});
  add_findings(json, doubts_about(equations, problem, greatest_growth));
  for (const auto& [type, growths] : stable_patterns(equations))
    json["patterns"].push_back({{"type", type}, {"stable", values_at(growths)}});
}

Json onset_at(const Problem& problem, const Range& range, const ContinuationPoint& point,
              const Column& sizes, std::size_t variable) {
  const double k = point.wavenumber.value_or(HUGE_VAL);
  constexpr double round_off = 1e-13;
  Json json{{"value", std::abs(point.value) < round_off * range.width() ? 0 : point.value},
            {"k", k},
            {"wavelength", 2 * std::numbers::pi / k},
            {"state", by_variable(problem.model, point.state)}};
  for (const char* key : {"variable", "growth", "quadratic", "cubic", "cross", "stripes", "holds"})
    json[key] = nullptr;
  json["patterns"] = Json::array();
  const OnsetTheory theory = theory_at(problem, range, point, sizes, variable);
  if (theory.equations) {
    describe(*theory.equations, theory.linear, problem, json);
  } else {
    add_findings(json, {Finding::note(code::theory_limited,
                                      "the theory does not hold, since " + theory.obstacle)});
  }
  return json;
}

}  // namespace

Json turing_criticality(const Problem& problem, const Range& range, const ContinuationPoint& point,
                        const Column& sizes) {
  const OnsetTheory theory = theory_at(problem, range, point, sizes, 0);
  return theory.equations ? Json(criticality_of(theory.equations->cubic)) : Json();
}

Json report_amplitudes(const AmplitudeRequest& request, const RunOptions& options) {
  if (request.variations.size() != 1)
    throw InputError(
        "amplitude equations are in one parameter; give an option such as --vary b=0.1:0.3");
  VariedEquations varied =
      load_varied(request.case_name, request.overrides, request.variations, false);
  const CaseContents& contents = varied.contents;
  varied.contents.problem.forgo_the_noise();
  const Problem& problem = contents.problem;
  require_waves(problem);
  const std::size_t variable = variable_called(request.on, problem.model.variable_names());
  if (!options.directory.empty()) ResultFolder::require_free(options.directory, options.force);

  const Range range = range_of(request.variations[0], varied.parameters[0], options.threads);
  SteadyEquations equations(problem, range.parameter);
  Diagram diagram = equilibrium_diagram(equations, range, contents.near);
  if (std::ranges::any_of(diagram.branches, &Branch::is_cut_short))
    diagram.notes.push_back(Finding::note(
        code::not_followed, "some equilibria could not be followed, so onsets may be missing"));
  tidy_notes(diagram);
  Json record = record_of(varied, Status::finished);
  record.update({{"key", request.variations[0].key},
                 {"range", {range.lower, range.upper}},
                 {"usual", varied.parameters[0].usual.value_or(NAN)},
                 {"onsets", Json::array()},
                 {"notes", Json::array()}});
  add_findings(record, diagram.notes);
  for (const Bifurcation& found : bifurcations_of(diagram, range)) {
    if (found.point->bifurcation == BifurcationType::turing)
      record["onsets"].push_back(onset_at(problem, range, *found.point, diagram.sizes, variable));
  }
  if (options.directory.empty()) return record;
  const ResultFolder folder(options.directory, options.force);
  write_text(folder.path() / "amplitude.json", to_text(record));
  write_text(folder.path() / "case.toml", contents.toml);
  return record;
}

}  // namespace ecotone
