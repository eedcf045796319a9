#include "stepping/error_budget.hpp"

#include <algorithm>

#include "support/parallel.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

namespace {

// The error allowed is tolerance/(first_distance + lasting_part distance). Most errors are partly
// forgotten, and the two numbers are fitted to the problems of the tests.
constexpr double first_distance = 8;
constexpr double lasting_part = 0.3;
// Chaos would magnify any error long before this, and a forced solution forgets its errors.
constexpr double greatest_distance = 200;
// A transient that has slowed by more than this is still followed, if loosely.
constexpr double greatest_slowing = 100;
// The slowest pace is forgotten at this rate for each unit of distance.
constexpr double trough_fading = 0.05;
constexpr double greatest_quickening = 300;
// Each surprise multiplies the roughness, and each step takes a part away. However rough the
// solution, a step errs by at most a part of the tolerance.
constexpr double roughening = 4;
constexpr double smoothing = 0.95;
constexpr double greatest_roughness = 1e4;
constexpr double rough_part = 0.02;

}  // namespace

std::vector<SpeciesStep> measure_step(const Problem& problem, const Layout& layout, int threads,
                                      const std::function<FieldStep(std::size_t)>& step_of) {
  const VectorLoops& loops = vector_loops_for(chosen_instruction_set());
  const std::vector<Tile> tiles = layout.tiles();
  std::vector<FieldStep> fields;
  while (fields.size() < problem.model.species_count()) fields.push_back(step_of(fields.size()));
  std::vector<std::array<Extent, 3>> parts(tiles.size() * fields.size());
  parallel_for(tiles.size(), threads, [&](std::size_t tile, int /*thread*/) {
    for (std::size_t i = 0; i < fields.size(); ++i)
      parts[tile * fields.size() + i] = loops.measure_step(fields[i], tiles[tile], layout.stride);
  });
  std::vector<SpeciesStep> steps(fields.size());
  for (std::size_t k = 0; k < parts.size(); ++k) {
    auto& [error, change, values] = steps[k % fields.size()];
    error.include(parts[k][0]);
    change.include(parts[k][1]);
    values.include(parts[k][2]);
  }
  return steps;
}

ErrorBudget::ErrorBudget(const Problem& problem)
    : problem_(problem), peaks_(problem.model.species_count()) {}

double ErrorBudget::per_change() const {
  return problem_.tolerance /
         (first_distance + std::min(lasting_part * distance_, greatest_distance));
}

double ErrorBudget::quickening() const {
  return trough_ > 0 ? std::max(paces_[1].speed / trough_, 1.0) : 1;
}

// A second-order step changes the solution by some times the root of `per_change`.
double ErrorBudget::per_step() const { return 4 * std::pow(per_change(), 1.5); }

// The memory lasts only while the speed falls.
double ErrorBudget::Pace::remembered_at(double new_speed, double slowing) const {
  constexpr double falling = 0.98;
  constexpr double fading = 0.7;
  const double kept = remembered * (new_speed > speed ? speed / new_speed : 1) *
                      (new_speed > falling * speed ? fading : 1);
  return std::clamp(kept, new_speed, slowing * new_speed);
}

double ErrorBudget::size_of(const SpeciesStep& step, std::size_t species) const {
  const bool is_signed = problem_.model.variables[species].is_signed;
  return std::max(step.values.magnitude(), step.change.magnitude()) +
         (is_signed ? signed_error_floor * peaks_[species] : 0) + tiny;
}

std::array<double, 2> ErrorBudget::changes_of(const std::vector<SpeciesStep>& step) const {
  std::array<double, 2> changes{};
  for (std::size_t i = 0; i < step.size(); ++i) {
    changes[0] = std::max(changes[0], step[i].change.magnitude() / size_of(step[i], i));
    changes[1] = std::max(changes[1], step[i].change.width() / size_of(step[i], i));
  }
  return changes;
}

