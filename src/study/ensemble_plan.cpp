#include "study/ensemble_plan.hpp"

#include <fmt/format.h>

#include "case/keyed_case.hpp"
#include "case/written_date.hpp"
#include "forecast/possible_draws.hpp"
#include "output/files.hpp"
#include "study/sweep_accuracy.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::size_t usual_runs = 200;
constexpr std::size_t usual_sobol_runs = 1024;
constexpr std::size_t fewest_sobol_runs = 32;

FittedDraws draws_from(const std::filesystem::path& folder, const Case& the_case) {
  if (!is_present(folder / "fit.json"))
    throw InputError(
        fmt::format("{} has no fit.json; after --draw, name a folder that 'ecotone fit -o' made",
                    folder.string()));
  FittedDraws draws(read_record(folder / "fit.json"));
  for (const std::string& key : draws.keys()) {
    try {
      value_of_key(the_case.contents(), key);
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("the fit in {} is of another case: {}", folder.string(), error.what()));
    }
  }
  return draws;
}

// Each scenario is tried with the medians, and the base with all draws low and all high too.
std::vector<std::vector<std::string>> trials_for(const Design& design) {
  const Case& base = design.base();
  std::vector<std::vector<std::string>> trials;
  const auto add = [&](std::size_t variant, double share) {
    auto& settings = trials.emplace_back();
    if (variant > 0) settings = base.contents().ensemble.scenarios[variant - 1].changes;
    const std::vector<std::string>& keys = design.variants()[variant].keys;
    for (std::size_t k = 0; k < keys.size(); ++k)
      settings.push_back(fmt::format("{}={}", keys[k], design.quantile(variant, k, share)));
  };
  for (std::size_t k = 0; k < (design.is_for_sobol() ? 1 : design.variants().size()); ++k)
    add(k, 0.5);
  for (const double share : {0.1, 0.9}) {
    if (!design.variants().front().keys.empty()) add(0, share);
  }
  return trials;
}

Findings findings_on(const Design& design) {
  Findings findings;
  const Json& fit = design.plan().fitted.record();
  if (!fit.is_null() && fit["converged"] == false)
    findings.emplace_back(
        code::not_converged,
        "the fit that is drawn from did not converge, so its errors are not to be trusted");
  if (const auto day = design.base().contents().calendar.first_date;
      day && fit.contains("first_date") && fit["first_date"] != date_in_words(*day))
    findings.emplace_back(
        code::doubtful_series,
        fmt::format("t counted days from {} in the fit, and counts from {} here, so the initial "
                    "conditions and the events fall on other dates; begin the files on one date",
                    fit["first_date"].get<std::string>(), date_in_words(*day)));
  if (!design.has_chance())
    findings.push_back(
        Finding::note(code::no_effect,
                      "nothing in the case is random or uncertain, so each scenario is run once"));
  const Findings& own = design.base().contents().findings;
  for (std::size_t k = 1; k < design.variants().size() && !design.is_for_sobol(); ++k) {
    for (Finding finding : design.variants()[k].the_case.contents().findings) {
      if (finding.code == code::unused_name ||
          std::ranges::count(own, finding.text, &Finding::text) > 0)
        continue;
      finding.source.clear();
      finding.text = fmt::format("in scenarios.{}, {}", design.variants()[k].name, finding.text);
      findings.push_back(finding);
    }
  }
  return findings;
}

}  // namespace

Design design_for(const Case& the_case, const EnsembleRequest& request, const RunContext& context,
                  Findings& findings) {
  constexpr double usual_rows = 100;
  EnsemblePlan plan{
      .runs = request.runs.value_or(request.of.empty() ? usual_runs : usual_sobol_runs),
      .of = request.of};
  if (!request.fit.empty()) plan.fitted = draws_from(request.fit, the_case);
  if (!plan.of.empty() && plan.runs < fewest_sobol_runs)
    throw InputError(fmt::format("--sobol needs at least {} runs, and most often a thousand",
                                 fewest_sobol_runs));
  const Design open(the_case, plan);
  if (!open.has_chance()) plan.runs = 1;
  const bool leaves_a_choice = std::ranges::any_of(open.variants(), [](const Design::Variant& own) {
    return own.the_case.contents().leaves_a_choice();
  });
  if (leaves_a_choice) check_the_draws(open);
  const Case base =
      leaves_a_choice ? with_a_grid_for(the_case, trials_for(open), context) : the_case;
  const OutputSettings& output = the_case.contents().output;
  plan.interval = output.has_default_rows ? round_interval(base.contents().problem, usual_rows)
                                          : output.totals_every;
  Design design(base, plan);
  findings = findings_on(design);
  return design;
}

Design design_for(const Case& stored, const Json& record, std::optional<std::size_t> runs,
                  Findings& findings) {
  EnsemblePlan plan = EnsemblePlan::from_record(record);
  if (runs && *runs < plan.runs)
    throw InputError(
        fmt::format("--runs is how many there are to be in all, and there are {} already; "
                    "give a greater number, or none",
                    plan.runs));
  if (record.at("has_chance")) plan.runs = runs.value_or(plan.runs);
  Design design(stored, plan);
  findings = findings_on(design);
  return design;
}

std::vector<std::string> names_of_the_variants(const Design& design) {
  std::vector<std::string> names;
  for (const Design::Variant& variant : design.variants()) names.push_back(variant.name);
  return names;
}

Case member_of(const std::filesystem::path& folder, std::size_t member,
               const std::string& scenario) {
  if (!is_present(folder / "ensemble.json"))
    throw InputError(fmt::format(
        "{} has no ensemble.json; with --member, name a folder that 'ecotone ensemble' made",
        folder.string()));
  const Json record = read_record(folder / "ensemble.json");
  const std::string name = fmt::format("{}-{}{}", record.value("name", "case"),
                                       scenario.empty() ? "member-" : scenario + "-", member);
  const Design design(stored_case_of(read_bytes(folder / "case.toml"), folder / "case.toml", name),
                      EnsemblePlan::from_record(record));
  if (member < 1 || member > design.plan().runs)
    throw InputError(
        fmt::format("the ensemble has the members 1 to {}; name one of those", design.plan().runs));
  const std::vector<std::string> names = names_of_the_variants(design);
  const auto found = std::ranges::find(names, scenario.empty() ? base_scenario : scenario);
  if (found == names.end())
    throw InputError(
        fmt::format("unknown scenario '{}'; {}", scenario,
                    suggest(scenario, names, "the ensemble has " + list_words(names))));
  const std::size_t variant = found - names.begin();
  return varied_case(design.variants()[variant].the_case,
                     design.settings_of(design.member(member - 1, variant), variant));
}

}  // namespace ecotone
