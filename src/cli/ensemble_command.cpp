// ensemble, and sensitivity --sobol.
#include <fmt/format.h>

#include <cstdlib>

#include "accuracy/error_estimate.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/ranks.hpp"
#include "cli/signals.hpp"
#include "output/files.hpp"
#include "study/ensemble.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// It serves runs whose results are not to be kept.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::error_code ignored;
    path_ = (std::filesystem::temp_directory_path(ignored) / "ecotone-XXXXXX").string();
    if (mkdtemp(path_.data()) == nullptr) throw write_failure(path_, errno);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  std::string path_;
};

// "0.31 (0.28 to 0.34)"
std::string with_its_interval(const Json& value, const Json& interval, const char* format) {
  const auto in_words = [&](const Json& number) {
    return number.is_null() || std::isnan(number.get<double>())
               ? "?"
               : fmt::format(fmt::runtime(format), number.get<double>());
  };
  if (interval[0] == interval[1]) return in_words(value);
  return fmt::format("{} ({} to {})", in_words(value), in_words(interval[0]),
                     in_words(interval[1]));
}

// `part` is "outcomes" or "final".
std::string table_of_scenarios(const Json& record, const char* part) {
  const bool is_of_outcomes = std::string_view(part) == "outcomes";
  const bool has_chance = record["has_chance"];
  const Json& scenarios = record["scenarios"];
  const bool has_several = scenarios.size() > 1;
  Table table{
      {fmt::format("{} t = {}", is_of_outcomes ? "by" : "at", record["end"].get<double>())}};
  if (has_several) table[0].emplace_back("scenario");
  table[0].emplace_back(is_of_outcomes ? "probability" : (has_chance ? "mean" : "value"));
  if (is_of_outcomes || has_chance)
    table[0].emplace_back(is_of_outcomes ? (has_chance ? "median time" : "at t =")
                                         : "9 runs in 10");
  if (has_several) table[0].emplace_back("difference from base");
  for (const auto& item : scenarios.front()[part].items()) {
    for (const auto& scenario : scenarios.items()) {
      const Json& own = scenario.value()[part][item.key()];
      const std::string name = item.key() + (own.contains("is_mapped") ? ", over the habitat" : "");
      auto& row = table.emplace_back(1, scenario.key() == base_scenario ? name : "");
      if (has_several) row.push_back(scenario.key());
      row.push_back(with_its_interval(own[is_of_outcomes ? "probability" : "mean"], own["interval"],
                                      is_of_outcomes ? "{:.3g}" : "{:.4g}"));
      if (is_of_outcomes) {
        row.push_back(own.contains("time") ? number_or(own["time"]["0.5"], "", 5) : "");
      } else if (has_chance) {
        row.push_back(number_or(own["quantiles"]["0.05"], "?", 4) + " to " +
                      number_or(own["quantiles"]["0.95"], "?", 4));
      }
      if (own.contains("difference"))
        row.push_back(with_its_interval(own["difference"]["value"], own["difference"]["interval"],
                                        "{:+.3g}"));
    }
  }
  return table.size() > 1 ? aligned(table) + "\n" : "";
}

std::string table_of_indices(const Json& record) {
  Table table{{"by", "alone (first order)", "in all (total)"}};
  for (const auto& item : record["sobol"].items()) {
    const Json& own = item.value();
    table.push_back({item.key() == chance_factor ? "seed (chance)" : item.key(),
                     with_its_interval(own["first"], own["first_interval"], "{:.3f}"),
                     with_its_interval(own["total"], own["total_interval"], "{:.3f}")});
  }
  return fmt::format(
      "At t = {}, {} has the mean {} and the standard deviation {}. The shares of its variance "
      "are:\n\n{}\n",
      record["t"].get<double>(), record["of"].get<std::string>(), number_or(record["mean"], "?", 4),
      number_or(record["sd"], "?", 4), aligned(table));
}

