// equilibria, dispersion and continue.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numbers>

#include "case/equations.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/signals.hpp"
#include "ecotone/support/errors.hpp"
#include "study/continuation.hpp"
#include "study/dispersion.hpp"
#include "study/steady_states.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::string_view how_to_fix_a_total =
    "Where a total never changes, no state is isolated. Then move one\nspecies from [reaction] to "
    "[constraints], as in R = \"S + I + R - 1000\".\n";

std::string in_words(const Roots& roots) {
  std::string text;
  for (const Complex root : roots) {
    if (root.imag() < 0) continue;
    text += fmt::format("{}{:.8g}", text.empty() ? "" : ", ", root.real());
    if (root.imag() > 0) text += fmt::format(" ± {:.8g}i", root.imag());
  }
  return text;
}

// "u = 0.1, v = 0.2"
std::string state_in_words(const Json& state, int digits) {
  std::string text;
  for (const auto& item : state.items())
    text += fmt::format("{}{} = {:.{}g}", text.empty() ? "" : ", ", item.key(),
                        item.value().get<double>(), digits);
  return text;
}

std::string in_words(const EquilibriumReport& report, const Model& model) {
  if (report.equilibria.empty())
    return fmt::format("No equilibrium was found.\nSearched: {}.\n", report.searched);
  Table table{joined(
      model.variable_names(),
      std::vector<std::string>{"type", "stability",
                               model.lags.empty() ? "eigenvalues" : "rightmost eigenvalues"})};
  std::string notes;
  for (const auto& [equilibrium, stability] : report.equilibria) {
    std::vector<std::string>& row = table.emplace_back();
    for (const double value : equilibrium.state) row.push_back(fmt::format("{:.10g}", value));
    std::string type(name_of(stability.type));
    if (equilibrium.dimension > 0) {
      type = equilibrium.dimension == 1 ? "line of equilibria" : "surface of equilibria";
      notes =
          "A ~ marks a value that varies along a line or surface; the eigenvalues are those at the "
          "point shown,\nwhich [equilibrium] near chooses. " +
          std::string(how_to_fix_a_total);
    }
    for (const std::size_t i : equilibrium.free)
      row[i] = fmt::format("~{:.4g}", equilibrium.state[i]);
    row = joined(
        row, std::vector{type, std::string(name_of(stability.verdict)), in_words(stability.roots)});
  }
  return fmt::format("{}\n{}Searched: {}.\n", aligned(table), notes, report.searched);
}

std::string in_words(const DispersionReport& report) {
  const Dispersion& dispersion = report.dispersion;
  std::string text = "No instability: every wave decays.\n";
  if (dispersion.fastest.growth >= 0 && !dispersion.is_neutral)
    text = "No Turing instability: the equilibrium is not stable even when well mixed.\n";
  if (dispersion.is_driven_by_diffusion()) {
    text = dispersion.instability() == Instability::turing
               ? "Turing instability: stable when well mixed, but stationary patterns grow.\n"
               : "Wave instability: stable when well mixed, but oscillating waves grow.\n";
  }
  const auto describe = [](const Wave& wave) {
    return fmt::format("growth {:.8g}", wave.growth) +
           (wave.frequency > 0 ? fmt::format(", frequency {:.8g}", wave.frequency) : "");
  };
  text += labelled("state", state_in_words(report.json["state"], 10)) +
          labelled("k = 0", describe(dispersion.uniform));
  if (const Wave& fastest = dispersion.fastest; fastest.k > 0)
    text += labelled("fastest", fmt::format("k = {:.8g}, wavelength {:.6g}, {}", fastest.k,
                                            2 * std::numbers::pi / fastest.k, describe(fastest)));
  if (const Json& fastest = report.json["fastest"];
      fastest.contains("direction") && dispersion.fastest.k > 0)
    text += labelled("direction", fmt::format("{:.4g} degrees from the x axis",
                                              dispersion.fastest.angle * 180 / std::numbers::pi));
  if (!dispersion.band) return text;
  text += labelled(
      "band", fmt::format("{:.8g} < k < {:.8g}", (*dispersion.band)[0], (*dispersion.band)[1]));
  if (report.json["unstable_modes"].is_null()) return text;
  if (report.modes.empty()) return text + labelled("modes", "none in that band fits this domain");
  Table table{{"half waves", "k", "growth"}};
  for (const Mode& mode : report.modes) {
    const std::string up =
        mode.half_waves.size() > 1 ? fmt::format(" x {}", mode.half_waves[1]) : "";
    table.push_back({fmt::format("{}{}", mode.half_waves[0], up),
                     fmt::format("{:.6g}", mode.wave.k), fmt::format("{:.6g}", mode.wave.growth)});
  }
  const char* lead = report.mode_count > report.modes.size() ? "; the fastest are:" : ":";
  return text +
         labelled("modes",
                  fmt::format("{} in that band fit this domain{}", report.mode_count, lead)) +
         "\n" + aligned(table);
}

