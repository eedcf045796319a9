#include "study/section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "output/files.hpp"
#include "output/records.hpp"
#include "output/totals_reader.hpp"
#include "problem/chance.hpp"
#include "study/closer_look.hpp"
#include "study/field_period.hpp"
#include "study/lyapunov.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

void apply_options(const SectionOptions& options, RegimeQuestion& question) {
  const std::vector<std::string>& names = question.names;
  if (!options.on.empty()) {
    question.on = std::find(names.begin(), names.end(), options.on) - names.begin();
    question.level.reset();
    if (question.on == names.size()) {
      throw InputError(fmt::format("the run has no total '{}'; {}", options.on,
                                   suggest(options.on, names, "it has " + list_words(names))));
    }
  }
  if (options.level.empty()) return;
  question.level = to_number(options.level);
  if (!question.level && options.level != "mean")
    throw InputError(fmt::format("--level is '{}'; give a number with a decimal point, or 'mean'",
                                 options.level));
}

RegimeQuestion question_on(const StoredTotals& totals, const std::optional<Case>& the_case,
                           std::optional<double> after, const fs::path& folder) {
  const double start = totals.series.times.front();
  const double end = totals.series.times.back();
  if (!the_case) {
    RegimeQuestion question{totals.names, {}, transient_of({}, after, start, end)};
    for (const auto& column : totals.series.columns)
      question.may_die_out.push_back(*std::min_element(column.begin(), column.end()) >= 0);
    return question;
  }
  if (the_case->variables() == totals.names)
    return question_for(the_case->contents(),
                        transient_of(the_case->contents().analysis, after, start, end));
  throw FileError(fmt::format(
      "The columns of {} are not its case's variables, {}. Put the file back as Ecotone wrote it.",
      (folder / "totals.csv").string(), list_words(the_case->variables())));
}

std::string to_json(const RunSection& answer) {
  const RegimeQuestion& question = answer.question;
  const Verdict& verdict = answer.verdict;
  const auto or_null = [](const auto& value) { return value ? Json(*value) : Json(); };
  const Section& section = verdict.section;
  Json json{{"format", stored_format},
            {"on", question.names[section.on]},
            {"level", section.level},
            {"after", question.after},
            {"regime", name_of(verdict.regime)},
            {"note", verdict.note},
            {"period", or_null(verdict.period)},
            {"fields_period", or_null(answer.period_of_the_fields)},
            {"crossings_per_period", verdict.period ? Json(verdict.crossings_per_period) : Json()},
            {"lyapunov", question.exponent ? Json(question.exponent->value) : Json()},
            {"lyapunov_error", question.exponent ? Json(question.exponent->error) : Json()},
            {"interpolation_error", section.error},
            {"totals", Json::object()},
            {"crossings", Json::array()}};
  add_findings(json, answer.findings);
  for (std::size_t k = 0; k < verdict.statistics.size(); ++k) {
    const auto& [least, greatest, mean] = verdict.statistics[k];
    json["totals"][question.names[k]] = {{"min", least}, {"max", greatest}, {"mean", mean}};
  }
  for (std::size_t i = 0; i < section.crossings.times.size(); ++i) {
    Json crossing{{"t", section.crossings.times[i]}};
    for (std::size_t k = 0; k < question.names.size(); ++k)
      crossing[question.names[k]] = section.crossings.columns[k][i];
    json["crossings"].push_back(std::move(crossing));
  }
  return to_text(json);
}

void look_at_the_fields(const std::filesystem::path& folder, const Case& the_case,
                        RunSection& answer) {
  Verdict& verdict = answer.verdict;
  if (!verdict.period || the_case.contents().problem.grid.axes.empty()) return;
  const std::optional<int> count =
      periods_until_the_fields_repeat(folder, the_case, *verdict.period);
  if (count > 0) answer.period_of_the_fields = count.value_or(0) * *verdict.period;
  if (count == 1) return;
  verdict.note += verdict.note.empty() ? "" : "; ";
  verdict.note += "the period is the totals', and the fields' ";
  verdict.note += !count        ? "may be longer"
                  : *count == 0 ? fmt::format("is over {} times as long", most_periods_of_totals)
                                : fmt::format("is {:.6g}", *count * *verdict.period);
}

