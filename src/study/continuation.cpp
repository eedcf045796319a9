#include "study/continuation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mutex>

#include "case/equations.hpp"
#include "continuation/diagram.hpp"
#include "continuation/local_diagram.hpp"
#include "continuation/profile_curve.hpp"
#include "continuation/spatial_diagram.hpp"
#include "output/branch_tables.hpp"
#include "output/result_folder.hpp"
#include "problem/start.hpp"
#include "study/steady_states.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// Whether a steady state, moved along that periodic axis, would be one too.
bool is_the_same_along(const Problem& problem, std::size_t axis) {
  const Model& model = problem.model;
  Nodes formulas = joined(model.equations(), problem.movement_formulas());
  bool is_periodic = false;
  for (const Movement& movement : problem.movements) {
    if (movement.formula) formulas.push_back(*movement.formula);
    if (movement.moves() && !movement.is_periodic(axis)) return false;
    is_periodic = is_periodic || movement.moves();
  }
  return is_periodic && !model.habitat &&
         !model.graph.depends_on(formulas, joined({model.position[axis]}, model.maps));
}

void require_steady_profiles(const Problem& problem) {
  const auto refuse = [](const std::string& text) { return InputError("--spatial " + text); };
  if (problem.grid.axes.empty())
    throw refuse("takes a case on a line or in a plane; give it a [domain]");
  if (problem.grid.cells() > 100'000) throw refuse("takes up to 100000 cells; use fewer");
  const auto cells = static_cast<double>(problem.grid.cells());
  const double within_reach =
      std::pow(2.0 * static_cast<double>(problem.reach()) + 1, problem.grid.axes.size());
  if (!problem.convolutions.empty() && cells * std::min(cells, within_reach) > 1e6)
    throw refuse("takes up to a million pairs of cells within a kernel's reach; use fewer cells");
  const Features features(problem);
  if (features.has(Feature::delays))
    throw refuse(
        "cannot judge stability with delays; set them to 0, which leaves the steady states as they "
        "are");
  if (const auto obstacle = features.beyond(ProfileCurve::supported))
    throw refuse(fmt::format(
        "finds no steady states where {}; take that out, or use 'ecotone sweep'", *obstacle));
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
    if (is_the_same_along(problem, axis))
      throw refuse(
          "cannot pin a pattern between periodic sides, where it may lie anywhere; use zero-flux "
          "sides and half the length");
  }
}

