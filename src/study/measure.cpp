#include "study/measure.hpp"

#include <fmt/format.h>

#include "output/files.hpp"
#include "output/totals_reader.hpp"
#include "pattern/spirals.hpp"
#include "study/front_measurement.hpp"
#include "study/oscillation_measurement.hpp"
#include "study/steady_states.hpp"

namespace ecotone {
namespace {

// The run goes on from its checkpoint, for a limited amount of work.
Motion motion_beyond_the_end(const MeasuredRun& run, std::size_t variable, double span) {
  constexpr double most_work = 3e7;  // It is counted in cells times steps.
  const double end = run.problem().end;
  span *= std::min(most_work / (motion_span * run.work()), 1.0);
  const auto beyond = run.going_on(span);
  const Frame last = run.frame_at(run.snapshots.size() - 1, variable);
  Motion motion;
  for (const double look : motion_looks) {
    if (!beyond || motion.is_restless()) break;
    motion.compare(last, beyond->frame_after(look * span, variable), span / (motion_span * end));
    run.report(beyond->simulation, end);
  }
  return motion;
}

// Few snapshots may each catch a wave in the same place, so they only prove that it moves.
Motion motion_of(MeasuredRun& run, const Frame& last, std::size_t variable) {
  constexpr std::size_t most_snapshots = 5;
  const double end = run.snapshots.back().date;
  const double span = motion_span * (end - run.snapshots.front().date);
  std::size_t first = run.snapshots.size() - 1;
  while (first > 0 && run.snapshots[first - 1].date >= end - 1.001 * span) --first;
  const std::size_t count = run.snapshots.size() - 1 - first;
  Motion motion;
  for (std::size_t k = 0; k < count; k += (count - 1) / most_snapshots + 1)
    motion.compare(last, run.frame_at(first + k, variable),
                   (end - run.snapshots[first].date) / span);
  if (motion.is_restless() || count >= most_snapshots) return motion;
  try {
    const Motion beyond = motion_beyond_the_end(run, variable, span);
    if (beyond.is_known()) return beyond;
  } catch (const Error& error) {
    run.findings.push_back(
        {code::left_out, fmt::format("the run cannot go on to show its motion: {}", error.what())});
  }
  if (!motion.is_known() && run.snapshots.size() > 1) {
    Motion since_before;
    since_before.compare(last, run.frame_at(run.snapshots.size() - 2, variable));
    if (since_before.change == 0) return since_before;
  }
  return motion;
}

Json to_json(const PatternVerdict& verdict, const Motion& motion) {
  const auto [least, greatest, mean, deviation, cells] = verdict.statistics;
  const Patchwork& patchwork = verdict.patchwork;
  const auto patches_in = [](const Patches& patches) {
    return Json{{"count", patches.count},
                {"mean_size", patches.mean_size},
                {"round_share", patches.round_share}};
  };
  const bool has_patches = patchwork.above.count > 0;
  return {{"pattern", verdict.kind},
          {"note", verdict.note},
          {"stationary", verdict.is_stationary ? Json(*verdict.is_stationary) : Json()},
          {"wavelength", verdict.wavelength.value_or(NAN)},
          {"patches", verdict.patch_count()},
          {"min", least},
          {"max", greatest},
          {"mean", mean},
          {"deviation", deviation},
          {"change", motion.is_known() ? motion.change : NAN},
          {"level", has_patches ? patchwork.level : NAN},
          {"cover", has_patches ? patchwork.cover : NAN},
          {"above", patches_in(patchwork.above)},
          {"below", patches_in(patchwork.below)},
          {"sharpness", verdict.spectrum.sharpness}};
}

std::vector<SpiralCore> cores_in(const MeasuredRun& run, std::size_t snapshot, std::size_t variable,
                                 const PatternVerdict& verdict) {
  if (verdict.patch_count() == 0 || run.problem().model.species_count() < 2) return {};
  const std::size_t other = variable == 0 ? 1 : 0;
  return spiral_cores(lattice_of(run.problem()), run.frame_at(snapshot, std::min(variable, other)),
                      run.frame_at(snapshot, std::max(variable, other)));
}

// Each snapshot is judged as if it moved as the last one does.
Json course_of(const MeasuredRun& run, std::size_t variable, const Motion& motion,
               double greatest_mean, bool may_wind) {
  constexpr std::size_t most_cells = 8'000'000;
  const std::size_t last = run.snapshots.size() - 1;
  const std::size_t gaps =
      std::min(last, std::clamp<std::size_t>(most_cells / run.problem().grid.cells(), 8, 200));
  Json course;
  for (std::size_t k = 0; k <= gaps; ++k) {
    const std::size_t snapshot = gaps == 0 ? 0 : k * last / gaps;
    const PatternVerdict verdict = judge_pattern(
        lattice_of(run.problem()), run.frame_at(snapshot, variable), motion, greatest_mean);
    course["t"].push_back(run.snapshots[snapshot].date);
    course["wavelength"].push_back(verdict.wavelength.value_or(NAN));
    course["patches"].push_back(verdict.patch_count());
    course["deviation"].push_back(verdict.statistics.deviation);
    course["spirals"].push_back(may_wind ? cores_in(run, snapshot, variable, verdict).size() : 0);
  }
  return course;
}

// A few wide spirals repeat too seldom to show in the spectrum.
Json spirals_in(const MeasuredRun& run, std::size_t variable, PatternVerdict& verdict) {
  const std::vector<SpiralCore> cores = cores_in(run, run.snapshots.size() - 1, variable, verdict);
  if (cores.empty()) return nullptr;
  if (verdict.kind == "undecided" && !verdict.wavelength) {
    verdict.kind = "waves";
    verdict.note = "they are spirals, too few to have one wavelength";
  }
  Json json{{"count", cores.size()}, {"cores", Json::array()}};
  for (const auto& [place, winding] : cores)
    json["cores"].push_back({{"x", place[0]}, {"y", place[1]}, {"winding", winding}});
  return json;
}

}  // namespace

std::optional<Json> measure_run(const std::filesystem::path& folder,
                                const MeasureOptions& options) try {
  MeasuredRun run(folder, options);
  const Problem& problem = run.problem();
  const std::size_t variable = variable_called(options.on, problem.model.variable_names());
  const Frame last = run.frame_at(run.snapshots.size() - 1, variable);
  const Motion motion = motion_of(run, last, variable);
  const Series totals = read_totals(folder / "totals.csv", run.record).series;
  const double greatest_mean =
      variable < totals.columns.size() ? greatest_mean_of(totals.columns[variable], problem) : 0;
  PatternVerdict verdict = judge_pattern(lattice_of(problem), last, motion, greatest_mean);
  Json json{{"format", stored_format},
            {"variable", problem.model.variables[variable].name},
            {"t", run.snapshots.back().date}};
  const Json front =
      measure_front(run, options.on.empty() ? std::nullopt : std::optional(variable));
  const bool may_oscillate =
      verdict.is_stationary == false && (front.is_null() || motion.is_restless());
  const auto oscillation = may_oscillate ? oscillation_of(run, variable) : std::nullopt;
  // Along the nodes of a standing wave, the phase is that of any noise.
  const bool may_wind = motion.is_restless() && !(oscillation && oscillation->stands());
  Json spirals = may_wind ? spirals_in(run, variable, verdict) : Json();
  if (!spirals.is_null()) spirals["period"] = oscillation ? Json(oscillation->period) : Json();
  if (oscillation && !motion.is_restless() && verdict.kind != "undecided" && verdict.wavelength)
    verdict.note = "it looks still over a short time, but repeats over a longer one";
  json.update(to_json(verdict, motion));
  json["spirals"] = spirals;
  json["front"] = front;
  json["motion"] =
      oscillation ? to_json(*oscillation, problem.grid, verdict, !spirals.is_null()) : Json();
  json["course"] = course_of(run, variable, motion, greatest_mean, may_wind);
  json["spectrum"] = {{"k", verdict.spectrum.wavenumbers}, {"share", verdict.spectrum.shares}};
  add_findings(json, run.findings);
  if (!save_if_possible([&] { write_unguarded_text(folder / "measure.json", to_text(json)); }))
    add_findings(json, {{code::file_not_written,
                         "measure.json cannot be written, so ecotone-plot will not draw it"}});
  return json;
} catch (const Stopped&) {
  return std::nullopt;
}

}  // namespace ecotone
