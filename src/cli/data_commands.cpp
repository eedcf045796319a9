// fit and sensitivity.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "accuracy/error_estimate.hpp"
#include "accuracy/refinement.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/ranks.hpp"
#include "cli/signals.hpp"
#include "study/fit.hpp"
#include "study/sensitivity.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::string as_a_string(const std::string& text) {
  return Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
}

// The flags of a fit become changes of its case, so that a folder's case.toml repeats it.
Case case_to_fit(Arguments arguments) {
  const FitSettings own = Case::load(arguments.case_name, arguments.overrides).contents().fit;
  std::vector<std::string> tables;
  tables.reserve(own.data.size());
  for (const DataSettings& table : own.data) tables.push_back(table.name);
  if (!arguments.data_file.empty()) {
    if (tables.size() > 1)
      throw InputError(fmt::format(
          "the case has several tables, so say which that file is, as in --set data.{}.file=FILE",
          tables.front()));
    if (tables.empty()) tables.emplace_back("table");
    arguments.overrides.push_back(
        fmt::format("data.{}.file={}", tables.front(), as_a_string(arguments.data_file)));
  }
  for (const std::string& table :
       arguments.error_kind.empty() ? std::vector<std::string>() : tables)
    arguments.overrides.push_back(fmt::format("data.{}.error={}", table, arguments.error_kind));
  std::vector<std::string> free;
  for (const std::string& key : keys_among(arguments.keys)) {
    const auto known = std::ranges::find(own.free, key_path(key),
                                         [](const FreeKey& one) { return key_path(one.key); });
    const auto bounds = known != own.free.end() ? known->bounds : std::nullopt;
    free.push_back(bounds ? fmt::format("{{{} = [{}]}}", as_a_string(key), fmt::join(*bounds, ", "))
                          : as_a_string(key));
  }
  if (!free.empty())
    arguments.overrides.push_back(fmt::format("fit.free=[{}]", fmt::join(free, ", ")));
  if (arguments.starts > 0)
    arguments.overrides.push_back(fmt::format("fit.starts={}", arguments.starts));
  return load_case(arguments);
}

std::string closest_correlations(const Json& correlations) {
  constexpr double close = 0.9;
  constexpr std::size_t most_shown = 4;
  std::multimap<double, std::string, std::greater<>> pairs;
  for (auto first = correlations.begin(); first != correlations.end(); ++first) {
    for (auto second = std::next(first); second != correlations.end(); ++second) {
      const Json& value = (*first)[second.key()];
      if (value.is_null() || std::abs(value.get<double>()) < close) continue;
      pairs.emplace(std::abs(value.get<double>()), fmt::format("{} with {} ({:.3f})", first.key(),
                                                               second.key(), value.get<double>()));
    }
  }
  std::vector<std::string> shown;
  for (auto pair = pairs.begin(); pair != pairs.end() && shown.size() < most_shown; ++pair)
    shown.push_back(pair->second);
  return shown.empty() ? "" : labelled("correlated", fmt::format("{}", fmt::join(shown, ", ")));
}

std::string fit_in_words(const Json& answer) {
  if (!answer.contains("estimates")) return "Stopped before any start had a solution.\n";
  const bool is_whole = answer.contains("aic");
  std::string text =
      answer["status"] == "stopped"
          ? "Stopped. This is the best so far.\n"
          : fmt::format("{} {} observations, in {}.\n",
                        answer["converged"] ? "Fitted" : "Did not converge on",
                        answer["observations"].dump(), format_duration(answer["timings"]["total"]));
  Table table{{"parameter", "estimate"}};
  for (const auto& item : answer["estimates"].items()) {
    std::vector<std::string> row{item.key(), number_or(item.value()["value"], "")};
    for (const auto& [key, heading] :
         {std::pair{"interval", "95% interval"}, {"profile", "by profile"}}) {
      if (!item.value().contains(key)) continue;
      row.push_back(number_or(item.value()[key][0], "any", 4) + " to " +
                    number_or(item.value()[key][1], "any", 4));
      if (table.size() == 1) table[0].emplace_back(heading);
    }
    table.push_back(row);
  }
  text += "\n" + aligned(table) + "\n";
  text += labelled("fit", "log-likelihood " + number_or(answer["log_likelihood"], "") +
                              (is_whole ? fmt::format(", AIC {}, sum of squares {}",
                                                      number_or(answer["aic"], ""),
                                                      number_or(answer["sum_of_squares"], "", 8))
                                        : ""));
  if (!is_whole) return text;
  for (const auto& item : answer["tables"].items()) {
    std::string words =
        fmt::format("{} in data.{}", item.value()["error"].get<std::string>(), item.key());
    for (const char* key : {"sd", "dispersion"}) {
      if (item.value().contains(key))
        words += fmt::format(", with {} {}", key, number_or(item.value()[key], "", 4));
    }
    text += labelled("error", words);
  }
  text += closest_correlations(answer["correlations"]);
  if (Json cells; !answer["axes"].empty()) {
    for (const Json& axis : answer["axes"]) cells.push_back(axis["cells"]);
    const Json& shift = answer["numerical_shift"];
    text += labelled(
        "grid",
        cells_in_words(cells) + " cells" +
            (shift.is_null()
                 ? ""
                 : fmt::format(", whose error moves the estimates by up to {} standard errors",
                               number_or(shift["standard_errors"], "many", 2))));
  }
  return text +
         labelled("starts",
                  fmt::format("{} of {} found this fit", answer["starts"]["agreeing"].dump(),
                              answer["starts"]["count"].dump())) +
         notes_in(answer);
}

