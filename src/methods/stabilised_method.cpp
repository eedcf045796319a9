#include "methods/stabilised_method.hpp"

#include <limits>
#include <utility>

#include "methods/rock_method.hpp"
#include "support/tolerances.hpp"
#include "support/tuning.hpp"

namespace ecotone {

namespace {

constexpr double stability_margin = 1.05;

// Stage j is a_j + b_j P_j(1 + w z) on du/dt = z u/dt, with Legendre's polynomial P_j.
double legendre_b(double j) { return j < 2 ? 1.0 / 3 : legendre_limit(j) / (j * (j + 1)); }

}  // namespace

// A step too long for the stages that ROCK4 may have is taken by the second order.
UnsplitMethod::Estimate StabilisedMethod::take(MethodName method, Trial& trial) {
  if (radius_age_ > tuning::radius_age) {
    radius_ = stability_margin * equations_.spectral_bound(spare_);
    radius_age_ = 0;
  }
  trial.radius = radius_;
  last_method_ = method;
  defect_scale_ = 0;
  const int stages = RockMethod::stages_for(trial.dt * radius_);
  return method == MethodName::rock && stages <= context_.work.most_rock_stages
             ? take_rock(trial, stages)
             : take_legendre(trial);
}

void StabilisedMethod::move_to(Fields& stage, const Fields& last, double time) {
  for (std::size_t i = context_.problem.model.species_count(); i < now_.count(); ++i)
    std::copy_n(last[i], now_.layout().field_size, stage[i]);
  equations_.meet_constraints(stage, time);
}

UnsplitMethod::Estimate StabilisedMethod::take_rock(Trial& trial, int stages) {
  const double dt = trial.dt;
  const RockMethod& method = RockMethod::with(stages);
  radius_age_ += stages;

  // The damping stages take turns in two fields, and the last one lies in `other_`.
  const bool is_even = method.damping.size() % 2 == 0;
  Fields* newer = is_even ? &other_ : &spare_;
  Fields* turn = is_even ? &spare_ : &other_;
  const std::array<Fields*, 5> u{&now_, turn, newer, &other_rates_, newer};
  for (std::size_t j = 0; j < method.opening.size(); ++j) {
    const auto& [from, of_rates, fraction] = method.opening[j];
    const Stage stage{.base = &now_,
                      .older = u[j < 2 ? 0 : j - 1],
                      .earlier = u[j < 3 ? 0 : 1],
                      .keeps = 1 - from[2],
                      .from_state = from[0],
                      .from_older = from[1],
                      .of_rates = of_rates * dt,
                      .of_earlier = from[2]};
    if (j == 0) {
      combine(*u[1], {}, {{&rates_, stage.of_rates}});
    } else {
      equations_.take(stage, *u[j + 1]);
    }
    move_to(*u[j + 1], *u[j], time_ + fraction * dt);
  }
  const bool may_swell = stages > RockMethod::stages_without_swelling;
  if (may_swell) trial.own_error = swelling_in(*newer, method.opening.back().fraction * dt);
  const Fields* older = newer;
  for (const auto& [from_state, of_rates, fraction] : method.damping) {
    equations_.take({older, older, older, 1, from_state, 0, of_rates * dt}, *turn);
    move_to(*turn, *newer, time_ + fraction * dt);
    std::swap(newer, turn);
    older = turn;
  }
  equations_.rates(other_rates_);

  // The trapezoidal rule's defect is z²/12 of the change, where the error is at most z⁴/120 of it.
  const double scale = defect_scale_ =
      tuning::rock_margin * std::sqrt(context_.accuracy.per_change());
  trial.work = (may_swell ? 2 : 1) * context_.work.measuring + stages * context_.work.evaluation;
  trial.round_off = std::numeric_limits<double>::epsilon() * (20 + scale * dt * radius_ * stages);
  return {{-scale, scale * dt / 2, scale * dt / 2}, &rates_};
}

// The defect z³/12 gives the growth z, and that the error z⁵/120.
double StabilisedMethod::error_of_growth(double estimate) const {
  if (defect_scale_ == 0) return estimate;
  const double z = std::cbrt(12 * estimate / defect_scale_);
  return std::min(estimate, std::pow(z, 5) / 120);
}

// The damping stages take the swollen waves away, but not what their squares did to the reactions.
// So the opening stages may depart from Euler's step by little more than the solution's curvature.
double StabilisedMethod::swelling_in(const Fields& opened, double dt) const {
  const double per_change = context_.accuracy.per_change();
  const Problem& problem = context_.problem;
  const auto step = measure_step(problem, tiles_, context_.threads, [&](std::size_t i) {
    return FieldStep{now_[i],     opened[i],         {rates_[i], rates_[i]},
                     {1, -dt, 0}, problem.habitat(), nullptr};
  });
  double worst = 0;
  for (const auto& [departure, change, values, noise, is_from_zero] : step) {
    const double curvature = 2 * std::pow(per_change, 0.25) * change.magnitude();
    const double of_squares = std::sqrt(tuning::squares * per_change * change.magnitude()) *
                              std::sqrt(values.magnitude());
    worst = std::max(worst, departure.magnitude() / (curvature + of_squares + tiny));
  }
  // The swelling grows with the fifth power of the step, and the errors with the second.
  return std::pow(worst, 2.0 / 5);
}

UnsplitMethod::Estimate StabilisedMethod::take_legendre(Trial& trial) {
  const double dt = trial.dt;
  const double s = std::min(legendre_stages(dt * radius_),
                            (context_.problem.step ? 100 : 1) * most_legendre_stages);
  const double w = 2 / legendre_limit(s);
  radius_age_ += s;

  // The stages take turns in two fields, and the last one lies in `other_`.
  const auto count = static_cast<int>(s);
  const auto field_of = [&](int j) {
    return j == 0 ? &now_ : ((count - j) % 2 == 0 ? &other_ : &spare_);
  };
  const auto finish = [&](int j) {
    const double fraction = j < 2 ? w / 3 : w * legendre_limit(j) / 2;
    move_to(*field_of(j), *field_of(j - 1), time_ + (j == count ? dt : fraction * dt));
  };
  combine(*field_of(1), {}, {{&rates_, w / 3 * dt}});
  finish(1);
  for (int stage = 2; stage <= count; ++stage) {
    const double j = stage;
    const double mu = (2 * j - 1) / j * legendre_b(j) / legendre_b(j - 1);
    const double nu = -(j - 1) / j * legendre_b(j) / legendre_b(j - 2);
    equations_.take({.base = &now_,
                     .older = field_of(stage - 2),
                     .earlier = &rates_,
                     .keeps = 1,
                     .from_state = mu,
                     .from_older = nu,
                     .of_rates = mu * w * dt,
                     .of_earlier = -(1 - legendre_b(j - 1)) * mu * w * dt},
                    *field_of(stage));
    finish(stage);
  }

  equations_.rates(other_rates_);

  // The trapezoidal rule's defect is (1/4 - c) z³ where the step is 1 + z + z²/2 + c z³ + ...
  const double c =
      legendre_b(s) * w * w * w * (s - 2) * (s - 1) * s * (s + 1) * (s + 2) * (s + 3) / 288;
  const double scale = tuning::estimate_margin * (1.0 / 6 - c) / (1.0 / 4 - c);
  trial.lags = true;
  trial.work = context_.work.measuring + s * context_.work.evaluation;
  trial.round_off =
      std::numeric_limits<double>::epsilon() * scale * (20 + 2 * s * s * std::sqrt(s));
  return {{-scale, scale * dt / 2, scale * dt / 2}, &rates_};
}

// The step may have been unstable.
void StabilisedMethod::reject() { radius_age_ += tuning::radius_age / 2; }

// A slightly shorter step of ROCK4 may spare a stage.
double StabilisedMethod::fit(double dt) const {
  const WorkModel& work = context_.work;
  dt = std::min(dt, work.stable_step(last_method_, radius_));
  const int stages = RockMethod::stages_for(dt * radius_);
  if (last_method_ != MethodName::rock || stages == RockMethod::least_stages) return dt;
  const double shorter = RockMethod::stability_limit(stages - 1) / radius_;
  const auto cost = [&](double step) {
    return work.of_step(MethodName::rock, step, radius_) / step;
  };
  return cost(shorter) < cost(dt) ? shorter : dt;
}

void StabilisedMethod::serialise(Archive& archive) {
  UnsplitMethod::serialise(archive);
  archive.serialise("spectral_radius", radius_, radius_age_);
}

}  // namespace ecotone