std::string lines_on_the_errors(const Json& record) {
  std::string text;
  if (record["has_chance"] && record.contains("sampling_error")) {
    const Json& error = record["sampling_error"];
    const double of_odds = error["of_probabilities"];
    text += labelled(
        "sampling",
        fmt::format("the 95% intervals in brackets reach {}{} of a mean's range; four times the "
                    "runs halve them",
                    of_odds > 0 ? fmt::format("{:.2g} in a probability, and ", of_odds) : "",
                    in_percent(error["of_means"])));
  }
  if (const Json& bias = record["bias"]; !bias.is_null()) {
    const std::string by = bias["by"];
    const std::string bound = fmt::format("by {} runs, any bias is at most {}", bias["runs"].dump(),
                                          in_percent(bias["bound"]));
    text += labelled(
        "bias",
        bias["is_significant"]
            ? fmt::format("about {} from {}, in {}{}", in_percent(bias["estimate"]), by,
                          bias["of"].get<std::string>(),
                          bias["bound"] > 2 * bias["estimate"].get<double>() ? "; " + bound : "")
            : fmt::format("none shows from {}; {}", by, bound));
  }
  return text + notes_in(record);
}

int report_ensemble(Json record, const Case& the_case, const Arguments& arguments, bool is_kept) {
  print_new_findings(record, the_case);
  const std::string folder = record["directory"];
  if (!is_kept) record.erase("directory");
  const bool is_finished = status_of(record) == Status::finished;
  const std::size_t variants = record["layout"]["variants"].size();
  const std::size_t runs = record["runs"];
  std::string text =
      fmt::format("{} {} of {} runs, in {}.\n", is_finished ? "Finished" : "Stopped after",
                  record["done"].get<std::size_t>() * variants, runs * variants,
                  format_duration(record["timings"]["total"]));
  if (is_finished) {
    text += record.contains("sobol") ? table_of_indices(record)
                                     : "\n" + table_of_scenarios(record, "outcomes") +
                                           table_of_scenarios(record, "final");
    if (record["failed"] > 0) text += labelled("failed", record["failed"].dump() + " runs");
    text += lines_on_the_errors(record);
  }
  if (is_kept) {
    text += labelled("results", folder);
    if (is_finished && !arguments.plots)
      text += labelled("pictures", plot_command(arguments.program, folder));
    text += is_finished ? paraview_hint(folder) : resume_hint(arguments.program, folder);
  }
  if (arguments.json || !arguments.quiet) print_result(arguments.json ? to_text(record) : text);
  if (!is_finished) return 128 + received_signal();
  if (record["failed"] == runs * variants) return numerics_failed;
  if (arguments.plots) draw_pictures(arguments.program, folder, arguments.json || arguments.quiet);
  return 0;
}

// Without an `ending` for its default name, a folder is kept only if it is named.
int start_ensemble(const Arguments& arguments, const std::string& ending) {
  return lead_or_follow(arguments, [&](Followers& followers) {
    const Case the_case = load_case(arguments);
    std::optional<ScratchFolder> scratch;
    std::string folder = arguments.directory;
    if (folder.empty())
      folder = ending.empty() ? scratch.emplace().path() : "results/" + the_case.name() + ending;
    try {
      const EnsembleRequest request{count_after("--runs", arguments.runs), arguments.fit_folder,
                                    arguments.of};
      const Json record = ensemble(
          the_case, request,
          {folder, arguments.force, arguments.threads,
           ProgressDisplay(heading_of(the_case), arguments.quiet, ProgressDisplay::Unit::runs)
               .callback()},
          followers);
      return report_ensemble(record, the_case, arguments, !scratch);
    } catch (const Stopped&) {
      return 128 + received_signal();
    }
  });
}

}  // namespace

std::optional<std::size_t> count_after(std::string_view flag, std::optional<double> number) {
  constexpr double most = 1e15;
  if (!number) return std::nullopt;
  if (*number >= 1 && *number <= most && *number == std::floor(*number))
    return static_cast<std::size_t>(*number);
  throw InputError(fmt::format("{} is {}; give a whole number, from 1 to {}", flag, *number, most));
}

int ensemble_command(const Arguments& arguments) { return start_ensemble(arguments, "-ensemble"); }

int sobol_command(const Arguments& arguments) {
  if (!arguments.keys.empty())
    throw InputError("--sobol is by the keys of [uncertain]; leave out --by");
  if (arguments.of.empty())
    throw InputError("--of is empty; name an output, or give an expression");
  return start_ensemble(arguments, arguments.plots ? "-sensitivity" : "");
}

int resume_ensemble_command(const StoredStudy& stored, const Arguments& arguments,
                            Followers& followers) {
  const Json record = resume_ensemble(
      stored, count_after("--runs", arguments.runs),
      {{},
       false,
       arguments.threads,
       ProgressDisplay(heading_of(stored.the_case), arguments.quiet, ProgressDisplay::Unit::runs)
           .callback()},
      followers);
  return report_ensemble(record, stored.the_case, arguments, true);
}

}  // namespace ecotone
