#include "accuracy/grid_choice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "accuracy/kernel_tails.hpp"
#include "accuracy/ladder.hpp"
#include "accuracy/remedy.hpp"
#include "accuracy/step_choice.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

// One run may take this work, as a WorkModel counts it, while the error does not fall, and while
// the accuracy is in sight. That is some ten seconds of a core, and some ten minutes.
constexpr double blind_work = 1e10;
constexpr double sighted_work = 6e11;
constexpr double work_worth_a_leap = 5e7;  // A cheaper run is tried first.
// The error of the run itself is foreseen for at most this factor beyond the last rung. It lies at
// least the second factor above its partner.
constexpr double longest_leap = 2;
constexpr double least_leap = 1.25;
constexpr double usual_leap = 1.6;

class GridChooser {
 public:
  GridChooser(const Case& the_case, const RunContext& context)
      : case_(the_case),
        context_(context),
        given_(Json::parse(the_case.contents().json)),
        accuracy_(the_case.contents().wanted_accuracy()),
        chooses_the_steps_(!the_case.contents().problem.step && !is_given("time", "tolerance")),
        first_(first_resolution()),
        first_case_(varied_case(case_, joined(settings_, settings_of(first_)))),
        runs_(first_case_, {}, sample_times_for(first_case_.contents()),
              "choosing the grid: trying", context),
        ladder_(runs_, nominal_order(problem()), accuracy_ / 2, chooses_the_steps_) {}

  GridChoice choose() {
    constexpr int most_failures = 3;
    Resolution next = first_;
    double most_work = HUGE_VAL;
    for (int failures = 0;;) {
      try {
        if (!ladder_.climb_to(next, most_work)) return best_so_far();
      } catch (const Error&) {
        if (++failures == most_failures) return choice_of(next, {});
        next = next.with_cells_times(2);
        continue;
      }
      failures = 0;
      if (ladder_.height() == 1) first_work_ = ladder_.last().solution.work;
      const Assessment& top = ladder_.assessment();
      const double factor = refinement_needed();
      if (top.is_trusted && factor <= 1) return choice_of_the_top({});
      const bool is_dear = ladder_.expected_work(ladder_.refined(least_leap)) > work_worth_a_leap;
      const bool is_foreseen =
          (top.is_falling && is_dear) || (!top.chance && ladder_.refinement_needed() <= 1);
      if (top.is_trusted && factor <= longest_leap && is_foreseen) return leap(factor);
      const bool is_in_sight =
          top.has_seen_the_order && ladder_.expected_work(ladder_.refined(factor)) <= sighted_work;
      const double otherwise = ladder_.collapsing_variable() ? blind_work / 10 : blind_work;
      most_work = std::max(is_in_sight ? sighted_work : otherwise, 100 * first_work_);
      next = ladder_.toward(factor / usual_leap);
    }
  }

 private:
  [[nodiscard]] const Problem& problem() const { return first_case_.contents().problem; }

  [[nodiscard]] bool is_given(const char* section, const char* key) const {
    return given_.contains(section) && given_[section].contains(key);
  }

  [[nodiscard]] std::vector<std::string> settings_of(const Resolution& resolution) const {
    std::vector<std::string> settings{"domain.cells=" + resolution.cells_in_brackets()};
    if (chooses_the_steps_)
      settings.push_back(fmt::format("time.tolerance={}", resolution.tolerance));
    return settings;
  }

  [[nodiscard]] std::optional<Case> read_at(const Resolution& resolution) const try {
    return varied_case(case_, joined(settings_, settings_of(resolution)));
  } catch (const InputError&) {
    return std::nullopt;
  }