// On nearly uniform fields a dying transient may hide a faint wave that grows, so it is followed
// closely.
double ErrorBudget::allowed_for(double change, double dt, std::size_t pace) const {
  const double slowing =
      std::clamp(greatest_slowing * std::pow(contrast_, 4), 1.0, greatest_slowing);
  const double remembered = dt * paces_[pace].remembered_at(change / dt, slowing);
  const double smooth =
      std::max(per_change() * change, std::min(per_change() * remembered, per_step()));
  return std::max(smooth, std::min(roughness_ * smooth,
                                   rough_part * problem_.tolerance * std::min(contrast_, 1.0)));
}

void ErrorBudget::note_surprise() {
  roughness_ = std::min(roughening * roughness_, greatest_roughness);
}

bool ErrorBudget::is_brief(double time, double dt) const {
  constexpr double brief = 1e-9;
  return dt <= brief * (time + std::abs(problem_.start_date)) + time_round_off * problem_.end;
}

double ErrorBudget::ratio(const std::vector<SpeciesStep>& step, double time, double dt,
                          double round_off, double caution, double floor) const {
  const std::array<double, 2> changes = changes_of(step);
  // A species that hardly moves may err by this part of what the fastest may.
  constexpr double least_part = 0.2;
  const auto allowed = [&](std::size_t k, double own_change) {
    return allowed_for(changes[k], dt, k) / caution *
           std::max(least_part, own_change / (changes[k] + tiny));
  };
  // A change that stands clear of the round-off can be followed by shorter steps, which have less.
  constexpr double plain_round_off = 3e-14;
  constexpr double clear = 30;
  round_off = std::min(
      round_off, std::max(plain_round_off, clear * round_off * round_off / (changes[0] + tiny)));
  double worst = 0;
  for (std::size_t i = 0; i < step.size(); ++i) {
    const auto& [error, change, values] = step[i];
    if (std::isnan(error.least)) return HUGE_VAL;
    const double size = size_of(step[i], i);
    const bool is_newcomer = peaks_[i] < values.magnitude() / 2;
    const double passing = round_off + floor / caution * values.width() / size +
                           (is_brief(time, dt) ? (is_newcomer ? 1 : per_step()) : 0);
    worst = std::max(
        {worst,
         (error.magnitude() - tiny) / size / (allowed(0, change.magnitude() / size) + passing),
         (error.width() - tiny) / size / (2 * allowed(1, change.width() / size) + passing)});
  }
  return worst;
}

void ErrorBudget::note(const std::vector<SpeciesStep>& step, double dt) {
  const std::array<double, 2> changes = changes_of(step);
  for (std::size_t k = 0; k < paces_.size(); ++k)
    paces_[k] = {changes[k] / dt, paces_[k].remembered_at(changes[k] / dt, greatest_slowing)};
  trough_ = std::clamp(trough_ * std::exp(trough_fading * changes[1]),
                       paces_[1].speed / greatest_quickening, paces_[1].speed);
  roughness_ = std::max(1.0, roughness_ * smoothing);
  contrast_ = 0;
  lasting_speed_ = 0;
  for (std::size_t i = 0; i < step.size(); ++i) {
    peaks_[i] = std::max(peaks_[i], step[i].values.magnitude());
    if (!problem_.movements[i].perturbs)
      contrast_ = std::max(contrast_, step[i].values.width() / size_of(step[i], i));
    const double size =
        std::sqrt(size_of(step[i], i)) * std::sqrt(std::max(peaks_[i], size_of(step[i], i)));
    if (!problem_.movements[i].perturbs)
      lasting_speed_ = std::max(lasting_speed_, step[i].change.magnitude() / size / dt);
  }
  for (std::size_t i = 0; i < step.size(); ++i) {
    if (problem_.movements[i].perturbs) peaks_[i] = 0;
  }
}

void ErrorBudget::travel(double dt, double e_folds) {
  distance_ += std::max(lasting_speed_ * dt, e_folds);
}

void ErrorBudget::serialise(Archive& archive) {
  archive.serialise("budget", trough_, roughness_, contrast_, distance_, lasting_speed_,
                    paces_[0].speed, paces_[0].remembered, paces_[1].speed, paces_[1].remembered);
  archive.serialise_list("budget.peaks", peaks_);
}

}  // namespace ecotone
