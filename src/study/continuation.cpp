#include "study/continuation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include "accuracy/grid_choice.hpp"
#include "accuracy/richardson.hpp"
#include "analysis/stability.hpp"
#include "case/equations.hpp"
#include "continuation/bifurcation_curve.hpp"
#include "continuation/cycle_diagram.hpp"
#include "continuation/diagram.hpp"
#include "continuation/local_diagram.hpp"
#include "continuation/profile_curve.hpp"
#include "continuation/spatial_diagram.hpp"
#include "output/branch_tables.hpp"
#include "output/plane_tables.hpp"
#include "output/result_folder.hpp"
#include "problem/season.hpp"
#include "problem/start.hpp"
#include "study/continuation_records.hpp"
#include "study/profile_accuracy.hpp"
#include "study/steady_states.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {
namespace {

Findings cut_short(const std::vector<Branch>& branches, std::string_view kind) {
  Findings findings;
  for (std::size_t i = 0; i < branches.size(); ++i) {
    if (!branches[i].is_cut_short()) continue;
    findings.emplace_back(code::not_followed,
                          fmt::format("{} {} could not be followed to its end; the listing of "
                                      "'ecotone continue' says where and why",
                                      kind, i + 1));
  }
  return findings;
}

// Whether a steady state, moved along that periodic axis, would be one too.
bool is_the_same_along(const Problem& problem, std::size_t axis) {
  const Model& model = problem.model;
  Nodes formulas = joined(model.equations(), problem.movement_formulas());
  bool is_periodic = false;
  for (const Movement& movement : problem.movements) {
    if (movement.formula) formulas.push_back(*movement.formula);
    if (movement.moves() && !movement.is_periodic(axis)) return false;
    is_periodic = is_periodic || movement.moves();
  }
  return is_periodic && !model.habitat &&
         !model.graph.depends_on(formulas, joined({model.position[axis]}, model.maps));
}

void require_steady_profiles(const Problem& problem) {
  const auto refuse = [](const std::string& text) { return InputError("--spatial " + text); };
  if (problem.grid.axes.empty())
    throw refuse("takes a case on a line or in a plane; give it a [domain]");
  if (problem.grid.cells() > 100'000) throw refuse("takes up to 100000 cells; use fewer");
  const auto cells = static_cast<double>(problem.grid.cells());
  const double within_reach =
      std::pow(2.0 * static_cast<double>(problem.reach()) + 1, problem.grid.axes.size());
  if (!problem.convolutions.empty() && cells * std::min(cells, within_reach) > 1e6)
    throw refuse("takes up to a million pairs of cells within a kernel's reach; use fewer cells");
  const Features features(problem);
  if (features.has(Feature::delays))
    throw refuse(
        "cannot judge stability with delays; set them to 0, which leaves the steady states as they "
        "are");
  if (const auto obstacle = features.beyond(ProfileCurve::supported))
    throw refuse(fmt::format(
        "finds no steady states where {}; take that out, or use 'ecotone sweep'", *obstacle));
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
    if (is_the_same_along(problem, axis))
      throw refuse(
          "cannot pin a pattern between periodic boundaries, where it may lie anywhere; use "
          "zero-flux boundaries and half the length");
  }
}

// The case's own start, where it has one on the cells of `varied`.
std::optional<Fields> start_of(const ContinuationRequest& request, const Problem& varied) {
  try {
    const Case whole = Case::load(
        request.case_name, joined(request.overrides, std::vector<std::string>{"time.end=1"}));
    const Problem& problem = whole.contents().problem;
    if (problem.grid.columns() != varied.grid.columns() ||
        problem.grid.rows() != varied.grid.rows())
      return std::nullopt;
    Fields fields(Layout(problem.grid), problem.model.variables.size());
    fill_start(fields, problem, 1);
    return fields;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

// Runs start from the mean of the case's own start. Seasons need one, and take any.
std::optional<AttractorSearch> attractors_of(const ContinuationRequest& request,
                                             const Problem& varied,
                                             const SteadyEquations& equations, const Range& range) {
  constexpr double seasons_to_settle = 300;
  AttractorSearch search{equations.sizes()};
  if (Features(varied).has(Feature::timed_reactions)) {
    search.forcing_period =
        period_of_the_seasons(equations.model(), varied.model.parameters[range.parameter].symbol);
    search.duration = seasons_to_settle * search.forcing_period;
  }
  if (!varied.grid.axes.empty() && search.forcing_period == 0) return std::nullopt;
  if (const std::optional<Fields> start = start_of(request, varied)) {
    search.start = column_of(integrate(*start, varied.grid, 1)) / varied.habitat_area();
  } else if (search.forcing_period == 0) {
    return std::nullopt;
  }
  try {
    if (search.duration == 0)
      search.duration = Case::load(request.case_name, request.overrides).contents().problem.end;
  } catch (const InputError&) {
    return std::nullopt;
  }
  return search;
}

Diagram well_mixed_diagram(const ContinuationRequest& request, const CaseContents& contents,
                           const Range& range) {
  const Problem& problem = contents.problem;
  SteadyEquations equations(problem, range.parameter);
  const CycleSearch search{attractors_of(request, problem, equations, range), request.depth};
  Diagram diagram{.branches = {}, .notes = {}, .sizes = equations.sizes()};
  if (!Features(problem).has(Feature::timed_reactions)) {
    diagram = equilibrium_diagram(equations, range, contents.near);
    add_mode_onsets(diagram, problem, equations, range);
    if (const auto obstacle = obstacle_to_waves(problem))
      diagram.notes.push_back(
          Finding::note(code::left_out, "Turing points are not looked for, since " + *obstacle));
  } else if (std::ranges::any_of(problem.movements, &Movement::moves)) {
    diagram.notes.push_back(
        Finding::note(code::left_out, "under seasons, Turing points are not looked for"));
  }
  add_cycles(diagram, equations, range, search);
  tidy_notes(diagram);
  return diagram;
}

// Several threads ask it whether to go on, before each of their steps.
class StepCounter {
 public:
  explicit StepCounter(const RunOptions& options) : options_(options) {}

  Range watching(Range range) {
    range.may_go_on = [this] { return may_go_on(); };
    return range;
  }

  bool may_go_on() {
    const std::lock_guard lock(asking_);
    is_stopped_ = is_stopped_ || (options_.on_progress &&
                                  !options_.on_progress({++steps_, HUGE_VAL, clock_.seconds()}));
    return !is_stopped_;
  }
  [[nodiscard]] Status status() const { return is_stopped_ ? Status::stopped : Status::finished; }

 private:
  const RunOptions& options_;
  Stopwatch clock_;
  std::mutex asking_;
  double steps_ = 0;
  bool is_stopped_ = false;
};

void save(const RunOptions& options, const Json& record, const CaseContents& contents,
          const std::function<void(const std::filesystem::path&)>& write_tables) {
  if (options.directory.empty()) return;
  const ResultFolder folder(options.directory, options.force);
  write_text(folder.path() / "continue.json", to_text(record));
  write_text(folder.path() / "case.toml", contents.toml);
  write_tables(folder.path());
}

VariedEquations equations_of(const ContinuationRequest& request) {
  VariedEquations varied =
      load_varied(request.case_name, request.overrides, request.variations, request.is_spatial);
  Problem& problem = varied.contents.problem;
  problem.forgo_the_noise();
  if (!request.is_spatial) require_a_local_model(problem, request.variations.size() == 1);
  if (request.is_spatial && !varied.contents.lacks_cells) require_steady_profiles(problem);
  return varied;
}

Diagram diagram_of(const ContinuationRequest& request, const VariedEquations& varied,
                   const Range& range) {
  if (!request.is_spatial) return well_mixed_diagram(request, varied.contents, range);
  const Problem& problem = varied.contents.problem;
  const std::optional<Fields> start = start_of(request, problem);
  return spatial_diagram(problem, range, start ? &*start : nullptr,
                         request.depth.value_or(problem.grid.axes.size() == 1 ? 2 : 1));
}

// Follows the branches on finer and finer grids, until two diagrams agree, and leaves the last
// grid in `varied`. Edges are placed within their cells unless they move with the parameter.
Diagram diagram_on_a_chosen_grid(const ContinuationRequest& request, VariedEquations& varied,
                                 const Range& range, Json& error) {
  const bool is_a_line = varied.contents.problem.grid.axes.size() == 1;
  const double ratio = is_a_line ? 2 : 1.5;
  const int most_grids = is_a_line ? 6 : 4;
  const double accuracy = varied.contents.wanted_accuracy();
  double order = 2;
  const auto at = [&](const Resolution& resolution) {
    ContinuationRequest own = request;
    own.overrides.push_back("domain.cells=" + resolution.cells_in_brackets());
    if (order == 2 && varied.contents.has_edges)
      own.overrides.emplace_back("domain.sampling=subcell");
    varied = equations_of(own);
    return diagram_of(own, varied, range);
  };
  Resolution resolution = coarsest_grid(varied.contents.problem);
  Diagram diagram;
  try {
    diagram = at(resolution);
  } catch (const InputError&) {
    order = 1;
    diagram = at(resolution);
  }
  double size = 1;
  for (int grids = 1; grids < most_grids && size > accuracy / 2 && !range.is_stopped(); ++grids) {
    resolution = resolution.with_cells_times(ratio);
    const Diagram coarse = std::exchange(diagram, at(resolution));
    size =
        error_of_the_finer(difference_of_diagrams(coarse, diagram, range), std::pow(ratio, order));
  }
  error = to_json(ErrorEstimate{size});
  if (size <= accuracy) return diagram;
  const std::string more = resolution.with_cells_times(2).cells_in_brackets();
  diagram.notes.emplace_back(
      code::grid_too_coarse,
      fmt::format("the diagram still changes with the grid on {}, the most that are tried; try "
                  "domain.cells = {}, or a narrower range",
                  varied.contents.problem.grid.describe(), more),
      Finding::Remedy{{"domain.cells", more}});
  return diagram;
}

Json continue_in_one(const ContinuationRequest& request, VariedEquations varied,
                     const RunOptions& options) {
  const std::string& key = request.variations[0].key;
  StepCounter counter(options);
  const Range range =
      counter.watching(range_of(request.variations[0], varied.parameters[0], options.threads));
  Json error;
  Diagram diagram = request.is_spatial && varied.contents.lacks_cells
                        ? diagram_on_a_chosen_grid(request, varied, range, error)
                        : diagram_of(request, varied, range);
  const Problem& problem = varied.contents.problem;
  Json record = record_of(varied, counter.status());
  record.update({{"key", key},
                 {"range", {range.lower, range.upper}},
                 {"spatial", request.is_spatial},
                 {"error", error}});
  record.update(to_json(problem, diagram, range));
  add_findings(record, joined(diagram.notes, cut_short(diagram.branches, "branch")));
  save(options, record, varied.contents, [&](const std::filesystem::path& folder) {
    write_branches(folder, diagram, problem.model, key);
  });
  return record;
}

Json continue_in_two(const ContinuationRequest& request, const VariedEquations& varied,
                     const RunOptions& options) {
  const Problem& problem = varied.contents.problem;
  StepCounter counter(options);
  std::array<Range, 2> ranges;
  std::array<std::string, 2> keys;
  Json vary = Json::array();
  for (const std::size_t i : {0, 1}) {
    ranges[i] =
        counter.watching(range_of(request.variations[i], varied.parameters[i], options.threads));
    ranges[i].stop.reset();
    keys[i] = request.variations[i].key;
    vary.push_back({{"key", keys[i]}, {"range", {ranges[i].lower, ranges[i].upper}}});
  }
  Plane plane = plane_of(problem, ranges, varied.contents.near);
  if (const auto obstacle = obstacle_to_waves(problem))
    plane.notes.push_back(
        Finding::note(code::left_out, "Turing curves are not looked for, since " + *obstacle));
  Json record = record_of(varied, counter.status());
  record["vary"] = vary;
  record.update(to_json(problem.model, plane, keys));
  add_findings(record, joined(plane.notes, cut_short(plane.curves, "curve")));
  save(options, record, varied.contents, [&](const std::filesystem::path& folder) {
    write_plane(folder, plane, problem.model, ranges, keys);
  });
  return record;
}

}  // namespace

Json record_of(const VariedEquations& varied, Status status) {
  Json record = new_record(varied.contents, status);
  for (const VariedParameter& parameter : varied.parameters)
    record["parameters"].erase(varied.contents.problem.model.parameters[parameter.index].name);
  return record;
}

Range range_of(const Variation& variation, const VariedParameter& parameter, int threads) {
  Range range{parameter.index, std::min(variation.from, variation.to),
              std::max(variation.from, variation.to)};
  const double usual = parameter.usual.value_or(NAN);
  if (usual > range.lower && usual < range.upper) range.stop = usual;
  if (std::abs(usual) > 0) range.least_scale = 4 * std::abs(usual);
  range.threads = threads_for(threads);
  return range;
}

Json continue_case(const ContinuationRequest& request, const RunOptions& options) {
  const bool is_a_plane = request.variations.size() == 2;
  if (request.variations.size() != 1 && !is_a_plane)
    throw InputError(
        "continuation is in one parameter or two; give an option such as --vary b=0.1:0.3 for "
        "each");
  if (is_a_plane && request.is_spatial)
    throw InputError("--spatial follows one parameter; give one --vary, and --set the other");
  const VariedEquations varied = equations_of(request);
  if (!options.directory.empty()) ResultFolder::require_free(options.directory, options.force);
  return is_a_plane ? continue_in_two(request, varied, options)
                    : continue_in_one(request, varied, options);
}

}  // namespace ecotone
