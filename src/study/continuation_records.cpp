#include "study/continuation_records.hpp"

#include <algorithm>
#include <set>

#include "analysis/stability.hpp"
#include "continuation/bifurcation_curve.hpp"
#include "continuation/cycle_diagram.hpp"
#include "continuation/diagram.hpp"
#include "output/branch_tables.hpp"
#include "study/amplitude.hpp"
#include "study/steady_states.hpp"

namespace ecotone {
namespace {

Json to_json(const Model& model, const ContinuationPoint& point) {
  Json json{{"value", point.value}, {"state", by_variable(model, point.state)}};
  if (point.period > 0)
    json.update({{"period", point.period}, {"multipliers", as_pairs(multipliers_of(point))}});
  if (point.at_the_start.size() > 0) json["start"] = by_variable(model, point.at_the_start);
  if (point.least != point.state)
    json.update(
        {{"min", by_variable(model, point.least)}, {"max", by_variable(model, point.greatest)}});
  return json;
}

Json to_json(const Model& model, const Bifurcation& bifurcation) {
  const ContinuationPoint& point = *bifurcation.point;
  const bool is_a_wave = point.bifurcation == BifurcationType::turing && point.crossing.imag() != 0;
  Json json{{"type", name_of(point.bifurcation)},
            {"name", is_a_wave ? "wave" : name_of(point.bifurcation)},
            {"branch", bifurcation.branch + 1}};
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

// An empty state that is unstable anyway may have a long row of Hopf points, whose cycles would
// take the densities below zero.
bool is_minor(const Model& model, const Branch& branch, const ContinuationPoint& point) {
  const auto is_a_density = [](const Variable& variable) { return !variable.is_signed; };
  const ContinuationPoint* first = branch.points.data();
  return point.bifurcation == BifurcationType::hopf && point.state.isZero(0) &&
         std::ranges::all_of(model.variables, is_a_density) &&
         std::none_of(std::max(&point, first + 1) - 1,
                      std::min(&point + 1, &branch.points.back()) + 1,
                      [](const ContinuationPoint& own) { return own.is_stable; });
}

Json to_json(const ModeCurves& modes, const std::array<std::string, 2>& keys) {
  Json json{{"mode_curves", Json::array()}, {"mode_crossings", Json::array()}};
  for (const auto& [mode, branch] : modes.curves) {
    Json points = Json::array();
    for (const ContinuationPoint& point : branch.points) points.push_back(values_at(point));
    json["mode_curves"].push_back({{"half_waves", mode.half_waves},
                                   {"k", mode.wave.k},
                                   {"type", mode.wave.is_still ? "turing" : "wave"},
                                   {"cut_short", branch.is_cut_short()},
                                   {"points", std::move(points)}});
  }
  for (const auto& [half_waves, values, is_first] : modes.crossings) {
    json["mode_crossings"].push_back({{"half_waves", half_waves},
                                      {"values", {{keys[0], values[0]}, {keys[1], values[1]}}},
                                      {"first", is_first}});
  }
  return json;
}

}  // namespace

Json to_json(const Problem& problem, const Diagram& diagram, const Range& range) {
  const Model& model = problem.model;
  Json json{{"bifurcations", Json::array()}, {"branches", Json::array()}, {"notes", Json::array()}};
  for (const Bifurcation& bifurcation : bifurcations_of(diagram, range)) {
    Json& point = json["bifurcations"].emplace_back(to_json(model, bifurcation));
    point["minor"] = is_minor(model, diagram.branches[bifurcation.branch], *bifurcation.point);
    if (bifurcation.point->bifurcation == BifurcationType::turing)
      point["criticality"] = turing_criticality(problem, range, *bifurcation.point, diagram.sizes);
  }
  json["mode_onsets"] = Json::array();
  for (const auto& [branch, mode, value, state] : diagram.mode_onsets) {
    json["mode_onsets"].push_back({{"half_waves", mode.half_waves},
                                   {"k", mode.wave.k},
                                   {"value", value},
                                   {"frequency", mode.wave.frequency},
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

Json to_json(const Model& model, const Plane& plane, const std::array<std::string, 2>& keys) {
  Json json{{"curves", Json::array()},
            {"bifurcations", Json::array()},
            {"regions", Json::object()},
            {"named_regions", Json::object()},
            {"notes", Json::array()}};
  for (std::size_t i = 0; i < plane.curves.size(); ++i) {
    const Branch& curve = plane.curves[i];
    Json points = Json::array();
    for (const ContinuationPoint& point : curve.points) points.push_back(values_at(point));
    json["curves"].push_back(
        {{"type", plane.types[i]},
         {"cut_short", curve.is_cut_short()},
         {"reasons", Json::array({curve.endings[0].reason, curve.endings[1].reason})},
         {"points", std::move(points)}});
  }
  for (const ContinuationPoint& point : plane.points) {
    const auto [first, second] = values_at(point);
    json["bifurcations"].push_back({{"type", name_of(point.bifurcation)},
                                    {"values", {{keys[0], first}, {keys[1], second}}},
                                    {"state", by_variable(model, point.state)}});
    if (point.wavenumber) json["bifurcations"].back()["k"] = *point.wavenumber;
  }
  json.update(to_json(plane.modes, keys));
  const std::vector<Region>& cells = plane.regions.cells;
  for (const Region region : std::set(cells.begin(), cells.end())) {
    const double share =
        static_cast<double>(std::ranges::count(cells, region)) / static_cast<double>(cells.size());
    const std::string kind(name_of(kind_of(region)));
    json["regions"][kind] = json["regions"].value(kind, 0.0) + share;
    json["named_regions"][std::string(name_of(region))] = share;
  }
  return json;
}

}  // namespace ecotone
