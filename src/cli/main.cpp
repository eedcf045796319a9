#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <cstdlib>
#include <functional>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/ranks.hpp"
#include "cli/signals.hpp"
#include "ecotone/support/errors.hpp"
#include "ecotone/support/version.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr const char* general_help = R"(Examples:
  ecotone list                               the shipped cases and models
  ecotone run spirals-small --plot           spiral waves in seconds, with pictures
  ecotone run invasion-1d                    results go to results/invasion-1d
  ecotone run invasion-1d --set b=0.2 -o b20 change a parameter
  ecotone new mine --from spirals-2d         start a case of your own
  ecotone check mine.toml                    find every problem before a run
  ecotone verify mine.toml                   the error of its grid and its time step
  ecotone equilibria mine.toml               its steady states, and their stability
  ecotone persistence critical-patch         whether a rare population grows
  ecotone fit predator-prey-counts           estimate parameters from data
  ecotone ensemble small-population          the odds of extinction, under two plans
  ecotone-plot results/invasion-1d           draw the pictures

Exit status: 0 done, 2 bad input, 3 the numerics failed, 4 a file could not be
written, 128 + N stopped by signal N.)";

// CLI11 would reflow a footer as if it were prose.
class VerbatimFooter final : public CLI::Formatter {
 public:
  std::string make_footer(const CLI::App* /*app*/) const override { return ""; }
  std::string make_help(const CLI::App* app, std::string name,
                        CLI::AppFormatMode mode) const override {
    std::string help = Formatter::make_help(app, std::move(name), mode);
    help.erase(help.find_last_not_of(" \n") + 1);
    return help + "\n\n" + app->get_footer() + "\n";
  }
};

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", fmt::format("ecotone {}", version()));
    app_.require_subcommand(1);
    app_.formatter(std::make_shared<VerbatimFooter>());

    add_running_commands();
    add_command("list", "List the shipped cases and models", list_command,
                "\n  ecotone list --json");
    add_case_command("show", "Print a case as TOML, with 'extends' and overrides resolved",
                     show_command, "\n  ecotone show invasion-1d --set b=0.2 > mine.toml");
    add_case_command("check", "Report every problem in a case, and the memory and disk it needs",
                     check_command,
                     "\n  ecotone check spirals-2d --set 'domain.cells=[4000,4000]'");
    add_verify_command();
    add_starting_commands();
    add_dynamics_commands();
    add_stability_commands();
    add_persistence_command();
    add_pattern_commands();
    add_data_commands();
    add_ensemble_command();
    add_export_command();
    app_.footer(general_help);
  }

  int execute(int count, char** words) {
    arguments_.program = words[0];
    arguments_.words.assign(words + 1, words + count);
    try {
      app_.parse(count, words);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      throw InputError(count > 1 ? explain(error, arguments_.words) : app_.help());
    }
    const Command command = commands_.at(app_.get_subcommands().front()->get_name());
    const bool knows_of_ranks = command == run_command || command == resume_command ||
                                command == sweep_command || command == fit_command ||
                                command == ensemble_command || arguments_.is_for_sobol;
    return !knows_of_ranks && is_left_to_the_first_rank(arguments_) ? 0 : command(arguments_);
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
    add_set_option(app);
    return app;
  }

  void add_set_option(CLI::App* app) {
    app->add_option("--set", arguments_.overrides,
                    "Change a parameter (b=0.2) or any key (time.end=50); repeatable")
        ->option_text("KEY=VALUE")
        ->allow_extra_args(false);
  }

  void add_running_commands() {
    CLI::App* run = add_case_command("run", "Run a case and write its results", run_command, R"(
  ecotone run spirals-small --plot
  ecotone run mine.toml -o results/long --set time.end=5000
  ecotone run invasion-1d --set b=0.2 --set 'domain.cells=[800]' --force
  ecotone run results/mine-ensemble --member 17 --scenario cull)");
    add_number_option(run, "--member", arguments_.member,
                      "Run this member again, where CASE is an ensemble's folder", "K");
    run->add_option("--scenario", arguments_.scenario, "That member's scenario [base]")
        ->option_text("NAME");
    add_result_options(run, "NAME");
    CLI::App* resume = add_command(
        "resume", "Go on with a run, a sweep, a fit or an ensemble, or extend a finished one",
        resume_command, R"(
  ecotone resume results/spirals-2d
  ecotone resume results/invasion-1d --until 5000
  ecotone resume results/mine-ensemble --runs 2000)");
    resume->add_option("DIR", arguments_.directory, "Its folder")->required()->option_text(" ");
    add_number_option(resume, "--until", arguments_.until, "A later end for a run");
    add_number_option(resume, "--runs", arguments_.runs, "More runs for an ensemble: the new total",
                      "N");
    add_work_options(resume);
  }

  void add_ensemble_command() {
    CLI::App* app = add_case_command(
        "ensemble", "Run a case many times, and give the odds of its outcomes under each scenario",
        ensemble_command, R"(
  ecotone ensemble small-population --runs 2000 --plot
  ecotone ensemble mine.toml --runs 500 --draw results/fit -o results/forecast
  mpirun -n 8 ecotone ensemble mine.toml --runs 10000)");
    add_number_option(app, "--runs", arguments_.runs, "Members, each run in every scenario [200]",
                      "N");
    app->add_option("--draw", arguments_.fit_folder, "Draw the estimates of the fit in this folder")
        ->option_text("FIT_DIR");
    add_result_options(app, "NAME-ensemble");
  }

  void add_verify_command() {
    CLI::App* app = add_case_command(
        "verify", "Run a case on finer grids and time steps, and measure its error", verify_command,
        R"(
  ecotone verify invasion-1d --set time.end=200
  ecotone verify mine.toml --accuracy 0.001 -o results/convergence)");
    add_number_option(app, "--accuracy", arguments_.accuracy,
                      "The error allowed, as a fraction of each variable's range [the case's]",
                      "E");
    add_folder_options(app, "Save the study in this folder");
    add_work_options(app);
  }

  void add_starting_commands() {
    CLI::App* app = add_command("new", "Write a commented case to start from", new_command, R"(
  ecotone new mine
  ecotone new spots --from turing-spots-2d --set delta=30)");
    app->add_option("NAME", arguments_.new_name, "The file becomes NAME.toml")
        ->required()
        ->option_text(" ");
    app->add_option("--from", arguments_.case_name, "A TOML file, or a name from 'ecotone list'")
        ->option_text("CASE");
    add_set_option(app);
    add_command("schema", "Print the JSON Schema of case files, for editors", schema_command,
                "\n  ecotone schema > ecotone.schema.json");
  }

  void add_dynamics_commands() {
    CLI::App* section =
        add_command("section", "Cut a Poincaré section of a run's totals, and name its regime",
                    section_command, R"(
  ecotone section results/invasion-1d-periodic
  ecotone section results/mine --on u --level 0.5 --after 300 --json)");
    section->add_option("DIR", arguments_.directory, "A folder that 'ecotone run' made")
        ->required()
        ->option_text(" ");
    section
        ->add_option("--on", arguments_.on, "The total that rises through the level [the second]")
        ->option_text("NAME");
    section->add_option("--level", arguments_.level, "A number, or 'mean' [mean]")
        ->option_text("LEVEL");
    add_after_option(section);
    section->add_flag("--lyapunov", arguments_.measures_exponent,
                      "Run the case again for its exponent, however long that takes");
    section->add_flag("-q,--quiet", arguments_.quiet, "Show no progress");

    CLI::App* lyapunov =
        add_case_command("lyapunov", "Measure the leading Lyapunov exponents", lyapunov_command, R"(
  ecotone lyapunov lorenz --count 3
  ecotone lyapunov invasion-1d-irregular --set time.end=8000)");
    lyapunov->add_option("--count", arguments_.count, "How many exponents [1]")
        ->option_text("K")
        ->check(CLI::Range(1, 32));
    add_after_option(lyapunov);
    add_work_options(lyapunov);

    CLI::App* sweep = add_case_command(
        "sweep", "Run a case for many values, and name each run's regime", sweep_command, R"(
  ecotone sweep invasion-1d-absorbing --vary b=0.19:0.26:64 --set time.end=8000
  ecotone sweep leslie-gower --vary b=0.18:0.25:36 --follow --set time.end=4000
  ecotone sweep leslie-gower --vary b=0.1:0.3:40 --vary a=2:4:40 --set time.end=4000
  ecotone sweep turing-spots-2d --vary delta=15:30:6 --fields
  mpirun -n 8 ecotone sweep invasion-1d --vary b=0.1:0.3:100 --vary a=2:4:100)");
    sweep
        ->add_option("--vary", arguments_.variations,
                     "COUNT values of a key, or a list as in b=0.2,0.25; twice for a plane")
        ->option_text("KEY=FROM:TO:COUNT")
        ->allow_extra_args(false);
    sweep
        ->add_option("--table", arguments_.table_file,
                     "Do a run for each row; the headings are keys")
        ->option_text("FILE");
    sweep->add_flag("--follow", arguments_.follows,
                    "Start each run from the last one's end, going up and going down");
    sweep->add_flag("--fields", arguments_.keeps_fields,
                    "Keep and measure each run's last fields, for a gallery");
    add_result_options(sweep, "NAME-sweep");
  }

  void add_stability_commands() {
    add_case_command("equilibria", "Find the local model's equilibria, and their stability",
                     equilibria_command, R"(
  ecotone equilibria leslie-gower
  ecotone equilibria delay-figure-3-4 --json)");

    CLI::App* dispersion = add_case_command(
        "dispersion", "Give the growth rate against wavenumber, and a Turing verdict",
        dispersion_command, R"(
  ecotone dispersion turing-spots-2d
  ecotone dispersion leslie-gower --set delta=16 -o results/curve)");
    add_folder_options(dispersion, "Save the curve in this folder");

    CLI::App* app = add_case_command(
        "continue",
        "Follow steady states and limit cycles in a parameter, and find their bifurcations",
        continue_command, R"(
  ecotone continue leslie-gower --vary b=0.1:0.3 -o results/branches
  ecotone continue delay-figure-3-4 --vary tau=0:30
  ecotone continue leslie-gower --vary b=0.1:0.5 --vary delta=1:30
  ecotone continue invasion-1d-absorbing --vary b=0.22:0.27 --spatial)");
    app->add_option("--vary", arguments_.variations, "A key and its range; two make a plane")
        ->option_text("KEY=FROM:TO")
        ->allow_extra_args(false);
    app->add_flag("--spatial", arguments_.is_spatial,
                  "Follow the steady states on the case's grid, and not its local model");
    app->add_option("--depth", arguments_.depth,
                    "Follow this many period doublings or branch points in a row")
        ->option_text("N")
        ->check(CLI::Range(0, 8));
    add_work_options(app);
    add_folder_options(app, "Save the branches in this folder");
  }

  void add_persistence_command() {
    CLI::App* app = add_case_command(
        "persistence", "Say whether a species grows when rare, and find the threshold",
        persistence_command, R"(
  ecotone persistence critical-patch
  ecotone persistence critical-patch --vary L=1:5 --vary c=0:2 -o results/threshold
  ecotone persistence seasonal-predator-prey --of v)");
    app->add_option("--of", arguments_.keys, "The rare species, as in v or young,adults [all]")
        ->option_text("NAMES")
        ->allow_extra_args(false);
    app->add_option("--vary", arguments_.variations, "A key and its range; two give a curve")
        ->option_text("KEY=FROM:TO")
        ->allow_extra_args(false);
    add_optional_results(app, "Save the answer and its maps in this folder");
    app->get_option("--plot")->needs("--output");
  }

  void add_pattern_commands() {
    CLI::App* app = add_case_command(
        "amplitude", "Give the amplitude equations at each Turing onset: which pattern, where",
        amplitude_command, R"(
  ecotone amplitude leslie-gower --set b=0.256 --vary delta=5:30
  ecotone amplitude mine.toml --vary B=5:9 --on v -o results/amplitude)");
    app->add_option("--vary", arguments_.variations, "A key and its range")
        ->option_text("KEY=FROM:TO")
        ->allow_extra_args(false);
    app->add_option("--on", arguments_.on, "The variable whose amplitudes are meant [the first]")
        ->option_text("NAME");
    add_folder_options(app, "Save the equations in this folder");

    app = add_command("measure", "Name a run's pattern, and measure its wavelength and its front",
                      measure_command, R"(
  ecotone measure results/turing-spots-2d
  ecotone measure results/invasion-1d --on v --json)");
    app->add_option("DIR", arguments_.directory, "A folder that 'ecotone run' made")
        ->required()
        ->option_text(" ");
    app->add_option("--on", arguments_.on, "The variable to measure [the first]")
        ->option_text("NAME");
    add_work_options(app);
  }

  void add_data_commands() {
    CLI::App* app = add_case_command(
        "fit", "Estimate parameters from data, with confidence intervals", fit_command, R"(
  ecotone fit predator-prey-counts --profile --plot
  ecotone fit mine.toml --data counts.csv --free r,K,initial.n --error lognormal
  mpirun -n 8 ecotone fit mine.toml --starts 200 -o results/fit)");
    app->add_option("--data", arguments_.data_file, "A table of times and values [the case's]")
        ->option_text("FILE");
    add_keys_option(app, "--free", "What is to be estimated, as in a,b,initial.n [the case's]");
    app->add_option("--error", arguments_.error_kind,
                    "normal, lognormal, poisson or negative-binomial [the case's]")
        ->option_text("KIND");
    app->add_option("--starts", arguments_.starts,
                    "Search from this many starting points [16, on a line 4, in a plane 1]")
        ->option_text("N")
        ->check(CLI::Range(1, 100'000));
    app->add_flag("--profile", arguments_.has_profiles,
                  "Follow each profile likelihood, for more reliable confidence intervals");
    add_optional_results(app, "Save the fit in this folder");

    app = add_case_command("sensitivity",
                           "Give an output's derivatives and elasticities by the parameters",
                           sensitivity_command, R"(
  ecotone sensitivity logistic --of u
  ecotone sensitivity invasion-surveys --of edge --by r,D --plot
  ecotone sensitivity mine.toml --of n --sobol --runs 2000)");
    app->add_option("--of", arguments_.of, "An expression or an output, taken at the end")
        ->required()
        ->option_text("EXPR");
    add_keys_option(app, "--by", "Keys, as in a,b,initial.n [all parameters and initial values]");
    app->add_flag("--sobol", arguments_.is_for_sobol,
                  "Share its variance among the keys of [uncertain]");
    add_number_option(app, "--runs", arguments_.runs,
                      "Draws for --sobol; each takes two runs, and one for each key [1024]", "N");
    add_optional_results(app, "Save their time series in this folder");
  }

  void add_keys_option(CLI::App* app, const std::string& name, const std::string& purpose) {
    app->add_option(name, arguments_.keys, purpose)->option_text("KEYS")->allow_extra_args(false);
  }

  void add_optional_results(CLI::App* app, const std::string& purpose) {
    add_folder_options(app, purpose);
    add_work_options(app);
    app->add_flag("--plot", arguments_.plots, "Draw the pictures too, as ecotone-plot does");
  }

  void add_export_command() {
    CLI::App* app = add_command(
        "export", "Write the maps of a result as NetCDF or GeoTIFF, for a GIS", export_command, R"(
  ecotone export results/spread --to spread.nc
  ecotone export results/spread --to year-20.tif --time 20)");
    app->add_option("DIR", arguments_.directory, "A folder that 'ecotone run' made")
        ->required()
        ->option_text(" ");
    app->add_option("--to", arguments_.file, "A name that ends in .nc or .tif")
        ->required()
        ->option_text("FILE");
    add_number_option(app, "--time", arguments_.date,
                      "One snapshot [all for .nc, the last for .tif]");
    app->add_option("--time-unit", arguments_.time_unit,
                    "What t counts, for .nc, as in \"days since 2020-01-01\"")
        ->option_text("TEXT");
    app->add_flag("--force", arguments_.force, "Replace that file");
  }

  void add_folder_options(CLI::App* app, const std::string& purpose) {
    app->add_option("-o,--output", arguments_.directory, purpose)
        ->type_name("DIR")
        ->check([](const std::string& name) { return name.empty() ? "name a folder" : ""; });
    app->add_flag("--force", arguments_.force, "Replace an earlier result in that folder");
  }

  void add_number_option(CLI::App* app, const std::string& name, std::optional<double>& value,
                         const std::string& purpose, const std::string& letter = "T") {
    const auto read = [&value, name](const std::string& text) {
      value = to_number(text);
      if (!value)
        throw InputError(
            fmt::format("{} is '{}'; give a number, with a decimal point if any", name, text));
    };
    app->add_option_function<std::string>(name, read, purpose)->option_text(letter);
  }

  void add_after_option(CLI::App* app) {
    add_number_option(app, "--after", arguments_.after,
                      "The end of the transient [half of the run]");
  }

  void add_work_options(CLI::App* app) {
    app->add_option("--threads", arguments_.threads, "Threads to use [one for each core]")
        ->option_text("N")
        ->check(CLI::Range(1, 1024));
    app->add_flag("-q,--quiet", arguments_.quiet, "Print no progress and no summary");
  }

  void add_result_options(CLI::App* app, const std::string& default_name) {
    add_optional_results(app, "The folder for the results [results/" + default_name + "]");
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
  watch_the_parent();
  // VTK would start threads of its own, beyond those asked for, to find an array's range.
  setenv("VTK_SMP_BACKEND_IN_USE", "Sequential", /*replace=*/0);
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
