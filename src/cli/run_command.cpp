#include <fmt/core.h>

#include <atomic>
#include <csignal>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "ecotone/study/run.hpp"
#include "study/needs.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

std::atomic<int> received_signal = 0;

// The first signal stops the run after the current step. A second has its usual effect.
void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { received_signal = signal; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
  // A file-size limit is then an error of the write, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

std::string shell_word(const std::string& word) {
  if (word.find_first_of(" \t'\"\\$`&|;<>()*?[]{}#~!") == std::string::npos) return word;
  std::string quoted = "'";
  for (const char letter : word)
    quoted += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return quoted + "'";
}

std::string plot_command(const std::string& program) {
  const fs::path beside = fs::path(program).parent_path() / "ecotone-plot";
  std::error_code ignored;
  return fs::exists(beside, ignored) ? shell_word(beside.string()) : "ecotone-plot";
}

std::string in_words(const RunSummary& summary, const Case& the_case, const std::string& program) {
  std::string text = fmt::format("{} at t = {} after {} steps, in {}.\n",
                                 summary.is_finished ? "Finished" : "Stopped", summary.time,
                                 summary.steps, format_duration(summary.seconds));
  const auto add = [&](std::string_view label, const std::string& value) {
    text += fmt::format("  {:<10}{}\n", label, value);
  };
  std::string totals;
  for (std::size_t i = 0; i < summary.totals.size(); ++i) {
    totals +=
        fmt::format("{}{} = {:.8g}", i > 0 ? ", " : "", the_case.variables()[i], summary.totals[i]);
  }
  add(the_case.contents().problem.grid.axes.empty() ? "state" : "totals", totals);
  add("results",
      summary.directory.string() +
          (summary.snapshots > 1 ? fmt::format(" ({} snapshots)", summary.snapshots) : ""));
  add("pictures",
      fmt::format("{} {}", plot_command(program), shell_word(summary.directory.string())));
  for (const char* index : {"fields.pvd", "fields.xdmf"}) {
    if (!fs::exists(summary.directory / index)) continue;
    add("ParaView", "paraview " + shell_word((summary.directory / index).string()));
    break;
  }
  return text;
}

RunSummary run_with_progress(const Case& the_case, const Arguments& arguments) {
  ProgressDisplay display;
  bool is_announced = false;
  const auto on_progress = [&](const Progress& progress) {
    if (!arguments.quiet) {
      if (!is_announced) {
        print_message(fmt::format("{} ({}, to t = {})", the_case.title(),
                                  the_case.contents().problem.grid.describe(), progress.end));
      }
      is_announced = true;
      display.show(progress);
    }
    return received_signal == 0;
  };
  return run(the_case, {.directory = arguments.directory,
                        .force = arguments.force,
                        .threads = arguments.threads,
                        .on_progress = on_progress});
}

}  // namespace

int run_command(const Arguments& arguments) {
  const Case the_case = Case::load(arguments.case_name, arguments.overrides);
  print_warnings(needs_of(the_case.contents()).warnings);
  catch_signals();
  const RunSummary summary = run_with_progress(the_case, arguments);
  if (arguments.json) {
    print_result(summary.json);
  } else if (!arguments.quiet) {
    print_result(in_words(summary, the_case, arguments.program));
  }
  return summary.is_finished ? 0 : 128 + received_signal;
}

}  // namespace ecotone
