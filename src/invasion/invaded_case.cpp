#include "invasion/invaded_case.hpp"

#include <fmt/format.h>

#include "accuracy/grid_choice.hpp"
#include "case/resolution.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

constexpr double default_length = 100;

// Each has no part in the rate, and may need what is gone when a species is rare.
void keep_only_the_dynamics(Entry& root) {
  for (const char* section : {"noise", "outputs", "outcomes", "output", "probes", "data", "fit",
                              "uncertain", "scenarios", "analysis"})
    root.erase(section);
}

// A start at equilibrium() has no value beyond the threshold. The residents then start at 1.
CaseContents read_with_any_start(const Document& document,
                                 const std::vector<std::string>& assignments, Purpose purpose,
                                 const MapFiles& files) {
  Diagnostics diagnostics;
  const auto read = [&](bool keeps_the_start) {
    diagnostics = {};
    Entry root = assemble(document, assignments, diagnostics);
    keep_only_the_dynamics(root);
    if (!keeps_the_start) root.erase("initial");
    if (!keeps_the_start) root.erase("history");
    for (const std::string& name : root.at("reaction").keys()) {
      if (root.at("initial").find(name) != nullptr) continue;
      root.at("initial").at(name) = {.kind = Entry::Kind::number,
                                     .key = name,
                                     .path = "initial." + name,
                                     .text = "1",
                                     .number = 1,
                                     .key_origin = root.origin,
                                     .origin = root.origin};
    }
    return read_contents(std::move(root), document.name, purpose, diagnostics, files);
  };
  try {
    return read(true);
  } catch (const InputError&) {
    if (!diagnostics.lacks_an_equilibrium) throw;
    return read(false);
  }
}

// The long run has every season and event that repeats, though the case's own run may end sooner.
double times_to_meet_its_seasons(const Problem& problem) {
  constexpr double rounds = 8;
  const Repeats repeats = repeats_of(problem, problem.ongoing_formulas());
  return std::max(1.0, rounds * (repeats.from + repeats.longest) / problem.end);
}

}  // namespace

Case load_for_invasion(const std::string& name_or_path, const std::vector<std::string>& overrides) {
  const Document document = find_document(name_or_path);
  Diagnostics ignored;
  const Entry root = assemble(document, overrides, ignored);
  const auto given = [&](const char* section, const char* key) {
    return root.find(section) != nullptr ? root.find(section)->find(key) : nullptr;
  };
  std::vector<std::string> settings = overrides;
  if (given("time", "end") == nullptr) {
    const Entry* start = given("time", "start");
    settings.push_back(
        start != nullptr && start->kind == Entry::Kind::text
            ? fmt::format("time.end=({}) + {}", start->text, default_length)
            : fmt::format("time.end={}", (start != nullptr ? start->number : 0) + default_length));
  }
  if (given("time", "step") != nullptr)
    settings.insert(settings.end(), {"time.step=auto", "time.method=auto"});
  auto contents =
      std::make_shared<CaseContents>(read_with_any_start(document, settings, Purpose::run, {}));
  std::erase_if(contents->findings, [is_lengthened = times_to_meet_its_seasons(contents->problem) >
                                                     1](const Finding& finding) {
    return finding.code == code::unused_name || finding.code == code::output_too_sparse ||
           (finding.code == code::beyond_the_run && is_lengthened);
  });
  if (root.find("noise") != nullptr && !root.find("noise")->items.empty()) {
    contents->findings.push_back(
        {code::left_out,
         "[noise] is left out, and would lower the rate: noise of the size s*n that all cells "
         "share lowers it by s^2/2. For the odds of extinction, use 'ecotone ensemble'"});
  }
  contents->warnings = texts_of(contents->findings);
  return Case(std::move(contents));
}

Case on_a_first_grid(const Case& the_case) {
  const CaseContents& contents = the_case.contents();
  if (!contents.lacks_cells) return the_case;
  std::vector<std::string> settings{"domain.cells=" +
                                    coarsest_grid(contents.problem).cells_in_brackets()};
  if (!Json::parse(contents.json)["domain"].contains("sampling"))
    settings = joined(settings, faithful_sampling(varied_case(the_case, settings).contents()));
  return varied_case(the_case, settings);
}

InvadedCase::InvadedCase(Case the_case, Invaders invaders)
    : case_(std::move(the_case)),
      invaders_(std::move(invaders)),
      document_(text_document(case_.name(), case_.toml())) {}

Problem InvadedCase::read(const std::vector<std::string>& assignments) const {
  return read_with_any_start(document_, assignments, Purpose::member, case_.contents().map_files)
      .problem;
}

bool InvadedCase::allows(const std::vector<std::string>& assignments) const try {
  return read(assignments).end > 0;
} catch (const InputError&) {
  return false;
}

RareGrowth InvadedCase::growth(const std::vector<std::string>& assignments,
                               const RunContext& context, bool wants_sensitivity) const {
  const Problem problem = read(assignments);
  const double least = times_to_meet_its_seasons(problem);
  const auto lengthened = [&](double times) {
    if (times * least == 1) return Problem(problem);
    return read(joined(
        assignments,
        std::vector{fmt::format("time.end={}", problem.date_of(times * least * problem.end))}));
  };
  try {
    return rare_growth(lengthened, {invaders_, accuracy() / 30, wants_sensitivity}, context);
  } catch (const NoPrincipalEigenvalue&) {
    if (!can_be_refined()) throw;
    RareGrowth finer = refined(2, assignments).growth({}, context);
    finer.state.reset();
    return finer;
  }
}

InvadedCase InvadedCase::refined(double factor, const std::vector<std::string>& assignments) const {
  const Case own(std::make_shared<CaseContents>(
      read_with_any_start(document_, assignments, Purpose::run, case_.contents().map_files)));
  const Resolution resolution = Resolution::of(own.contents().problem)
                                    .with_cells_times(factor)
                                    .with_steps_finer(factor * factor);
  const RunContext context;
  return {Refinement(own, faithful_sampling(own.contents()), {}, "", context).case_at(resolution),
          invaders_};
}

bool InvadedCase::can_be_refined() const {
  const Grid& grid = case_.contents().problem.grid;
  return !grid.axes.empty() && grid.cells() <= (grid.axes.size() == 1 ? 8192 : 192 * 192);
}

// The error falls with the square of the cells' size. Edges that the case's own cells misplace show
// only beside a grid that places them.
double InvadedCase::grid_error(const RareGrowth& own, const std::vector<std::string>& assignments,
                               const RunContext& context) const {
  const CaseContents& contents = case_.contents();
  if (contents.problem.grid.axes.empty() || !contents.accuracy || !std::isfinite(own.rate))
    return 0;
  const auto rate_with = [&](double factor) {
    return refined(factor, assignments).growth({}, context).rate;
  };
  const double faithful = faithful_sampling(contents).empty() ? own.rate : rate_with(1);
  const double best = can_be_refined() ? faithful + 4 * (rate_with(2) - faithful) / 3
                                       : faithful + (faithful - rate_with(0.5)) / 3;
  return std::abs(best - own.rate);
}

}  // namespace ecotone
