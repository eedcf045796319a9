// section and lyapunov.
#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/signals.hpp"
#include "output/records.hpp"
#include "study/lyapunov.hpp"
#include "study/section.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::string with_error(const Exponent& exponent) {
  return fmt::format("{:.6g} ± {:.1g}", exponent.value, exponent.error);
}

std::string in_words(const RunSection& answer) {
  const auto& [question, verdict, period_of_the_fields, json, warnings] = answer;
  const Series& crossings = verdict.section.crossings;
  const std::size_t count = crossings.times.size();
  std::string text = fmt::format(
      "After t = {}, {} {}rises through {:.8g}{}.\n", question.after,
      question.names[verdict.section.on], count == 0 ? "never " : "", verdict.section.level,
      count == 0 ? "" : fmt::format(" {} time{}", count, count > 1 ? "s" : ""));
  text += labelled("regime", std::string(name_of(verdict.regime)) +
                                 (verdict.note.empty() ? "" : ": " + verdict.note));
  if (verdict.period) {
    text += labelled("period", fmt::format("{:.8g}, with {} crossing{}", *verdict.period,
                                           verdict.crossings_per_period,
                                           verdict.crossings_per_period > 1 ? "s" : ""));
  }
  if (question.exponent) text += labelled("exponent", with_error(*question.exponent));
  if (count == 0) return text;
  constexpr std::size_t most_shown = 12;
  Table table{joined({"t"}, question.names)};
  for (std::size_t i = count - std::min(count, most_shown); i < count; ++i) {
    table.push_back({fmt::format("{:.10g}", crossings.times[i])});
    for (const auto& column : crossings.columns)
      table.back().push_back(fmt::format("{:.8g}", column[i]));
  }
  return text + (count > most_shown ? "\nThe last crossings (--json gives all):\n" : "\n") +
         aligned(table);
}

}  // namespace

int section_command(const Arguments& arguments) {
  leave_on_a_signal();
  std::optional<RunSection> answer;
  {
    ProgressDisplay display("Running the case again, for a closer look", arguments.quiet);
    answer = section_of_run(arguments.directory, {arguments.on, arguments.level, arguments.after,
                                                  arguments.measures_exponent, display.callback()});
  }
  if (!answer) return 128 + received_signal();
  print_findings(answer->findings);
  print_result(arguments.json ? answer->json : in_words(*answer));
  return 0;
}

int lyapunov_command(const Arguments& arguments) {
  leave_on_a_signal();
  const Case the_case = load_case(arguments);
  const Spectrum spectrum = checked_spectrum(
      the_case, {arguments.count, arguments.after, arguments.threads,
                 ProgressDisplay(heading_of(the_case), arguments.quiet).callback()});
  if (spectrum.exponents.empty()) return 128 + received_signal();
  print_findings(spectrum.findings);
  const Problem& problem = the_case.contents().problem;
  const double end = problem.date_of(problem.end);
  Json json{{"exponents", Json::array()},
            {"errors", Json::array()},
            {"after", spectrum.after},
            {"end", end},
            {"cells", spectrum.cells}};
  add_findings(json, joined(the_case.contents().findings, spectrum.findings));
  std::string text = fmt::format("Lyapunov exponents, from t = {} to {}:\n", spectrum.after, end);
  double sum = 0;
  for (const Exponent& exponent : spectrum.exponents) {
    json["exponents"].push_back(exponent.value);
    json["errors"].push_back(exponent.error);
    text += labelled(std::to_string(json["errors"].size()), with_error(exponent));
    sum += exponent.value;
  }
  if (spectrum.exponents.size() > 1) text += labelled("sum", fmt::format("{:.6g}", sum));
  print_result(arguments.json ? to_text(json) : text);
  return 0;
}

}  // namespace ecotone
