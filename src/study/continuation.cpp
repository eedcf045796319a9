#include "study/continuation.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "case/equations.hpp"
#include "continuation/diagram.hpp"
#include "output/branch_tables.hpp"
#include "output/result_folder.hpp"
#include "problem/start.hpp"
#include "study/steady_states.hpp"

namespace ecotone {
namespace {

void require_a_plain_line(const Problem& problem) {
  const auto refuse = [](const char* text) {
    return InputError(fmt::format("--spatial {}", text));
  };
  if (problem.grid.axes.size() != 1)
    throw refuse("takes a case on a line; give [domain] an x axis, and no y");
  if (problem.grid.cells() > 100'000) throw refuse("takes up to 100000 cells; use fewer");
  if (!problem.model.lags.empty())
    throw refuse(
        "cannot judge stability with delays; set them to 0, which leaves the steady states as they "
        "are");
  if (false)
    throw refuse(
        "takes constant diffusion only, without [maps], domain.habitat, [drift], [taxis], [noise], "
        "inflows or total(); use 'ecotone sweep'");
  for (const Movement& movement : problem.movements) {
    for (const Boundary& end : movement.ends[0]) {
      if (end.kind == Boundary::Kind::periodic)
        throw refuse(
            "cannot pin a pattern on a periodic line, where it may lie anywhere; use zero-flux "
            "ends and half the length");
      if (end.kind == Boundary::Kind::fixed_value &&
          problem.model.graph.depends_on({end.value}, {problem.model.time}))
        throw refuse("needs boundary values that do not depend on t");
    }
  }
}

// Each cell's variables in turn, where the case has a start.
std::optional<Column> start_of(const ContinuationRequest& request) {
  try {
    const Case whole = Case::load(
        request.case_name, joined(request.overrides, std::vector<std::string>{"time.end=1"}));
    const Problem& problem = whole.contents().problem;
    Fields fields(Layout(problem.grid), problem.model.variables.size());
    fill_start(fields, problem, 1);
    Column start(fields.count() * problem.grid.cells());
    for (std::size_t at = 0; at < fields.count() * problem.grid.cells(); ++at)
      start[static_cast<Index>(at)] = fields[at % fields.count()][at / fields.count()];
    return start;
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
  Json json{{"type", point.bifurcation}, {"branch", bifurcation.branch + 1}};
  json.update(to_json(model, point));
  if (point.bifurcation == "hopf")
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
std::string stable_share(const Branch& branch) {
  std::array<bool, 2> is_seen{};
  const std::size_t margin = branch.points.size() > 2 ? 1 : 0;
  for (const ContinuationPoint& point :
       std::span(branch.points).subspan(margin, branch.points.size() - 2 * margin)) {
    if (point.bifurcation.empty()) is_seen[point.is_stable ? 1 : 0] = true;
  }
  if (!is_seen[1]) return "none";
  return is_seen[0] ? "in part" : "all";
}

Json to_json(const Model& model, const Diagram& diagram, const Range& range) {
  Json json{{"bifurcations", Json::array()}, {"branches", Json::array()}, {"notes", diagram.notes}};
  for (const Bifurcation& bifurcation : bifurcations_of(diagram, range))
    json["bifurcations"].push_back(to_json(model, bifurcation));
  for (const Branch& branch : diagram.branches) {
    constexpr std::array kinds{"equilibria", "cycles", "profiles"};
    Json entry{{"branch", json["branches"].size() + 1},
               {"kind", kinds.at(static_cast<std::size_t>(branch.kind))},
               {"points", branch.points.size()},
               {"stable", stable_share(branch)},
               {"cut_short", branch.is_cut_short},
               {"ends", Json::array()}};
    for (const std::size_t end : {0, 1}) {
      entry["ends"].push_back(
          to_json(model, end == 0 ? branch.points.front() : branch.points.back()));
      entry["ends"].back()["reason"] = branch.endings[end];
    }
    json["branches"].push_back(std::move(entry));
  }
  return json;
}

}  // namespace

ContinuationReport continue_case(const ContinuationRequest& request, const RunOptions& options) {
  const Variation& variation = request.variation;
  const VariedEquations varied = load_varied(request.case_name, request.overrides, variation);
  const CaseContents& contents = varied.contents;
  const Problem& problem = contents.problem;
  require_steady_equations(problem.model, request.is_spatial);
  if (request.is_spatial) require_a_plain_line(problem);
  if (!options.directory.empty()) ResultFolder::require_free(options.directory, options.force);

  Range range{varied.parameter, std::min(variation.from, variation.to),
              std::max(variation.from, variation.to)};
  if (varied.usual && *varied.usual > range.lower && *varied.usual < range.upper)
    range.stop = varied.usual;
  bool is_stopped = false;
  range.may_go_on = [&] { return !(is_stopped = options.on_progress && !options.on_progress({})); };
  Diagram diagram = request.is_spatial ? spatial_diagram(problem, range, start_of(request))
                                       : local_diagram(problem, range, contents.near);

  if (const auto obstacle = obstacle_to_waves(problem))
    diagram.notes.push_back("Turing points are not looked for, since " + *obstacle);
  ContinuationReport report{new_record(contents, is_stopped ? "stopped" : "finished"),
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
