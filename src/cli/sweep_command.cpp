#include <fmt/format.h>

#include "accuracy/refinement.hpp"
#include "case/run_table.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/ranks.hpp"
#include "cli/signals.hpp"
#include "study/sweep.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// Each stretch of the first key's values that has one regime; for a plane, only counts.
Table regimes_of(const SweepSummary& summary, const SweepPlan& plan) {
  Table table;
  if (plan.variations().size() == 1 && !plan.is_a_table()) {
    for (std::size_t first = 0, last = 0; first < plan.size(); first = ++last) {
      const std::optional<Regime>& regime = summary.regimes[first];
      while ((last + 1) % plan.chain_length() != 0 && summary.regimes[last + 1] == regime) ++last;
      const std::string values =
          fmt::format("{} = {:.7g}", plan.variations()[0].key, plan.value(first, 0)) +
          (last > first ? fmt::format(" {}to {:.7g}", plan.goes_down(first) ? "down " : "",
                                      plan.value(last, 0))
                        : "");
      if (regime) table.push_back({values, std::string(name_of(*regime))});
      if (regime && plan.follows())
        table.back().emplace_back(plan.goes_down(first) ? "going down" : "going up");
    }
    if (table.size() <= 30) return table;
  }
  std::map<Regime, std::size_t> counts;
  for (const auto& regime : summary.regimes) {
    if (regime) ++counts[*regime];
  }
  table.clear();
  for (const auto& [regime, count] : counts)
    table.push_back({std::string(name_of(regime)), std::to_string(count)});
  return table;
}

int report_sweep(const SweepSummary& summary, const SweepPlan& plan, const Arguments& arguments) {
  const auto count = [&](std::optional<Regime> regime) {
    return static_cast<std::size_t>(
        std::count(summary.regimes.begin(), summary.regimes.end(), regime));
  };
  print_findings(summary.findings);
  std::string text =
      fmt::format("{} {} of {} runs, in {}.\n", summary.is_finished ? "Finished" : "Stopped after",
                  plan.size() - count(std::nullopt), plan.size(), format_duration(summary.seconds));
  text += aligned(regimes_of(summary, plan)) + "\n" +
          (summary.chosen.empty() ? "" : labelled("chosen", summary.chosen)) +
          accuracy_lines(Json::parse(summary.json)) +
          labelled("results", summary.directory.string());
  if (!arguments.plots)
    text += labelled("pictures", plot_command(arguments.program, summary.directory));
  text += paraview_hint(summary.directory);
  if (count(Regime::undecided) > 0)
    text += labelled("undecided", "sweep.csv says why; without noise, most need a larger time.end");
  if (!summary.is_finished) text += resume_hint(arguments.program, summary.directory);
  if (arguments.json || !arguments.quiet) print_result(arguments.json ? summary.json : text);
  if (!summary.is_finished) return 128 + received_signal();
  if (count(Regime::failed) == plan.size()) return numerics_failed;
  if (arguments.plots)
    draw_pictures(arguments.program, summary.directory, arguments.json || arguments.quiet);
  return 0;
}

SweepPlan plan_for(const Case& base, const Arguments& arguments) {
  if (arguments.table_file.empty())
    return {variations_of(arguments, base.contents().analysis.vary), arguments.follows,
            arguments.keeps_fields};
  if (arguments.follows || !arguments.variations.empty())
    throw InputError("--table lists the runs, each on its own; leave out --vary and --follow");
  return SweepPlan::of_a_table(read_run_table(arguments.table_file), arguments.keeps_fields);
}

}  // namespace

int sweep_command(const Arguments& arguments) {
  return lead_or_follow(arguments, [&](Followers& followers) {
    const Case base = load_case(arguments);
    const SweepPlan plan = plan_for(base, arguments);
    try {
      const SweepSummary summary =
          sweep(base, plan,
                {arguments.directory, arguments.force, arguments.threads,
                 ProgressDisplay(heading_of(base), arguments.quiet, ProgressDisplay::Unit::runs)
                     .callback()},
                followers);
      return report_sweep(summary, plan, arguments);
    } catch (const Stopped&) {
      return 128 + received_signal();
    }
  });
}

int resume_sweep_command(const StoredStudy& stored, const Arguments& arguments,
                         Followers& followers) {
  const SweepPlan plan = SweepPlan::from_record(stored.record);
  const SweepSummary summary = resume_sweep(
      stored, plan,
      {{},
       false,
       arguments.threads,
       ProgressDisplay(heading_of(stored.the_case), arguments.quiet, ProgressDisplay::Unit::runs)
           .callback()},
      followers);
  return report_sweep(summary, plan, arguments);
}

}  // namespace ecotone