// The case's own start, where it has one on the cells of `varied`.
std::optional<Fields> start_of(const ContinuationRequest& request, const Problem& varied) {
  try {
    const Case whole = Case::load(
        request.case_name, joined(request.overrides, std::vector<std::string>{"time.end=1"}));
    const Problem& problem = whole.contents().problem;
    if (problem.grid.columns() != varied.grid.columns() ||
        problem.grid.rows() != varied.grid.rows())
      return std::nullopt;
    Fields fields(Layout(problem.grid), problem.model.variables.size());
    fill_start(fields, problem, 1);
    return fields;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Json to_json(const Model& model, const ContinuationPoint& point) {
  Json json{{"value", point.value}, {"state", by_variable(model, point.state)}};
  if (point.period > 0)
    json.update({{"period", point.period}, {"multipliers", as_pairs(multipliers_of(point))}});
  if (point.least != point.state)
    json.update(
        {{"min", by_variable(model, point.least)}, {"max", by_variable(model, point.greatest)}});
  return json;
}

Json to_json(const Model& model, const Bifurcation& bifurcation) {
  const ContinuationPoint& point = *bifurcation.point;
  Json json{{"type", name_of(point.bifurcation)}, {"branch", bifurcation.branch + 1}};
  json.update(to_json(model, point));
  if (point.bifurcation == BifurcationType::hopf)
    json.update({{"frequency", std::abs(point.crossing.imag())}, {"criticality", nullptr}});
  if (point.wavenumber)
    json.update({{"k", *point.wavenumber}, {"frequency", point.crossing.imag()}});
  if (const auto coefficient = point.lyapunov_coefficient) {
    json["criticality"] =
        *coefficient == 0 ? "degenerate" : (*coefficient > 0 ? "subcritical" : "supercritical");
    json["lyapunov_coefficient"] = *coefficient;
  }
  return json;
}

// Bifurcations do not count, nor do ends, which may be such.
std::string stable_part(const Branch& branch) {
  std::array<bool, 2> is_seen{};
  const std::size_t margin = branch.points.size() > 2 ? 1 : 0;
  for (const ContinuationPoint& point :
       std::span(branch.points).subspan(margin, branch.points.size() - 2 * margin)) {
    if (!point.bifurcation) is_seen[point.is_stable ? 1 : 0] = true;
  }
  if (!is_seen[1]) return "none";
  return is_seen[0] ? "in part" : "all";
}

Json to_json(const Model& model, const Diagram& diagram, const Range& range) {
  Json json{{"bifurcations", Json::array()}, {"branches", Json::array()}, {"notes", diagram.notes}};
  for (const Bifurcation& bifurcation : bifurcations_of(diagram, range))
    json["bifurcations"].push_back(to_json(model, bifurcation));
  json["mode_onsets"] = Json::array();
  for (const auto& [branch, half_waves, k, value, frequency] : diagram.mode_onsets) {
    json["mode_onsets"].push_back({{"half_waves", half_waves},
                                   {"k", k},
                                   {"value", value},
                                   {"frequency", frequency},
                                   {"branch", branch + 1}});
  }
  for (const Branch& branch : diagram.branches) {
    constexpr std::array kinds{"equilibria", "cycles", "profiles"};
    Json entry{{"branch", json["branches"].size() + 1},
               {"kind", kinds.at(static_cast<std::size_t>(branch.kind))},
               {"points", branch.points.size()},
               {"stable", stable_part(branch)},
               {"cut_short", branch.is_cut_short()},
               {"ends", Json::array()}};
    for (const std::size_t end : {0, 1}) {
      entry["ends"].push_back(
          to_json(model, end == 0 ? branch.points.front() : branch.points.back()));
      entry["ends"].back()["reason"] = branch.endings[end].reason;
    }
    json["branches"].push_back(std::move(entry));
  }
  return json;
}

}  // namespace

ContinuationReport continue_case(const ContinuationRequest& request, const RunOptions& options) {
  const Variation& variation = request.variation;
  VariedEquations varied =
      load_varied(request.case_name, request.overrides, variation, request.is_spatial);
  for (Movement& movement : varied.contents.problem.movements) movement.noise.reset();
  const CaseContents& contents = varied.contents;
  const Problem& problem = contents.problem;
  if (request.is_spatial) {
    require_steady_profiles(problem);
  } else {
    require_a_local_model(problem);
  }
  if (!options.directory.empty()) ResultFolder::require_free(options.directory, options.force);

  Range range{varied.parameter, std::min(variation.from, variation.to),
              std::max(variation.from, variation.to)};
  if (varied.usual && *varied.usual > range.lower && *varied.usual < range.upper)
    range.stop = varied.usual;
  bool is_stopped = false;
  std::mutex asking;
  range.may_go_on = [&] {
    const std::lock_guard lock(asking);
    is_stopped = is_stopped || (options.on_progress && !options.on_progress({}));
    return !is_stopped;
  };
  range.threads = threads_for(options.threads);
  Diagram diagram;
  if (request.is_spatial) {
    const std::optional<Fields> start = start_of(request, problem);
    diagram = spatial_diagram(problem, range, start ? &*start : nullptr);
  } else {
    diagram = local_diagram(problem, range, contents.near);
    if (const auto obstacle = obstacle_to_waves(problem))
      diagram.notes.push_back("Turing points are not looked for, since " + *obstacle);
  }

  ContinuationReport report{new_record(contents, is_stopped ? Status::stopped : Status::finished),
                            contents.warnings};
  report.json.update({{"key", variation.key},
                      {"range", {range.lower, range.upper}},
                      {"spatial", request.is_spatial}});
  report.json.update(to_json(problem.model, diagram, range));
  if (options.directory.empty()) return report;
  const ResultFolder folder(options.directory, options.force);
  write_text(folder.path() / "continue.json", to_text(report.json));
  write_text(folder.path() / "case.toml", contents.toml);
  write_branches(folder.path(), diagram, problem.model, variation.key);
  return report;
}

}  // namespace ecotone