std::string details_of(const Json& point) {
  std::string text;
  for (const char* key : {"period", "k", "frequency"}) {
    if (!point.contains(key) || point[key] == 0) continue;
    const std::string_view name = key;
    text += fmt::format("{}{} {:.8g}", text.empty() ? "" : ", ", name == "k" ? "wavenumber" : name,
                        point[key].get<double>());
  }
  if (point.contains("criticality") && point["criticality"].is_string())
    text += ", " + point["criticality"].get<std::string>();
  return text;
}

std::string mode_onsets_in_words(const Json& json) {
  if (json["mode_onsets"].empty()) return "";
  Table table{{"half waves", json["key"], "branch", ""}};
  for (const Json& onset : json["mode_onsets"]) {
    std::string counts;
    for (const double count : onset["half_waves"])
      counts += fmt::format("{}{}", counts.empty() ? "" : " x ", count);
    table.push_back({counts, fmt::format("{:.10g}", onset["value"].get<double>()),
                     onset["branch"].dump(), details_of(onset)});
  }
  return "The waves that fit this domain begin or cease to grow at:\n\n" + aligned(table) + "\n";
}

std::string plane_in_words(const Json& json) {
  const std::string first = json["vary"][0]["key"];
  const std::string second = json["vary"][1]["key"];
  Table curves{{"curve", "of", fmt::format("ends ({}, {})", first, second)}};
  for (int number = 1; const Json& curve : json["curves"]) {
    std::vector<std::string> row{std::to_string(number++), curve["type"]};
    for (const std::size_t end : {0, 1}) {
      const Json& point = end == 0 ? curve["points"].front() : curve["points"].back();
      const std::string reason = curve["reasons"][end];
      row.push_back(fmt::format("({:.7g}, {:.7g}){}", point[0].get<double>(),
                                point[1].get<double>(), reason.empty() ? "" : "; " + reason));
      curves.push_back(std::exchange(row, {"", ""}));
    }
  }
  Table points{{"point", first, second, "state"}};
  for (const Json& point : json["bifurcations"]) {
    points.push_back({point["type"], fmt::format("{:.8g}", point["values"][first].get<double>()),
                      fmt::format("{:.8g}", point["values"][second].get<double>()),
                      state_in_words(point["state"], 6)});
  }
  Table crossings{{"half waves that set in together", first, second}};
  for (const Json& point : json["mode_crossings"]) {
    if (!point["first"]) continue;
    const auto mode = [&](std::size_t k) {
      return fmt::format("{}", fmt::join(point["half_waves"][k].get<std::vector<double>>(), " x "));
    };
    crossings.push_back({mode(0) + " and " + mode(1),
                         fmt::format("{:.8g}", point["values"][first].get<double>()),
                         fmt::format("{:.8g}", point["values"][second].get<double>())});
  }
  Table regions{{"region", "share of the plane"}};
  for (const auto& [name, share] : json["named_regions"].items())
    regions.push_back({name, fmt::format("{:.3g}%", 100 * share.get<double>())});
  return (curves.size() > 1 ? aligned(curves) : "No bifurcation was found in this plane.\n") +
         (points.size() > 1 ? "\n" + aligned(points) : "") +
         (crossings.size() > 1 ? "\n" + aligned(crossings) : "") +
         (regions.size() > 1 ? "\n" + aligned(regions) : "");
}

