#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/ranks.hpp"
#include "cli/signals.hpp"
#include "ecotone/study/run.hpp"
#include "study/ensemble_plan.hpp"
#include "study/export.hpp"
#include "study/needs.hpp"
#include "study/run.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::string in_words(const RunSummary& summary, const Case& the_case, const Arguments& arguments) {
  std::string text = fmt::format("{} at t = {} after {} steps, in {}.\n",
                                 summary.is_finished ? "Finished" : "Stopped", summary.time,
                                 summary.steps, format_duration(summary.seconds));
  const Json record = Json::parse(summary.json);
  if (record.contains("event"))
    text += labelled("ended by", "the event " + record["event"].get<std::string>());
  std::string totals;
  for (std::size_t i = 0; i < summary.totals.size(); ++i) {
    totals +=
        fmt::format("{}{} = {:.8g}", i > 0 ? ", " : "", the_case.variables()[i], summary.totals[i]);
  }
  text += labelled(the_case.contents().problem.grid.axes.empty() ? "state" : "totals", totals);
  std::string outputs;
  const Json values = record.value("outputs", Json::object());
  for (const auto& item : values.items())
    outputs += fmt::format(
        "{}{} = {}", outputs.empty() ? "" : ", ", item.key(),
        item.value().is_null() ? "none" : fmt::format("{:.8g}", item.value().get<double>()));
  if (!outputs.empty()) text += labelled("outputs", outputs);
  text += accuracy_lines(record);
  text += labelled(
      "results",
      summary.directory.string() +
          (summary.snapshots > 1 ? fmt::format(" ({} snapshots)", summary.snapshots) : ""));
  if (!arguments.plots)
    text += labelled("pictures", plot_command(arguments.program, summary.directory));
  return text + paraview_hint(summary.directory);
}

int report_run(const RunSummary& summary, const Case& the_case, const Arguments& arguments) {
  std::string text = in_words(summary, the_case, arguments);
  if (!summary.is_finished) text += resume_hint(arguments.program, summary.directory);
  if (arguments.json || !arguments.quiet) print_result(arguments.json ? summary.json : text);
  if (!summary.is_finished) return 128 + received_signal();
  if (arguments.plots)
    draw_pictures(arguments.program, summary.directory, arguments.json || arguments.quiet);
  return 0;
}

Case case_to_run(const Arguments& arguments) {
  const std::optional<std::size_t> member = count_after("--member", arguments.member);
  if (member)
    return varied_case(member_of(arguments.case_name, *member, arguments.scenario),
                       arguments.overrides);
  if (!arguments.scenario.empty())
    throw InputError("--scenario goes with --member; 'ecotone ensemble' runs a case's scenarios");
  return Case::load(arguments.case_name, arguments.overrides);
}

int start_run(const Arguments& arguments, const Followers& followers) {
  refuse_several_ranks(followers);
  const Case the_case = case_to_run(arguments);
  print_findings(
      needs_of(the_case.contents(), arguments.directory.empty() ? "results" : arguments.directory)
          .findings);
  const RunSummary summary =
      run_case(the_case,
               {arguments.directory, arguments.force, arguments.threads,
                ProgressDisplay(heading_of(the_case), arguments.quiet).callback()},
               print_findings);
  return report_run(summary, the_case, arguments);
}

int resume_study(const Arguments& arguments, Followers& followers) {
  const StoredStudy stored(arguments.directory, arguments.until);
  print_findings(stored.findings);
  if (stored.kind == "ensemble" || stored.kind == "sensitivity")
    return resume_ensemble_command(stored, arguments, followers);
  if (arguments.runs)
    throw InputError("--runs adds to an ensemble, and this folder holds none; leave it out");
  if (stored.kind == "sweep") return resume_sweep_command(stored, arguments, followers);
  if (stored.kind == "fit") return resume_fit_command(stored, arguments, followers);
  refuse_several_ranks(followers);
  const RunSummary summary =
      resume_run(stored,
                 {{},
                  false,
                  arguments.threads,
                  ProgressDisplay(heading_of(stored.the_case), arguments.quiet).callback()},
                 print_findings);
  return report_run(summary, stored.the_case, arguments);
}

}  // namespace

int run_command(const Arguments& arguments) {
  return lead_or_follow(arguments,
                        [&](Followers& followers) { return start_run(arguments, followers); });
}

int resume_command(const Arguments& arguments) {
  return lead_or_follow(arguments,
                        [&](Followers& followers) { return resume_study(arguments, followers); });
}

int export_command(const Arguments& arguments) {
  const Json answer = export_run(arguments.directory, arguments.file, arguments.date,
                                 arguments.time_unit, arguments.force);
  print_findings(warnings_in(answer));
  print_result(arguments.json ? to_text(answer) : arguments.file + "\n");
  return 0;
}

}  // namespace ecotone
