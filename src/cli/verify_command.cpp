#include <fmt/format.h>

#include "accuracy/grid_choice.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/signals.hpp"
#include "ecotone/support/errors.hpp"
#include "study/run_context.hpp"
#include "study/verification.hpp"
#include "support/shell.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::string cost_in_words(const VerificationPlan& plan) {
  std::string text =
      fmt::format("Verifying takes {} runs, and about {:.0f} times as long as one run of the case",
                  plan.steps.size() + std::max<std::size_t>(plan.grids.size(), 1) - 1, plan.cost());
  if (plan.grids.empty()) return text + ".";
  return fmt::format("{}. The finest grid has {} cells.", text,
                     cells_in_words(plan.grids.back().cells));
}

std::string verdict_in_words(const Json& answer) {
  const double percent = 100 * answer["accuracy"].get<double>();
  if (answer["verdict"] == "resolved")
    return fmt::format("Resolved: the errors are within {:.3g}% of each variable's range.\n",
                       percent);
  if (answer["verdict"] == "unresolved")
    return fmt::format("Unresolved: the errors exceed {:.3g}% of a variable's range.\n", percent);
  std::string text =
      "Sensitive: nearly equal initial conditions diverge, as in chaos or a pattern from random "
      "numbers, so no "
      "setting gives the same fields.\n";
  if (!answer["parting_time"].is_null())
    text +=
        fmt::format("The totals agree until t = {:.4g}. ", answer["parting_time"].get<double>());
  return text + fmt::format("The errors below are of means and standard deviations, which {}.\n",
                            answer["resolved"] ? "agree" : "differ by more than chance");
}

std::string order_in_words(const Json& order, std::size_t runs) {
  if (runs < 3) return ", from two runs, so the method's own order is assumed";
  if (order.is_null()) return "";
  return fmt::format(", order {:.2f}{}", order.get<double>(),
                     order < 1 ? ", so the errors below assume only the first order" : "");
}

std::string verification_in_words(const Json& answer, const Arguments& arguments) {
  std::string text = verdict_in_words(answer);
  Table table{{"cells", "steps", "error", "time"}};
  for (const std::string kind : {"grid", "step"}) {
    if (answer[kind + "s"].is_null()) continue;
    const Json& order = answer[kind + "_order"];
    text += labelled(kind, fmt::format("error {:.2g}{}", answer[kind + "_error"].get<double>(),
                                       order_in_words(order, answer[kind + "s"]["runs"].size())));
    for (const Json& run : answer[kind + "s"]["runs"]) {
      const char* key = run.contains("step") ? "step" : "tolerance";
      table.push_back({run["cells"].empty() ? "none" : cells_in_words(run["cells"]),
                       fmt::format("{} {:.6g}", key, run[key].get<double>()),
                       fmt::format("{} {:.2g}", kind, run["error"].get<double>()),
                       format_duration(run["seconds"])});
    }
  }
  if (answer.contains("sampling_error"))
    text += labelled("chance", fmt::format("{:.2g}; a longer run lowers it",
                                           answer["sampling_error"].get<double>()));
  std::string settings;
  for (const auto& item : answer["advice"].items())
    settings += "--set " +
                shell_word(item.key() + "=" +
                           (item.value().is_string() ? item.value().get<std::string>()
                                                     : item.value().dump())) +
                " ";
  if (!settings.empty()) text += labelled("try", settings + "and verify again");
  return text + "\n" + aligned(table) + where_saved(arguments, "the study");
}

}  // namespace

int verify_command(const Arguments& arguments) try {
  leave_on_a_signal();
  if (const double accuracy = arguments.accuracy.value_or(default_accuracy);
      !(accuracy > 0 && accuracy < 1))
    throw InputError(fmt::format(
        "--accuracy is {}; give a fraction of the range, such as 0.01 for 1%", accuracy));
  const Case given = load_case(arguments);
  const Case the_case = with_a_grid(
      given, context_of(ProgressDisplay("", arguments.quiet).callback(), arguments.threads, {}));
  const VerificationPlan plan(the_case);
  if (!arguments.quiet) print_progress(cost_in_words(plan));
  const Json answer =
      verify(the_case, plan, arguments.accuracy.value_or(the_case.contents().wanted_accuracy()),
             {arguments.directory, arguments.force, arguments.threads,
              ProgressDisplay("", arguments.quiet, ProgressDisplay::Unit::work).callback()});
  const Findings warnings = warnings_in(answer);
  print_findings({warnings.begin() + std::ssize(given.warnings()), warnings.end()});
  print_result(arguments.json ? to_text(answer) : verification_in_words(answer, arguments));
  return 0;
} catch (const Stopped&) {
  return 128 + received_signal();
}

}  // namespace ecotone