std::string diagram_in_words(const Json& json) {
  const std::string key = json["key"];
  Table points{{"bifurcation", key, "branch", json["spatial"] ? "totals" : "state", ""}};
  int minor = 0;
  for (const Json& point : json["bifurcations"]) {
    minor += point["minor"] ? 1 : 0;
    if (point["minor"]) continue;
    points.push_back({point["name"], fmt::format("{:.10g}", point["value"].get<double>()),
                      point["branch"].dump(),
                      (point.contains("period") ? "mean " : "") + state_in_words(point["state"], 6),
                      details_of(point)});
  }
  Table branches{{"branch", "of", "stable", "ends"}};
  for (const Json& branch : json["branches"]) {
    std::vector<std::string> row{branch["branch"].dump(), branch["kind"], branch["stable"]};
    for (const Json& end : branch["ends"]) {
      const std::string reason = end["reason"];
      row.push_back(
          fmt::format("{} = {:.7g}: {}{}", key, end["value"].get<double>(),
                      end.contains("period") ? details_of(end) : state_in_words(end["state"], 4),
                      reason.empty() ? "" : "; " + reason));
      branches.push_back(std::exchange(row, {"", "", ""}));
    }
  }
  if (branches.size() == 1)
    return fmt::format("No steady state to follow was found in this range.\n{}",
                       how_to_fix_a_total);
  std::string listing = points.size() > 1 ? aligned(points) : "";
  if (minor > 0)
    listing += fmt::format(
        "The empty state, which is unstable anyway, has {} Hopf point{}; --json lists all.\n",
        minor, minor > 1 ? "s" : "");
  return (listing.empty() ? "There is no bifurcation in this range.\n" : listing) + "\n" +
         mode_onsets_in_words(json) + aligned(branches);
}

}  // namespace

int equilibria_command(const Arguments& arguments) {
  const CaseContents contents = load_equations(arguments.case_name, arguments.overrides);
  print_findings(contents.findings);
  EquilibriumReport report = report_equilibria(contents, 4);
  add_findings(report.json, contents.findings);
  print_result(arguments.json ? to_text(report.json) : in_words(report, contents.problem.model));
  return 0;
}

int dispersion_command(const Arguments& arguments) {
  const CaseContents contents = load_equations(arguments.case_name, arguments.overrides);
  DispersionReport report = report_dispersion(contents);
  add_findings(report.json, joined(contents.findings, report.findings));
  print_findings(warnings_in(report.json));
  if (!arguments.directory.empty())
    write_dispersion(contents, report, {arguments.directory, arguments.force});
  print_result(arguments.json ? to_text(report.json)
                              : in_words(report) + where_saved(arguments, "the curve"));
  return 0;
}

std::vector<Variation> ranges_of(const Arguments& arguments) {
  return arguments.variations.empty()
             ? load_equations(arguments.case_name, arguments.overrides).analysis.vary
             : variations_of(arguments, {});
}

int continue_command(const Arguments& arguments) {
  const Json answer = continue_case(
      {arguments.case_name, arguments.overrides, ranges_of(arguments), arguments.is_spatial,
       arguments.depth},
      {arguments.directory, arguments.force, arguments.threads,
       ProgressDisplay("", arguments.quiet, ProgressDisplay::Unit::steps).callback()});
  print_findings(warnings_in(answer));
  const bool is_a_plane = answer.contains("curves");
  std::string notes;
  for (const Json& note : answer["notes"])
    notes += fmt::format("Note: {}.\n", note.get<std::string>());
  if (status_of(answer) != Status::finished)
    notes += "Note: it was stopped, so this is only what had been found.\n";
  if (!notes.empty()) notes += "\n";
  print_result(arguments.json
                   ? to_text(answer)
                   : notes + (is_a_plane ? plane_in_words : diagram_in_words)(answer) +
                         where_saved(arguments, is_a_plane ? "the curves" : "the branches"));
  return status_of(answer) == Status::finished ? 0 : 128 + received_signal();
}

}  // namespace ecotone
