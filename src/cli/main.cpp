#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <functional>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "ecotone/support/errors.hpp"
#include "ecotone/support/version.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr int bad_input = 2;
constexpr int numerics_failed = 3;
constexpr int file_failed = 4;

constexpr const char* general_help = R"(Examples:
  ecotone list                               the shipped cases and models
  ecotone run invasion-1d                    results go to results/invasion-1d
  ecotone run invasion-1d --set b=0.2 -o b20 change a parameter
  ecotone show spirals-2d > mine.toml        start a case of your own
  ecotone check mine.toml                    find every problem before a run
  ecotone-plot results/invasion-1d           draw the pictures

Exit status: 0 done, 2 bad input, 3 the numerics failed, 4 a file could not be
written, 128 + N stopped by signal N.)";

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", fmt::format("ecotone {}", version()));
    app_.require_subcommand(1);

    CLI::App* run = add_case_command("run", "Run a case and write its results", run_command, R"(
  ecotone run spirals-2d
  ecotone run mine.toml -o results/long --set time.end=5000
  ecotone run invasion-1d --set b=0.2 --set 'domain.cells=[800]' --force)");
    run->add_option("-o,--output", arguments_.directory,
                    "The folder for the results [results/NAME]")
        ->type_name("DIR")
        ->check([](const std::string& name) { return name.empty() ? "name a folder" : ""; });
    run->add_flag("--force", arguments_.force, "Replace an earlier result in that folder");
    run->add_option("--threads", arguments_.threads, "Threads to use [one for each core]")
        ->option_text("N")
        ->check(CLI::Range(1, 1024));
    run->add_flag("-q,--quiet", arguments_.quiet, "Print only warnings and errors");

    add_command("list", "List the shipped cases and models", list_command,
                "\n  ecotone list --json");
    add_case_command("show", "Print a case as TOML, with 'extends' and overrides resolved",
                     show_command, "\n  ecotone show invasion-1d --set b=0.2 > mine.toml");
    add_case_command("check", "Report every problem in a case, and the memory and disk it needs",
                     check_command,
                     "\n  ecotone check spirals-2d --set 'domain.cells=[4000,4000]'");
    app_.footer(general_help);
  }

  int execute(int count, char** words) {
    arguments_.program = words[0];
    try {
      app_.parse(count, words);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      throw InputError(count > 1 ? explain(error, {words + 1, words + count}) : app_.help());
    }
    return commands_.at(app_.get_subcommands().front()->get_name())(arguments_);
  }

 private:
  using Command = int (*)(const Arguments&);

  CLI::App* add_command(const std::string& name, const std::string& purpose, Command command,
                        const std::string& examples) {
    commands_[name] = command;
    CLI::App* app = app_.add_subcommand(name, purpose);
    app->group("Commands")->footer("Examples:" + examples);
    app->add_flag("--json", arguments_.json, "Print the answer as JSON");
    return app;
  }

  CLI::App* add_case_command(const std::string& name, const std::string& purpose, Command command,
                             const std::string& examples) {
    CLI::App* app = add_command(name, purpose, command, examples);
    app->add_option("CASE", arguments_.case_name, "A TOML file, or a name from 'ecotone list'")
        ->required()
        ->option_text(" ");
    app->add_option("--set", arguments_.overrides,
                    "Change a parameter (b=0.2) or any key (time.end=50); repeatable")
        ->option_text("KEY=VALUE")
        ->allow_extra_args(false);
    return app;
  }

  std::string explain(const CLI::ParseError& error, const std::vector<std::string>& words) {
    if (!commands_.contains(words.front())) {
      std::vector<std::string> names;
      for (const auto& command : commands_) names.push_back(command.first);
      return fmt::format("unknown command '{}'; {}", words.front(),
                         suggest(words.front(), names, "the commands are " + list_words(names)));
    }
    const std::string see_help = fmt::format("see 'ecotone {} --help'", words.front());
    CLI::App* command = app_.get_subcommand(words.front());
    std::vector<std::string> flags;
    for (const CLI::Option* option : command->get_options()) flags.push_back(option->get_name());
    const std::vector<std::string> extras = command->remaining();
    if (extras.empty()) return fmt::format("{}; {}", error.what(), see_help);
    const bool is_assignment =
        !extras[0].starts_with('-') && extras[0].find('=') != std::string::npos;
    return fmt::format(
        "unexpected '{}'; {}", extras[0],
        is_assignment ? "put --set before each KEY=VALUE" : suggest(extras[0], flags, see_help));
  }

  CLI::App app_{
      "Ecotone simulates reaction-diffusion models of populations, in 0, 1 and 2 dimensions.",
      "ecotone"};
  Arguments arguments_;
  std::map<std::string, Command> commands_;
};

int report(std::string_view message, int status) {
  print_message(message);
  return status;
}

}  // namespace
}  // namespace ecotone

int main(int count, char** words) {
  using namespace ecotone;
  try {
    return CommandLine().execute(count, words);
  } catch (const InputError& error) {
    return report(error.what(), bad_input);
  } catch (const NumericalError& error) {
    return report(error.what(), numerics_failed);
  } catch (const FileError& error) {
    return report(error.what(), file_failed);
  } catch (const std::bad_alloc&) {
    return report("The memory ran out. Use fewer cells; 'ecotone check' says what a case needs.",
                  bad_input);
  } catch (const std::exception& error) {
    return report(std::string("A fault in Ecotone itself: ") + error.what(), 1);
  }
}
