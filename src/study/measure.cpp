#include "study/measure.hpp"

#include <fmt/format.h>

#include "output/checkpoint.hpp"
#include "output/files.hpp"
#include "output/totals_reader.hpp"
#include "pattern/spirals.hpp"
#include "study/front_measurement.hpp"
#include "study/steady_states.hpp"

namespace ecotone {
namespace {

// The run goes on from its checkpoint, for a limited amount of work.
Motion motion_beyond_the_end(const MeasuredRun& run, std::size_t variable, double span) {
  constexpr double most_work = 3e7;  // It is counted in cells times steps.
  Motion motion;
  Findings ignored;
  const auto checkpoint = find_checkpoint(run.folder, ignored);
  if (!checkpoint || status_of(run.record) != Status::finished || run.record.contains("event"))
    return motion;
  const double end = run.problem().end;
  span *= std::min(most_work / (motion_span * run.work()), 1.0);
  const Case longer = run.case_until(run.problem().date_of(end + span));
  const Problem& problem = longer.contents().problem;
  std::vector<double> times;
  times.reserve(motion_looks.size());
  for (const double look : motion_looks) times.push_back(std::min(end + look * span, problem.end));
  const Frame last = run.frame_at(run.snapshots.size() - 1, variable);
  FieldSampler sampler(times, [&](double /*time*/, const Fields& fields) {
    motion.compare(last, frame_of(fields, variable, problem.habitat()), span / (motion_span * end));
  });
  SimulationCore simulation(problem, run.threads());
  read_checkpoint(*checkpoint, [&](Archive& archive) { simulation.serialise(archive); });
  simulation.add_observer(sampler);
  run.advance(simulation, [&] { return motion.is_restless(); });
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

// A few wide spirals repeat too seldom to show in the spectrum.
Json spirals_in(const MeasuredRun& run, std::size_t variable, const Motion& motion,
                PatternVerdict& verdict) {
  if (!motion.is_restless() || verdict.patch_count() == 0 ||
      run.problem().model.species_count() < 2)
    return nullptr;
  const std::size_t last = run.snapshots.size() - 1;
  const std::size_t other = variable == 0 ? 1 : 0;
  const std::vector<SpiralCore> cores =
      spiral_cores(lattice_of(run.problem()), run.frame_at(last, std::min(variable, other)),
                   run.frame_at(last, std::max(variable, other)));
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
  PatternVerdict verdict = judge_pattern(
      lattice_of(problem), last, motion,
      variable < totals.columns.size() ? greatest_mean_of(totals.columns[variable], problem) : 0);
  Json json{{"format", stored_format},
            {"variable", problem.model.variables[variable].name},
            {"t", run.snapshots.back().date}};
  const Json spirals = spirals_in(run, variable, motion, verdict);
  json.update(to_json(verdict, motion));
  json["spirals"] = spirals;
  json["front"] = measure_front(run, options.on.empty() ? std::nullopt : std::optional(variable));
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