int report_fit(const Json& answer, const Case& the_case, const Arguments& arguments) {
  print_new_findings(answer, the_case);
  const bool is_stopped = answer["status"] == "stopped";
  std::string text = fit_in_words(answer) + where_saved(arguments, "the fit");
  if (is_stopped && !arguments.directory.empty())
    text += resume_hint(arguments.program, arguments.directory);
  print_result(arguments.json ? to_text(answer) : text);
  if (is_stopped) return 128 + received_signal();
  if (arguments.plots)
    draw_pictures(arguments.program, arguments.directory, arguments.json || arguments.quiet);
  return 0;
}

// --plot needs a folder.
Arguments with_a_folder(Arguments arguments, const Case& the_case, const char* ending) {
  if (arguments.plots && arguments.directory.empty())
    arguments.directory = "results/" + the_case.name() + ending;
  return arguments;
}

}  // namespace

int fit_command(const Arguments& arguments) {
  return lead_or_follow(arguments, [&](Followers& followers) {
    const Case the_case = case_to_fit(arguments);
    const Arguments own = with_a_folder(arguments, the_case, "-fit");
    try {
      const Json answer = fit(the_case, own.has_profiles,
                              {own.directory, own.force, own.threads,
                               ProgressDisplay(heading_of(the_case), own.quiet).callback()},
                              followers);
      return report_fit(answer, the_case, own);
    } catch (const Stopped&) {
      return 128 + received_signal();
    }
  });
}

int resume_fit_command(const StoredStudy& stored, const Arguments& arguments,
                       Followers& followers) {
  const Json answer =
      resume_fit(stored,
                 {{},
                  false,
                  arguments.threads,
                  ProgressDisplay(heading_of(stored.the_case), arguments.quiet).callback()},
                 followers);
  return report_fit(answer, stored.the_case, arguments);
}

int sensitivity_command(const Arguments& arguments) try {
  if (arguments.is_for_sobol) return sobol_command(arguments);
  if (arguments.runs)
    throw InputError("--runs is for Sobol's indices; add --sobol, or leave it out");
  const Case the_case = load_case(arguments);
  const Arguments own = with_a_folder(arguments, the_case, "-sensitivity");
  const Json answer = sensitivity_of(
      the_case, own.of, keys_among(own.keys),
      {own.directory, own.force, own.threads, ProgressDisplay("", own.quiet).callback()});
  print_new_findings(answer, the_case);
  Table table{{"by", "at", "derivative", "elasticity"}};
  for (const auto& item : answer["derivatives"].items())
    table.push_back({item.key(), number_or(answer["at"][item.key()], "a formula"),
                     number_or(item.value(), "none"),
                     number_or(answer["elasticities"][item.key()], "none", 4)});
  const std::string text = fmt::format("At t = {}, {} is {}.\n\n", answer["t"].get<double>(),
                                       own.of, number_or(answer["value"], "", 8)) +
                           aligned(table) + where_saved(own, "their course in time");
  print_result(own.json ? to_text(answer) : text);
  if (own.plots) draw_pictures(own.program, own.directory, own.json || own.quiet);
  return 0;
} catch (const Stopped&) {
  return 128 + received_signal();
}

}  // namespace ecotone
