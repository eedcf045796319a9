#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "output/records.hpp"
#include "study/needs.hpp"
#include "study/steady_states.hpp"
#include "support/text.hpp"

namespace ecotone {

Case load_case(const Arguments& arguments) {
  Case the_case = Case::load(arguments.case_name, arguments.overrides);
  print_warnings(the_case.warnings());
  return the_case;
}

std::vector<Variation> variations_of(const Arguments& arguments,
                                     const std::vector<Variation>& defaults) {
  std::vector<Variation> variations;
  for (const std::string& text : arguments.variations) variations.push_back(parse_variation(text));
  return variations.empty() ? defaults : variations;
}

int list_command(const Arguments& arguments) {
  const std::vector<ShippedCase> cases = shipped_cases();
  std::size_t width = 0;
  for (const ShippedCase& shipped : cases) width = std::max(width, shipped.name.size());
  Json json{{"cases", Json::array()}, {"models", Json::array()}};
  std::string text = "Cases:\n";
  for (const ShippedCase& shipped : cases) {
    if (shipped.is_model && json["models"].empty()) {
      text += "\nModels, to run as they are or to build on with 'extends':\n";
    }
    text += fmt::format("  {:<{}}  {}\n", shipped.name, width, shipped.title);
    json[shipped.is_model ? "models" : "cases"].push_back(
        {{"name", shipped.name}, {"title", shipped.title}});
  }
  print_result(arguments.json ? to_text(json) : text);
  return 0;
}

int show_command(const Arguments& arguments) {
  const Case the_case = load_case(arguments);
  print_result(arguments.json ? to_text(Json::parse(the_case.contents().json)) : the_case.toml());
  return 0;
}

int check_command(const Arguments& arguments) {
  const Case the_case = Case::load(arguments.case_name, arguments.overrides);
  const Problem& problem = the_case.contents().problem;
  Needs needs = needs_of(the_case.contents(), "results");
  needs.warnings = joined(needs.warnings, resolution_warnings(the_case.contents()));
  print_warnings(needs.warnings);
  if (arguments.json) {
    const auto whole = [](double value) {
      return static_cast<std::uint64_t>(std::min(value, 1e19));
    };
    print_result(to_text({{"name", the_case.name()},
                          {"variables", the_case.variables()},
                          {"cells", problem.grid.cells()},
                          {"snapshots", whole(needs.snapshots)},
                          {"memory_bytes", whole(needs.memory_bytes)},
                          {"history_bytes", whole(needs.history_bytes)},
                          {"disk_bytes", whole(needs.disk_bytes)},
                          {"checkpoint_bytes", whole(needs.checkpoint_bytes)},
                          {"warnings", needs.warnings}}));
    return 0;
  }
  std::string text = fmt::format("{} is ready to run.\n", arguments.case_name);
  const auto add = [&](std::string_view label, const std::string& value) {
    text += labelled(label, value);
  };
  add("variables", list_words(the_case.variables()));
  add("domain", problem.grid.describe());
  add("time", fmt::format("to t = {} in {}", problem.end,
                          problem.step ? fmt::format("steps of {}", *problem.step)
                                       : fmt::format("automatic steps, with tolerance {}",
                                                     problem.tolerance)));
  add("memory", format_bytes(needs.memory_bytes) + " beyond the program's own");
  if (!problem.model.lags.empty()) {
    add("history",
        fmt::format("{} of that, for the longest delay, {}{}", format_bytes(needs.history_bytes),
                    problem.model.delays().back(), problem.step ? "" : ", if it takes 50 steps"));
  }
  add("disk", fmt::format("{} for {} rows of totals, {} snapshots and a checkpoint",
                          format_bytes(needs.disk_bytes), needs.rows, needs.snapshots));
  print_result(text);
  return 0;
}

}  // namespace ecotone
