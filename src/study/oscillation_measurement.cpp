#include "study/oscillation_measurement.hpp"

#include "ecotone/support/errors.hpp"

namespace ecotone {

// The run's own steps resolve its motion, so the looks begin a step apart.
std::optional<Oscillation> oscillation_of(const MeasuredRun& run, std::size_t variable) try {
  constexpr double most_work = 1e9;  // It is counted in cells times steps.
  constexpr double most_runs = 4;
  const double end = run.problem().end;
  const double span = end * std::clamp(most_work / run.work(), 0.25, most_runs);
  const auto beyond = run.going_on(span);
  if (!beyond) return std::nullopt;
  constexpr double fewest_steps = 200;
  OscillationWatch watch(lattice_of(run.problem()),
                         run.frame_at(run.snapshots.size() - 1, variable),
                         end / std::max(run.record.value("steps", 0.0), fewest_steps));
  while (watch.next_time() <= span && !watch.has_seen_enough()) {
    watch.add(beyond->frame_after(watch.next_time(), variable));
    run.report(beyond->simulation, end);
  }
  return watch.oscillation();
} catch (const Error&) {
  return std::nullopt;
}

Json to_json(const Oscillation& oscillation, const Grid& grid, const PatternVerdict& verdict,
             bool has_spirals) {
  const std::string_view kind = has_spirals ? "spirals" : oscillation.kind(verdict.wavelength);
  Json json{
      {"kind", kind}, {"period", oscillation.period}, {"speed", nullptr}, {"direction", nullptr}};
  if (kind != travelling_bands) return json;
  const double k = std::hypot(oscillation.wave_vector[0], oscillation.wave_vector[1]);
  std::array direction{oscillation.wave_vector[0] / k, oscillation.wave_vector[1] / k};
  if (grid.columns() == 1) std::swap(direction[0], direction[1]);
  json["speed"] = 2 * std::numbers::pi / oscillation.period / k;
  json["direction"] = std::vector(direction.begin(), direction.begin() + std::ssize(grid.axes));
  return json;
}

}  // namespace ecotone
