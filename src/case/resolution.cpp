#include "case/resolution.hpp"

#include <fmt/format.h>

#include "case/format.hpp"
#include "case/printing.hpp"
#include "case/reading.hpp"
#include "ecotone/support/errors.hpp"
#include "problem/cell_averages.hpp"
#include "problem/cut_cells.hpp"
#include "problem/forcing.hpp"
#include "problem/shore_distance.hpp"
#include "simulation/resources.hpp"

namespace ecotone {
namespace {

void check_texts(const Entry& root, Diagnostics& diagnostics) {
  for (const char* key : {"title", "description", "source"}) {
    const Entry* entry = root.find(key);
    if (entry == nullptr || entry->kind == Entry::Kind::text) continue;
    diagnostics.error(entry->origin, fmt::format("{0} must be text; write {0} = \"...\"", key));
  }
}

void set_default(Entry& table, const std::string& key, Entry::Kind kind, const std::string& text) {
  if (table.find(key) != nullptr) return;
  table.at(key).text = text;
  table.at(key).kind = kind;
}

// Written out, they let the resolved case repeat the run whatever later defaults may be.
void write_defaults(Entry& root, const CaseContents& contents) {
  if (contents.problem.uses_the_seed() || !contents.ensemble.uncertain.empty())
    set_default(root, "seed", Entry::Kind::number, "1");
  if (!contents.problem.grid.axes.empty()) {
    set_default(root.at("boundary"), "all", Entry::Kind::text, "zero-flux");
  }
  if (contents.lacks_a_step()) return;
  if (!contents.problem.step && !contents.lacks_cells) {
    set_default(root.at("time"), "tolerance", Entry::Kind::number,
                fmt::format("{}", contents.problem.tolerance));
  }
  set_default(root.at("output"), "totals_every", Entry::Kind::number,
              fmt::format("{}", contents.output.totals_every));
}

std::optional<double> read_accuracy(const Reading& reading) {
  const Entry* entry = reading.root.find("accuracy");
  if (entry == nullptr) return default_accuracy;
  if (entry->text == "unchecked") return std::nullopt;
  constexpr double finest = 1e-10;
  if (entry->kind != Entry::Kind::number || !(entry->number >= finest && entry->number < 1)) {
    reading.diagnostics.error(
        entry->origin,
        "accuracy is a fraction of each variable's range, from 1e-10 to below "
        "1; write accuracy = 0.01 for 1%, or \"unchecked\"");
  }
  return entry->number;
}

CellSampling read_sampling(const Reading& reading) {
  using enum CellSampling;
  return std::array{centre, centre, average, subcell}.at(reading.word(
      reading.section("domain").find("sampling"), {"centre", "center", "average", "subcell"}));
}

void sample_the_cells(const Reading& reading, CellSampling sampling) {
  if (sampling == CellSampling::centre) return;
  const bool is_subcell = sampling == CellSampling::subcell;
  for (const Node part :
       (is_subcell ? place_edges_within_cells : average_over_cells)(reading.problem))
    reading.expressions.note_evaluated(part);
  if (!is_subcell) return;
  const Entry* entry = reading.section("domain").find("habitat");
  const auto habitat =
      entry != nullptr ? reading.expressions.read(*entry, {.place = true}) : std::nullopt;
  if (!habitat) return;
  place_the_shore(reading.problem, *habitat);
  cut_the_cells(reading.problem, *habitat);
}

void read_the_studies(const Reading& reading, CaseContents& contents) {
  contents.fit = read_fit(reading);
  contents.ensemble.scenarios = read_scenarios(reading);
  contents.ensemble.uncertain = read_uncertain_keys(reading);
  reading.expressions.finish();
}

// The last things to be done to a problem that has no error.
void prepare(const Reading& reading, Purpose purpose, bool will_run, CaseContents& contents) {
  Problem& problem = reading.problem;
  const Entry* sampling = reading.section("domain").find("sampling");
  if (contents.sampling == CellSampling::average && purpose == Purpose::spatial_continuation &&
      problem.model.graph.depends_on(problem.model.equations(), problem.model.position)) {
    reading.diagnostics.error(sampling->origin,
                              "means over the cells cannot follow a parameter; use "
                              "domain.sampling = \"centre\", with more cells if need be");
  }
  contents.has_edges = has_edges(problem);
  if (purpose == Purpose::spatial_continuation && contents.sampling == CellSampling::subcell)
    sample_the_cells(reading, contents.sampling);
  if (!will_run) return;
  if (contents.lacks_cells && problem.has_noise_in_each_cell()) {
    reading.diagnostics.error(
        reading.section("noise").key_origin,
        fmt::format("[noise] is drawn for each cell, so the cells are part of the model and cannot "
                    "be chosen; under [domain], add cells = {}",
                    problem.grid.axes.size() == 1 ? "[400]" : "[200, 200]"));
  }
  check_series(reading);
  try {
    find_switch_times(problem);
  } catch (const InputError& error) {
    reading.diagnostics.error(reading.section("time").find("end")->origin, error.what());
  }
  if (purpose == Purpose::run) {
    fit_rows_to_seasons(reading, contents.output);
    contents.has_thin_features = warn_of_oversights(reading, contents.sampling);
  }
  if (purpose != Purpose::restart) read_random_cells(reading);
  sample_the_cells(reading, contents.sampling);
}

}  // namespace

CaseContents read_contents(Entry root, const std::string& name, Purpose purpose,
                           Diagnostics& diagnostics, MapFiles files,
                           const std::optional<std::vector<ObservableRequest>>& requests) {
  check_format(root, diagnostics);
  check_texts(root, diagnostics);

  CaseContents contents;
  declare_axes(root, contents.problem);
  const bool is_solved = purpose == Purpose::solving || purpose == Purpose::member;
  const bool has_a_start = purpose == Purpose::run || is_solved;
  const bool will_run = has_a_start || purpose == Purpose::restart;
  const bool needs_cells = will_run || purpose == Purpose::spatial_continuation;
  contents.lacks_cells = stand_in_for_cells(root, contents.problem.grid.axes.size(), needs_cells);
  Expressions expressions(contents.problem, diagnostics,
                          will_run && contents.problem.grid.axes.empty());
  if (purpose == Purpose::solving) expressions.keep_equilibria_apart();
  Kernels kernels;
  const Reading reading{root,  contents.problem, expressions,  diagnostics,
                        files, kernels,          contents.maps};
  contents.near = read_model(reading);
  const bool is_continued =
      purpose == Purpose::continuation || purpose == Purpose::spatial_continuation;
  if (will_run) {
    check_parameters(reading);
    contents.output = read_schedule(reading);
  }
  const bool has_grid = read_space(reading, will_run, needs_cells);
  if (will_run) contents.output.probes = read_probes(reading, has_grid);
  if (has_a_start) read_start(reading, has_grid);
  if (purpose == Purpose::run) warn_of_conditions_that_hold(reading);
  if (is_continued && expressions.uses_equilibrium()) {
    diagnostics.error(root.origin,
                      "equilibrium() in the movement, the domain or a boundary cannot follow the "
                      "parameter; write its formula there");
  }
  if (!is_continued) contents.analysis = read_analysis(reading);
  contents.sampling = read_sampling(reading);
  contents.accuracy = read_accuracy(reading);
  if (has_a_start) read_outputs(reading, requests);
  if (purpose == Purpose::run || purpose == Purpose::member)
    read_outcomes(reading, purpose == Purpose::member);
  if (purpose == Purpose::run) read_the_studies(reading, contents);
  diagnostics.throw_if_errors();
  prepare(reading, purpose, will_run, contents);
  diagnostics.throw_if_errors();

  contents.calendar = reading.calendar;
  contents.evaluated = expressions.evaluated();
  if (is_solved) return contents;
  if (contents.lacks_cells) root.at("domain").erase("cells");
  if (purpose == Purpose::run) write_defaults(root, contents);
  std::erase_if(root.items, [](const Entry& entry) {
    return entry.kind == Entry::Kind::table && entry.items.empty();
  });
  const Entry* title = root.find("title");
  contents.name = name;
  contents.title = title != nullptr ? title->text : name;
  contents.toml = to_toml(root);
  contents.stored_toml = to_toml(files.with_copies(root));
  contents.json = to_json(root);
  contents.map_files = std::move(files);
  contents.findings = diagnostics.findings();
  if (contents.lacks_cells) {
    std::erase_if(contents.findings, is_of_the_cells);
    contents.has_thin_features = false;
  }
  contents.warnings = texts_of(contents.findings);
  return contents;
}

bool keeps_a_spare_copy(const Problem& problem) {
  constexpr std::size_t most_values = 16'000'000;
  return !problem.step || problem.grid.cells() * problem.model.variables.size() <= most_values;
}

double memory_needed(const Problem& problem) {
  const std::size_t spare_fields = keeps_a_spare_copy(problem) ? problem.model.variables.size() : 0;
  return integrator_memory(problem) + static_cast<double>(spare_fields) *
                                          static_cast<double>(problem.grid.cells()) *
                                          sizeof(double);
}

}  // namespace ecotone