// Runs the case again where the rows cannot decide. False if that was stopped.
bool consult_the_case(const CaseContents& contents, const Series& totals, double steps,
                      const SectionOptions& options, RunSection& answer) {
  const Problem& problem = contents.problem;
  RegimeQuestion& question = answer.question;
  const Sampling sampling{static_cast<double>(totals.times.size()), steps};
  const bool may_run = options.measures_exponent || work_of(problem, steps) < quick_work;
  const Stopwatch clock;
  const auto may_go_on = [&](double share) {
    return !options.on_progress ||
           options.on_progress(progress_of(problem, share * problem.end, clock.seconds()));
  };
  const auto decide = [&] {
    std::optional<Verdict> verdict = judge(totals, question);
    const bool may_alias = problem.grid.axes.empty() && sampling.steps > 10 * sampling.rows &&
                           !verdict->section.crossings.times.empty() &&
                           !is_driven_by_chance(problem);
    if (may_run && (may_alias || wants_a_closer_look(problem, *verdict, sampling)))
      verdict = look_closer(problem, question, *verdict, sampling,
                            {.threads = threads_for(0), .may_go_on = may_go_on});
    if (verdict) answer.verdict = *verdict;
    return verdict.has_value();
  };
  if (!options.measures_exponent && !decide()) return false;
  if (options.measures_exponent || (answer.verdict.wants_exponent && may_run)) {
    try {
      const Spectrum spectrum = lyapunov_spectrum(
          contents, {.after = question.after, .on_progress = options.on_progress});
      if (spectrum.exponents.empty()) return false;
      question.exponent = spectrum.exponents.front();
      return decide();
    } catch (const Error& error) {
      if (options.measures_exponent) throw;
      answer.findings.push_back(
          {code::exponent_unsure, fmt::format("no exponent could be measured: {}", error.what())});
    }
  }
  if (!may_run &&
      (answer.verdict.is_doubtful || may_alias_the_forcing(problem, answer.verdict, sampling))) {
    answer.verdict.regime = Regime::undecided;
    answer.verdict.period.reset();
    answer.verdict.note =
        "the rows may be sampled too coarsely; lower output.totals_every, or add --lyapunov, which "
        "runs the case again";
  }
  return true;
}

}  // namespace

std::optional<RunSection> section_of_run(const fs::path& folder, const SectionOptions& options) {
  if (!is_present(folder / "totals.csv")) {
    throw InputError(
        is_present(folder / "sweep.json")
            ? fmt::format("{} holds a sweep, whose sections are in its sections.csv",
                          folder.string())
            : fmt::format("{} has no totals.csv; name a folder that 'ecotone run' made",
                          folder.string()));
  }
  const Json record =
      is_present(folder / "run.json") ? read_record(folder / "run.json") : Json::object();
  const StoredTotals totals = read_totals(folder / "totals.csv", record);
  if (totals.series.times.size() < 2)
    throw InputError("the run has hardly any totals yet; let it go on");
  const double end = totals.series.times.back();

  RunSection answer;
  std::optional<double> after = options.after;
  std::optional<Case> the_case;
  if (is_present(folder / "case.toml") || options.measures_exponent)
    the_case = Case::load((folder / "case.toml").string(), {fmt::format("time.end={}", end)});
  if (record.contains("event") && !after) after = (totals.series.times.front() + end) / 2;
  RegimeQuestion& question = answer.question;
  question = question_on(totals, the_case, after, folder);
  apply_options(options, question);
  answer.verdict = judge(totals.series, question);
  const Findings warned = warnings_in(record);
  answer.findings = warned;
  if (record.contains("event")) {
    mark_as_stopped(answer.verdict, record["event"], end);
  } else if (the_case && !consult_the_case(the_case->contents(), totals.series,
                                           record.value("steps", HUGE_VAL), options, answer)) {
    return std::nullopt;
  }
  if (answer.verdict.wants_exponent && answer.findings.size() == warned.size())
    answer.verdict.note =
        "the crossings do not repeat; add --lyapunov, which runs the case again, to test for chaos";
  if (record.value("doubtful", false)) doubt(answer.verdict);
  if (the_case) look_at_the_fields(folder, *the_case, answer);
  // A noisy path crosses a level ever more often as it is looked at more closely.
  if (answer.verdict.section.is_too_coarse() &&
      !(the_case && the_case->contents().problem.has_noise()))
    answer.findings.push_back(
        {code::output_too_sparse,
         "the totals are sampled too coarsely to place the crossings well; lower "
         "output.totals_every"});
  question.problem = nullptr;
  answer.json = to_json(answer);
  try {
    write_unguarded_text(folder / "section.json", answer.json);
  } catch (const FileError&) {
    answer.findings.push_back(
        {code::file_not_written,
         "section.json cannot be written, so ecotone-plot will draw no return map"});
  }
  return answer;
}

}  // namespace ecotone