  // It also settles the sampling, the order and the random start. A feature that no affordable grid
  // holds is averaged on the coarsest, and keeps its warning.
  Resolution first_resolution() {
    constexpr double loosest_tolerance = 0.02;
    constexpr std::size_t most_cells = 70'000;
    const Problem& open = case_.contents().problem;
    Resolution finer = coarsest_grid(open);
    if (chooses_the_steps_) finer.tolerance = std::min(2 * accuracy_, loosest_tolerance);
    std::optional<Resolution> first;
    for (bool is_blind = true; is_blind; finer = finer.with_cells_times(2)) {
      if (finer.cells.front() * (finer.cells.size() > 1 ? finer.cells[1] : 4) > most_cells) break;
      const std::optional<Case> tried = read_at(finer);
      if (!tried) continue;
      if (settings_.empty() && !is_given("domain", "sampling"))
        settings_ = faithful_sampling(tried->contents());
      is_blind = std::ranges::any_of(tried->contents().findings, is_of_the_cells);
      if (!is_blind || !first) first = finer;
    }
    Resolution found = first.value_or(finer);
    if (!is_given("domain", "order") && !open.has_noise())
      settings_ = joined(settings_, higher_order(case_, joined(settings_, settings_of(found))));
    if (!open.draws.empty() && !open.random_cells)
      settings_.push_back("domain.random_cells=" + found.cells_in_brackets());
    return found;
  }

  // On a line, where cells are cheap, pictures and probes must also be right between the centres.
  // Sensitive fields have no error in a cell to say that their pattern is resolved, but this.
  [[nodiscard]] double refinement_needed() const {
    const Assessment& top = ladder_.assessment();
    const double allowed = top.chance ? std::max(accuracy_, resolved_to_the_eye)
                                      : (first_.cells.size() == 1 ? accuracy_ / 2 : HUGE_VAL);
    return std::max(ladder_.refinement_needed(), std::sqrt(top.interpolation_error / allowed));
  }

  [[nodiscard]] GridChoice choice_of(const Resolution& resolution, Evidence evidence) const {
    const std::vector<std::string> settings = joined(settings_, settings_of(resolution));
    evidence.end = problem().end;
    return {settings, with_choices(case_, settings), std::move(evidence)};
  }

  // Steps that are given have an error which the ladder has not seen.
  [[nodiscard]] GridChoice choice_of_the_top(const Findings& findings) const {
    const Assessment& top = ladder_.assessment();
    if (ladder_.height() < 2 || (!chooses_the_steps_ && findings.empty()))
      return choice_of(ladder_.last().resolution, {});
    const RefinementRun& last = ladder_.last();
    const Findings on_tails =
        top.chance ? Findings()
                   : findings_on_tails(first_case_, last.resolution, last.solution, context_);
    return choice_of(last.resolution,
                     {.known = ErrorEstimate{
                          std::min(top.error, 1.0), top.chance.has_value(),
                          joined(findings, on_tails,
                                 notes_on(problem(), top.difference, top.chance, accuracy_))}});
  }

  [[nodiscard]] GridChoice leap(double factor) const {
    const Resolution chosen = ladder_.refined(std::max(factor, least_leap));
    const Resolution& last = ladder_.last().resolution;
    if (!chooses_the_steps_) return choice_of(chosen, {});
    const double gain = std::pow(chosen.fineness() / last.fineness(), ladder_.assessment().order);
    return choice_of(chosen, {.partner = Partner{last, gain, ladder_.shared_last()}});
  }

  [[nodiscard]] GridChoice best_so_far() const {
    const Assessment& top = ladder_.assessment();
    const Resolution& best = ladder_.last().resolution;
    if (top.error <= accuracy_ && top.refinement_for_waves <= 1) return choice_of_the_top({});
    if (const auto variable = ladder_.collapsing_variable())
      return choice_of_the_top({collapse_of(problem(), *variable, best)});
    const std::string reached = fmt::format(
        "on {} cells, the most that were tried, {}", fmt::join(best.cells, " x "),
        top.refinement_for_waves > 1
            ? "the model's pattern is too fine to grow"
            : error_in_words(problem(), top.difference, top.error, top.chance.has_value()));
    const Finding::Numbers numbers{{"error", std::min(top.error, 1.0)}};
    if (!top.has_seen_the_order && top.refinement_for_waves <= 1) {
      return choice_of_the_top(
          {{code::not_converging,
            fmt::format("the error does not yet fall as the grid is refined: {}. The solution may "
                        "have features of no width, or far finer than the domain; try more "
                        "diffusion, a smaller domain or a shorter run",
                        reached),
            {},
            numbers,
            top.difference.place}});
    }
    const std::string cells =
        with_round_cells(best.with_cells_times(
                             std::max(ladder_.refinement_needed(), 2 * top.refinement_for_waves)))
            .cells_in_brackets();
    return choice_of_the_top(
        {{code::accuracy_too_costly,
          fmt::format(
              "an accuracy of {} would take too much time or memory: {}. Raise accuracy, or "
              "ask for domain.cells = {}",
              in_percent(accuracy_), reached, cells),
          {{"domain.cells", cells}},
          numbers,
          top.difference.place}});
  }

