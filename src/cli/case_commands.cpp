#include <fmt/format.h>

#include <algorithm>

#include "case/starter.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "ecotone/support/errors.hpp"
#include "forecast/possible_draws.hpp"
#include "inference/fit_problem.hpp"
#include "output/files.hpp"
#include "output/records.hpp"
#include "raster/projection.hpp"
#include "study/dispersion.hpp"
#include "study/needs.hpp"
#include "support/shell.hpp"
#include "support/text.hpp"

namespace ecotone {

Case load_case(const Arguments& arguments) {
  Case the_case = Case::load(arguments.case_name, arguments.overrides);
  print_findings(the_case.contents().findings);
  return the_case;
}

std::vector<Variation> variations_of(const Arguments& arguments,
                                     const std::vector<Variation>& defaults) {
  std::vector<Variation> variations;
  for (const std::string& text : arguments.variations) variations.push_back(parse_variation(text));
  return variations.empty() ? defaults : variations;
}

std::vector<std::string> keys_among(const std::vector<std::string>& words) {
  std::vector<std::string> keys;
  for (const std::string& word : words) {
    for (const std::string_view key : split(word, ',')) {
      if (!trimmed(key).empty()) keys.emplace_back(trimmed(key));
    }
  }
  return keys;
}

std::string where_saved(const Arguments& arguments, std::string_view what) {
  if (arguments.directory.empty())
    return fmt::format("\nAdd -o DIR to save {} for ecotone-plot.\n", what);
  return "\n" + labelled("results", arguments.directory) +
         labelled("pictures", plot_command(arguments.program, arguments.directory));
}

int new_command(const Arguments& arguments) {
  std::filesystem::path file = arguments.new_name;
  if (!file.has_filename()) throw InputError("name the new case, as in 'ecotone new mine'");
  if (file.extension() != ".toml") file += ".toml";
  if (is_present(file))
    throw InputError(
        fmt::format("{} is there already; choose another name, or move it", file.string()));
  std::error_code ignored;
  if (file.has_parent_path() && !std::filesystem::is_directory(file.parent_path(), ignored))
    throw InputError(
        fmt::format("there is no folder {}; make it first", file.parent_path().string()));
  const std::string text = commented_case(arguments.case_name, arguments.overrides);
  const std::filesystem::path schema = file.parent_path() / "ecotone.schema.json";
  // The case comes last, so that a failure leaves nothing in the way of another try.
  if (!is_present(schema)) write_unguarded_text(schema, case_schema());
  write_unguarded_text(file, "#:schema ./ecotone.schema.json\n" + text);
  const std::string program = shell_word(arguments.program);
  print_result(arguments.json
                   ? to_text({{"file", file.string()},
                              {"schema", schema.string()},
                              {"warnings", Json::array()},
                              {"findings", Json::array()}})
                   : fmt::format("Wrote {}. With {} beside it, editors complete its keys.\n",
                                 file.string(), schema.filename().string()) +
                         labelled("check it", program + " check " + shell_path(file)) +
                         labelled("run it", program + " run " + shell_path(file)));
  return 0;
}

int schema_command(const Arguments& /*arguments*/) {
  print_result(case_schema());
  return 0;
}

int list_command(const Arguments& arguments) {
  const std::vector<ShippedCase> cases = shipped_cases();
  std::size_t width = 0;
  for (const ShippedCase& shipped : cases) width = std::max(width, shipped.name.size());
  Json json{{"cases", Json::array()},
            {"models", Json::array()},
            {"warnings", Json::array()},
            {"findings", Json::array()}};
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

namespace {

Json maps_in(const CaseContents& contents) {
  Json all = Json::object();
  for (const auto& [name, columns, rows, place, range, share, layers] : contents.maps) {
    all[name] = {
        {"size", columns > 0 ? Json{columns, rows} : Json()},
        {"extent", place ? Json{{"x", place->ends[0]}, {"y", place->ends[1]}} : Json()},
        {"crs", place && !place->crs.empty() ? Json(facts_about(place->crs).name) : Json()},
        {"range", range},
        {"habitat", share}};
    if (layers > 0) all[name]["layers"] = layers;
  }
  return all;
}

std::string landscape_in_words(const CaseContents& contents) {
  const Grid& grid = contents.problem.grid;
  std::string text;
  if (!grid.crs.empty()) {
    const CrsFacts facts = facts_about(grid.crs);
    text +=
        labelled("place", fmt::format("{}, with cells of {:.6g} by {:.6g} {}", facts.name,
                                      grid.axes[0].spacing(), grid.axes[1].spacing(), facts.unit));
  }
  for (const auto& [name, columns, rows, place, range, share, layers] : contents.maps) {
    text += labelled(
        "map", fmt::format(
                   "{}: {}{}; on the grid from {:.6g} to {:.6g}, with data in {:.3g}% of the cells",
                   name, columns > 0 ? fmt::format("{} x {} points", columns, rows) : "polygons",
                   layers > 0 ? fmt::format(" in {} layers", layers) : "", range[0], range[1],
                   100 * share));
    if (place && rows != 1) text += labelled("", in_words(*place));
  }
  if (contents.problem.habitat() == nullptr) return text;
  const double whole = static_cast<double>(grid.cells()) * grid.cell_volume();
  return grid.is_radial()
             ? text
             : text +
                   labelled("habitat", fmt::format("{:.3g}% of the domain",
                                                   100 * contents.problem.habitat_area() / whole));
}

}  // namespace

int check_command(const Arguments& arguments) {
  const Case the_case = Case::load(arguments.case_name, arguments.overrides);
  const Problem& problem = the_case.contents().problem;
  Needs needs = needs_of(the_case.contents(), "results");
  const bool lacks_cells = the_case.contents().lacks_cells;
  needs.findings = joined(needs.findings, resolution_findings(the_case.contents()));
  needs.findings = joined(needs.findings, check_the_draws(Design(the_case, {})));
  std::optional<Observations> data;
  if (const FitSettings& fit = the_case.contents().fit; !fit.data.empty()) {
    data = fit.free.empty() ? read_observations(with_data_files(the_case))
                            : FitProblem(with_data_files(the_case)).data;
    needs.findings = joined(needs.findings, data->findings);
  }
  print_findings(needs.findings);
  if (arguments.json) {
    const auto whole = [](double value) {
      return static_cast<std::uint64_t>(std::min(value, 1e19));
    };
    Json answer{{"name", the_case.name()},
                {"variables", the_case.variables()},
                {"cells", lacks_cells ? Json() : Json(problem.grid.cells())},
                {"axes", new_record(the_case.contents(), Status::finished)["axes"]},
                {"maps", maps_in(the_case.contents())},
                {"snapshots", whole(needs.snapshots)},
                {"memory_bytes", whole(needs.memory_bytes)},
                {"history_bytes", whole(needs.history_bytes)},
                {"disk_bytes", whole(needs.disk_bytes)},
                {"checkpoint_bytes", whole(needs.checkpoint_bytes)}};
    add_findings(answer, needs.findings);
    print_result(to_text(answer));
    return 0;
  }
  std::string text = fmt::format("{} is ready to run.\n", arguments.case_name);
  const auto add = [&](std::string_view label, const std::string& value) {
    text += labelled(label, value);
  };
  add("variables", list_words(the_case.variables()));
  if (lacks_cells) {
    add("domain",
        fmt::format(
            "the run will choose its cells, for an accuracy of {}. The figures below are for {}",
            the_case.contents().wanted_accuracy(), problem.grid.describe()));
  } else {
    add("domain", problem.grid.describe());
  }
  text += landscape_in_words(the_case.contents());
  add("time",
      fmt::format("{}to t = {} in {}",
                  problem.start_date == 0 ? "" : fmt::format("from t = {} ", problem.start_date),
                  problem.date_of(problem.end),
                  problem.step
                      ? fmt::format("steps of {}", *problem.step)
                      : (problem.has_noise() ? "steps that the run will choose"
                                             : fmt::format("automatic steps, with tolerance {}",
                                                           problem.tolerance))));
  if (data) add("data", fmt::format("{} observations", data->all.size()));
  add("memory", format_bytes(needs.memory_bytes) + " beyond the program's own");
  if (!problem.model.lags.empty()) {
    add("history",
        fmt::format("{} of that, for the longest delay, {}{}", format_bytes(needs.history_bytes),
                    problem.model.longest_delay(), problem.step ? "" : ", if it takes 50 steps"));
  }
  add("disk", fmt::format("{} for {} rows of totals, {} snapshots and a checkpoint",
                          format_bytes(needs.disk_bytes), needs.rows, needs.snapshots));
  print_result(text);
  return 0;
}

}  // namespace ecotone
