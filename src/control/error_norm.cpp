#include "control/error_norm.hpp"

#include <algorithm>

#include "operator/integrals.hpp"
#include "support/tuning.hpp"

namespace ecotone {

ErrorNorm::ErrorNorm(const Problem& problem)
    : problem_(problem),
      splitting_margin_(std::clamp(tuning::cheap_step / WorkModel(problem).splitting_step, 1.0,
                                   tuning::greatest_margin)),
      peaks_(problem.model.species_count()) {}

double ErrorNorm::per_change() const {
  if (problem_.grid.axes.empty()) return problem_.tolerance;
  return problem_.tolerance /
         (tuning::first_distance +
          std::min(tuning::distance_weight * distance_, tuning::greatest_distance));
}

// A second-order step changes the solution by some times the root of `per_change`.
double ErrorNorm::per_step() const { return tuning::per_step * std::pow(per_change(), 1.5); }

double ErrorNorm::quickening() const {
  return slowest_ > 0 ? std::max(paces_[1].speed / slowest_, 1.0) : 1;
}

double ErrorNorm::Pace::remembered_at(double new_speed, double slowing) const {
  const double kept = remembered * (new_speed > speed ? speed / new_speed : 1);
  return std::clamp(kept, new_speed, slowing * new_speed);
}

double ErrorNorm::size_of(std::size_t species, double magnitude) const {
  const Variable& variable = problem_.model.variables[species];
  // A derivative counts against its species too, as in CVODES.
  if (const auto own = problem_.movements[species].perturbs; own && variable.is_follower)
    magnitude += peaks_[*own];
  const bool meets_zero = variable.is_signed || variable.runs_out;
  return error_size(magnitude, meets_zero ? signed_error_floor * peaks_[species] : 0);
}

std::array<double, 2> ErrorNorm::changes_of(const std::vector<SpeciesStep>& step) const {
  std::array<double, 2> changes{};
  for (std::size_t i = 0; i < step.size(); ++i) {
    if (problem_.model.variables[i].is_follower) continue;
    const double size = size_of(i, step[i].magnitude());
    changes[0] = std::max(changes[0], step[i].change.magnitude() / size);
    changes[1] = std::max(changes[1], step[i].change.width() / size);
  }
  return changes;
}

// On nearly uniform fields a dying transient may hide a faint wave that grows, so there it is
// followed closely.
double ErrorNorm::allowed_for(double change, double dt, std::size_t pace) const {
  const double slowing =
      std::clamp(tuning::greatest_slowing * std::pow(contrast_, 4), 1.0, tuning::greatest_slowing);
  const double remembered = dt * paces_[pace].remembered_at(change / dt, slowing);
  const double smooth =
      std::max(per_change() * change, std::min(per_change() * remembered, per_step()));
  return std::max(smooth, std::min(roughness_ * smooth, tuning::rough_part * problem_.tolerance *
                                                            std::min(contrast_, 1.0)));
}

// Beyond the cap, `rough_part` has long been the limit.
void ErrorNorm::note_roughness() { roughness_ = std::min(tuning::roughening * roughness_, 1e4); }

bool ErrorNorm::is_brief(const Trial& trial) const {
  const double span = problem_.grid.axes.empty() ? tuning::first_local_step : problem_.end;
  return trial.dt <=
         tuning::brief * (trial.start + std::abs(problem_.start_date)) + time_round_off * span;
}

// The splitting keeps a steady state only to its order, so some of its error passes without any
// change. Fronts and neutral cycles magnify that error, so where steps cost little it has a margin.
double ErrorNorm::operator()(const Trial& trial) const {
  if (trial.has_failed()) return HUGE_VAL;
  if (problem_.grid.axes.empty()) return without_space(trial);
  const bool is_split = trial.is_split;
  const double caution = is_split ? splitting_margin_ : 1;
  const double rare_allowed =
      ((is_split ? per_change() * trial.rare_change : 0) + per_step()) / caution + trial.round_off;
  return std::max(
      {on_a_grid(trial, trial.lags ? quickening() : caution,
                 is_split ? tuning::splitting_offset * per_step() : 0),
       trial.own_error, std::pow(trial.crossing_ratio, trial.order),
       trial.output_error / (problem_.tolerance + 100 * trial.round_off),
       std::pow(trial.rare_error / rare_allowed, is_split ? 1 : trial.order / (trial.order + 1))});
}

double ErrorNorm::without_space(const Trial& trial) const {
  const bool is_this_brief = is_brief(trial);
  double worst = 0;
  for (std::size_t i = 0; i < trial.species.size(); ++i) {
    const auto& [error, change, values, noise, is_from_zero] = trial.species[i];
    const double size = size_of(i, trial.species[i].magnitude());
    if (is_this_brief && is_from_zero) continue;
    worst = std::max(worst, error.magnitude() / (problem_.tolerance * size + noise + tiny));
  }
  return worst;
}

double ErrorNorm::on_a_grid(const Trial& trial, double caution, double offset) const {
  const std::array<double, 2> changes = changes_of(trial.species);
  // A change that stands clear of the round-off can be followed by shorter steps, which have less.
  const double clearance = changes[0] / (tuning::clear_change * trial.round_off + tiny);
  const double round_off = trial.round_off / std::clamp(clearance, 1.0, caution);
  double worst = 0;
  for (std::size_t i = 0; i < trial.species.size(); ++i) {
    const auto& [error, change, values, noise, is_from_zero] = trial.species[i];
    if (std::isnan(error.least)) return HUGE_VAL;
    const double size = size_of(i, trial.species[i].magnitude());
    const auto allowed = [&](std::size_t pace, double own_change) {
      const bool follows = problem_.model.variables[i].is_follower;
      return allowed_for(std::max(changes[pace], follows ? own_change / size : 0), trial.dt, pace) /
             caution;
    };
    const double of_the_whole = allowed(0, change.magnitude());
    const double of_the_pattern = 2 * allowed(1, change.width());
    const bool is_newcomer = peaks_[i] < values.magnitude() / 2;
    const double passing = (trial.lags ? round_off : trial.round_off) +
                           offset / caution * values.width() / size +
                           (is_brief(trial) ? (is_newcomer ? 1 : per_step()) : 0);
    worst = std::max({worst, (error.magnitude() - tiny) / size / (of_the_whole + passing),
                      (error.width() - tiny) / size / (of_the_pattern + passing)});
  }
  return worst;
}

StepError ErrorNorm::greatest_error(const std::vector<SpeciesStep>& step) const {
  StepError worst;
  for (std::size_t i = 0; i < std::min(step.size(), typed_species(problem_)); ++i) {
    const bool is_signed = problem_.model.variables[i].is_signed && !problem_.is_unsplit();
    const double size =
        std::max(step[i].values.magnitude(), (is_signed ? 1 : signed_error_floor) * peaks_[i]);
    if (peaks_[i] > 0 && step[i].error.magnitude() > worst.error * size)
      worst = {step[i].error.magnitude() / size, step[i].change.magnitude() / size, i,
               std::max(size, peaks_[i])};
  }
  return worst;
}

void ErrorNorm::note_state(const Fields& state, int threads) {
  const std::vector<double> sizes = greatest_magnitudes(state, problem_.tiles(), threads);
  for (std::size_t i = 0; i < peaks_.size(); ++i) peaks_[i] = std::max(peaks_[i], sizes[i]);
}

void ErrorNorm::note_accepted(const Trial& trial) {
  const bool has_space = !problem_.grid.axes.empty();
  for (std::size_t i = 0; i < trial.values.size(); ++i) {
    const bool is_rescaled = has_space && problem_.movements[i].perturbs;
    peaks_[i] = is_rescaled ? 0 : std::max(peaks_[i], trial.values[i].magnitude());
  }
  const std::vector<SpeciesStep>& step = trial.species;
  const double dt = trial.dt;
  const std::array<double, 2> changes = changes_of(step);
  if (!has_space) {
    paces_[0].speed = changes[0] / dt;
    return;
  }
  if (!step.empty()) {
    for (std::size_t k = 0; k < paces_.size(); ++k)
      paces_[k] = {changes[k] / dt,
                   paces_[k].remembered_at(changes[k] / dt, tuning::greatest_slowing)};
    slowest_ = std::clamp(slowest_ * std::exp(tuning::forgetting * changes[1]),
                          paces_[1].speed / tuning::greatest_quickening, paces_[1].speed);
    roughness_ = std::max(1.0, roughness_ * tuning::smoothing);
    contrast_ = 0;
    travel_speed_ = trial.rare_change / dt;
    for (std::size_t i = 0; i < typed_species(problem_); ++i) {
      const double size = size_of(i, step[i].magnitude());
      contrast_ = std::max(contrast_, step[i].values.width() / size);
      travel_speed_ = std::max(travel_speed_, step[i].change.magnitude() / std::sqrt(size) /
                                                  std::sqrt(std::max(peaks_[i], size)) / dt);
    }
  }
  distance_ += travel_speed_ * (trial.end - trial.start);
}

void ErrorNorm::reorthonormalise(const Reorthonormalisation& change) {
  std::fill(peaks_.begin() + static_cast<std::ptrdiff_t>(change.species), peaks_.end(), 0);
}

void ErrorNorm::serialise(Archive& archive) {
  archive.serialise_hint("norm", roughness_, contrast_, distance_, travel_speed_, paces_[0].speed,
                         paces_[0].remembered, paces_[1].speed, paces_[1].remembered);
  archive.serialise_hint("slowest_speed", slowest_);
  if (archive.has("peaks")) archive.serialise_list("peaks", peaks_);
}

}  // namespace ecotone