  const Case& case_;
  const RunContext& context_;
  Json given_;
  double accuracy_;
  bool chooses_the_steps_;
  std::vector<std::string> settings_;  // Those that all rungs share.
  Resolution first_;
  Case first_case_;
  Refinement runs_;
  Ladder ladder_;
  double first_work_ = 0;
};

}  // namespace

Resolution coarsest_grid(const Problem& problem) {
  constexpr double on_a_line = 64;
  constexpr double along_a_square = 32;
  constexpr double fewest = 4;
  constexpr double most = 1024;
  const std::vector<Axis>& axes = problem.grid.axes;
  Resolution coarsest = Resolution::of(problem);
  for (std::size_t k = 0; k < axes.size(); ++k) {
    const Axis& other = axes[axes.size() - 1 - k];
    const double aspect = axes[k].length() / other.length();
    const double count = axes.size() == 1 ? on_a_line : along_a_square * std::sqrt(aspect);
    coarsest.cells[k] = static_cast<std::size_t>(std::clamp(std::round(count), fewest, most));
  }
  return coarsest;
}

// The first reading has the places in the user's own file.
Case with_choices(const Case& open, const std::vector<std::string>& settings) {
  auto contents = std::make_shared<CaseContents>(varied_case(open, settings).contents());
  std::erase_if(contents->findings, [&](const Finding& finding) {
    return !open.contents().lacks_cells || !is_of_the_cells(finding);
  });
  for (Finding& finding : contents->findings) finding.source.clear();
  contents->findings = joined(open.contents().findings, contents->findings);
  contents->warnings = texts_of(contents->findings);
  return Case(std::move(contents));
}

GridChoice choose_grid(const Case& the_case, const RunContext& context) {
  GridChoice choice = the_case.contents().lacks_cells ? GridChooser(the_case, context).choose()
                                                      : GridChoice{{}, the_case, {}};
  if (!the_case.contents().lacks_a_step()) return choice;
  choice.settings.push_back(fmt::format("time.step={}", choose_noisy_step(choice.chosen, context)));
  return {choice.settings, with_choices(the_case, choice.settings), {}};
}

Case with_a_grid(const Case& the_case, const RunContext& context) {
  return the_case.contents().leaves_a_choice() ? choose_grid(the_case, context).chosen : the_case;
}

Json Evidence::record() const {
  Json json{{"duration", end}};
  if (known) {
    json["error"] = to_json(*known);
    add_findings(json, known->findings);
  }
  if (partner) {
    json["partner"] = {{"cells", partner->resolution.cells},
                       {"tolerance", partner->resolution.tolerance},
                       {"gain", partner->gain}};
  }
  return json;
}

Evidence Evidence::from_record(const Json& record) {
  Evidence evidence{record.at("duration")};
  if (record.contains("error")) {
    evidence.known = {record["error"].at("estimate"), record["error"].at("of") == "statistics",
                      findings_in(record)};
  }
  if (record.contains("partner")) {
    const Json& partner = record["partner"];
    evidence.partner = {{partner.at("cells"), std::nullopt, partner.at("tolerance")},
                        partner.at("gain")};
  }
  return evidence;
}

}  // namespace ecotone
