#include "study/dispersion.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>

#include "output/result_folder.hpp"
#include "study/steady_states.hpp"

namespace ecotone {
namespace {

// Where movement alone changes a total, the user says around which mean the waves lie.
std::optional<std::vector<double>> neutral_state(const PartialState& near,
                                                 SteadyEquations& equations) {
  constexpr double round_off = 1e-9;
  if (near.empty() || std::ranges::count(near, std::optional<double>()) > 0) return std::nullopt;
  std::vector<double> state;
  state.reserve(near.size());
  for (const std::optional<double>& value : near) state.push_back(value.value_or(0));
  const Column point = column_of(state);
  const Matrix system = equations.equations(point, 0);
  const Matrix slopes = system.middleCols(1, point.size());
  Index rank = 0;
  solve_independent(slopes, system.col(0), rank);
  const bool is_steady =
      (system.col(0).cwiseAbs() - round_off * slopes.cwiseAbs() * point.cwiseAbs()).maxCoeff() <= 0;
  return is_steady && rank < point.size() ? std::optional(state) : std::nullopt;
}

// Of several, the nearest to [equilibrium] near, or else the only stable one.
Equilibrium equilibrium_for_waves(const CaseContents& contents, SteadyEquations& equations) {
  const Model& model = equations.model();
  if (const auto state = neutral_state(contents.near, equations)) return {*state, 1};
  std::vector<Equilibrium> found =
      find_equilibria(model, {.includes_axes = false, .near = contents.near});
  if (found.empty())
    throw InputError(
        "there is no equilibrium with every species present; 'ecotone equilibria' lists the "
        "others");
  if (found.size() > 1 && contents.near.empty()) {
    const std::size_t count = found.size();
    const double example = found[0].state[0];
    std::erase_if(found, [&](const Equilibrium& equilibrium) {
      return !stability_of(equations, equilibrium).is_stable();
    });
    if (found.size() != 1) {
      throw InputError(
          fmt::format("there are {} coexistence equilibria, which 'ecotone equilibria' lists; pick "
                      "one, as with --set equilibrium.near.{}={:.3g}",
                      count, model.variables[0].name, example));
    }
  }
  if (found[0].dimension > 0 || stability_of(equations, found[0]).roots.empty())
    throw InputError(
        "the coexistence equilibrium is not isolated, or the model has no derivative there; see "
        "'ecotone equilibria', or give every variable its value in [equilibrium] near");
  return found[0];
}

Json to_json(const Wave& wave) {
  return {{"k", wave.k},
          {"growth", wave.growth},
          {"frequency", wave.frequency},
          {"wavelength", 2 * std::numbers::pi / wave.k}};
}

// A species that does not move has a limit to its growth, and taxis is left to the warning.
void require_bounded_growth(const Problem& problem, const DispersionReport& report) {
  constexpr double far_faster = 1e3;
  const Wave& fastest = report.dispersion.fastest;
  if (std::isfinite(fastest.k) || fastest.growth <= far_faster * report.linear.wave_rate() ||
      !Features(problem).among({Feature::general_diffusion, Feature::spatial_derivatives}))
    return;
  throw InputError(
      "the problem is ill-posed at its equilibrium: ever shorter waves grow ever faster, since the "
      "diffusion matrix has an eigenvalue whose real part is negative, and no fourth-order term of "
      "the right sign damps them; weaken the cross-diffusion, or add such a term");
}

Findings findings_on_the_shortest(const Linearisation& linear) {
  if (!(shortest_wave(linear).value_or(Wave{}).growth > 0)) return {};
  return {{code::grid_too_coarse,
           "the problem is ill-posed at its equilibrium: waves grow however short they are, so any "
           "pattern will be an artefact of the grid; keep the delayed diffusion below the present "
           "one"}};
}

Findings findings_on_waves(const Problem& problem, const DispersionReport& report) {
  Findings findings = findings_on_the_shortest(report.linear);
  if (!findings.empty() || !report.dispersion.is_driven_by_diffusion()) return findings;
  const double wavelength = 2 * std::numbers::pi / report.dispersion.fastest.k;
  if (wavelength == 0) {
    return {{code::grid_too_coarse,
             "the shortest waves grow fastest, so any pattern will be an artefact of the grid; let "
             "every species diffuse a little"}};
  }
  constexpr double faint = 1e-4;
  if (!report.linear.kernels.empty() &&
      report.dispersion.fastest.growth < faint * report.linear.wave_rate())
    return {
        {code::kernel_cut_off,
         "waves that grow so slowly may come from the cut at a kernel's reach; raise that to see"}};
  constexpr double cells_wanted = 8;
  std::vector<double> enough;
  for (const Axis& axis : problem.grid.axes) {
    const double wanted = std::ceil(axis.length() / wavelength * cells_wanted);
    enough.push_back(axis.cells == 1 ? 1 : std::max(wanted, static_cast<double>(axis.cells)));
  }
  for (const Axis& axis : problem.grid.axes) {
    if (axis.cells == 1 || axis.spacing() * cells_wanted <= wavelength) continue;
    findings.push_back(
        {code::grid_too_coarse,
         fmt::format("the grid cannot resolve this model's pattern: its wavelength, {:.3g}, spans "
                     "{:.2g} cells along {}; use {} cells or more there",
                     wavelength, wavelength / axis.spacing(), axis.name,
                     std::ceil(axis.length() / wavelength * cells_wanted)),
         {{"domain.cells", fmt::format("[{}]", fmt::join(enough, ", "))}},
         {{"wavelength", wavelength}}});
  }
  return findings;
}

}  // namespace

DispersionReport report_dispersion(const CaseContents& contents) {
  const Problem& problem = contents.problem;
  require_waves(problem);
  SteadyEquations equations(problem);
  const Equilibrium equilibrium = equilibrium_for_waves(contents, equations);
  const Linearisation linear = equations.linearise(column_of(equilibrium.state), 0);
  DispersionReport report{linear, dispersion_of(linear, equilibrium.dimension > 0)};
  require_bounded_growth(problem, report);
  const Dispersion& dispersion = report.dispersion;
  report.modes = unstable_modes(linear, dispersion, problem, 10, report.mode_count);
  report.findings = findings_on_waves(problem, report);
  if (contents.lacks_cells)
    std::erase_if(report.findings, [](const Finding& finding) { return !finding.remedy.empty(); });
  constexpr std::array instabilities{"none", "local", "turing", "wave"};
  report.json = {
      {"turing", dispersion.instability() == Instability::turing},
      {"instability", instabilities.at(static_cast<std::size_t>(dispersion.instability()))},
      {"state", by_variable(problem.model, column_of(equilibrium.state))},
      {"uniform", to_json(dispersion.uniform)},
      {"fastest", to_json(dispersion.fastest)},
      {"band", dispersion.band ? Json(*dispersion.band) : Json()},
      {"unstable_modes", has_modes(problem, linear) ? Json(report.mode_count) : Json()},
      {"modes", Json::array()}};
  if ((!linear.drift.empty() || linear.has_a_direction()) && !linear.is_on_a_line)
    report.json["fastest"]["direction"] = {std::cos(dispersion.fastest.angle),
                                           std::sin(dispersion.fastest.angle)};
  for (const Mode& mode : report.modes) {
    report.json["modes"].push_back(to_json(mode.wave));
    report.json["modes"].back()["half_waves"] = mode.half_waves;
  }
  return report;
}

Findings resolution_findings(const CaseContents& contents) {
  if (contents.problem.grid.axes.empty()) return {};
  try {
    return report_dispersion(contents).findings;
  } catch (const Error&) {
    return {};  // There is no one pattern to resolve.
  }
}

Findings findings_on_delayed_diffusion(const CaseContents& contents) try {
  const Problem& problem = contents.problem;
  if (problem.model.lags.empty() ||
      !Features(problem).among({Feature::general_diffusion, Feature::spatial_derivatives}))
    return {};
  require_waves(problem);
  SteadyEquations equations(problem);
  return findings_on_the_shortest(
      equations.linearise(column_of(equilibrium_for_waves(contents, equations).state), 0));
} catch (const Error&) {
  return {};  // There is no one equilibrium to judge it by.
}

void write_dispersion(const CaseContents& contents, const DispersionReport& report,
                      const RunOptions& options) {
  const Linearisation& linear = report.linear;
  const std::vector<double> mobilities = linear.mobilities();
  double reach = mobilities.empty() ? 1 : std::sqrt(linear.wave_rate() / mobilities.back());
  const auto cover = [&](double k, double margin) {
    reach = std::isfinite(k) && k > 0 ? k * margin : reach;
  };
  cover(fastest_peak(linear, false).value_or(Wave{}).k, 2.5);
  if (const auto& band = report.dispersion.band; band && 1.5 * (*band)[1] > reach)
    cover((*band)[1], 1.5);
  std::string table = "k,growth,frequency\n";
  for (int i = 0; i <= 200; ++i) {
    const Wave wave = wave_at(linear, reach * i / 200);
    table += fmt::format("{},{},{}\n", wave.k, wave.growth, wave.frequency);
  }
  const ResultFolder folder(options.directory, options.force);
  Json record = new_record(contents, Status::finished);
  record.update(report.json);
  write_text(folder.path() / "dispersion.json", to_text(record));
  write_text(folder.path() / "dispersion.csv", table);
  write_text(folder.path() / "case.toml", contents.toml);
}

}  // namespace ecotone
