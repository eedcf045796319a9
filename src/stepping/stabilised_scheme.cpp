#include "stepping/stabilised_scheme.hpp"

#include <limits>

namespace ecotone {

namespace {

// Round-off grows with the square of the stages.
constexpr double most_stages = 500;
constexpr double stability_margin = 1.05;
constexpr double oldest_radius = 300;
// The classical method is stable down to this z. The other is the cheaper only beyond the second.
constexpr double classical_limit = 2.75;
constexpr double legendre_from = 4;
// Where the classical method is at its limit, the other is tried again after at most so many steps.
constexpr double longest_wait = 64;

double stability_limit(double stages) { return (stages * stages + stages - 2) / 2; }

// Stage j is a_j + b_j P_j(1 + w z) on du/dt = z u/dt, with Legendre's polynomial P_j.
double legendre_b(double j) { return j < 2 ? 1.0 / 3 : stability_limit(j) / (j * (j + 1)); }

}  // namespace

UnsplitScheme::Trial StabilisedScheme::take(double dt) {
  if (radius_age_ > oldest_radius) {
    radius_ = stability_margin * equations_.spectral_bound(spare_);
    radius_age_ = 0;
  }
  is_classical_ =
      !context_.problem.step && until_classical_ <= 0 && dt * radius_ <= classical_limit * 1.01;
  return is_classical_ ? take_classical(dt) : take_legendre(dt);
}

void StabilisedScheme::move_to(Fields& stage, const Fields& last, double time) {
  for (std::size_t i = context_.problem.model.species_count(); i < now_.count(); ++i)
    std::copy_n(last[i], now_.layout().field_size, stage[i]);
  equations_.meet_constraints(stage, time);
}

// Each stage holds the rate before it, so the last pass finds all four in the stages.
UnsplitScheme::Trial StabilisedScheme::take_classical(double dt) {
  const Tableau& method = classical_runge_kutta;
  radius_age_ += 4;
  combine(other_, {}, {{&rates_, method.a[1][0] * dt}});
  move_to(other_, now_, time_ + method.c[1] * dt);
  equations_.take({.base = &now_,
                   .older = &now_,
                   .earlier = &now_,
                   .keeps = 1,
                   .of_rates = method.a[2][1] * dt},
                  spare_);
  move_to(spare_, other_, time_ + method.c[2] * dt);
  equations_.take({.base = &now_,
                   .older = &now_,
                   .earlier = &now_,
                   .keeps = 1,
                   .of_rates = method.a[3][2] * dt},
                  other_rates_);
  move_to(other_rates_, spare_, time_ + dt);
  equations_.take({.base = &now_,
                   .older = &spare_,
                   .earlier = &rates_,
                   .keeps = 1,
                   .from_state = method.b[2] / method.a[3][2],
                   .from_older = method.b[1] / method.a[2][1],
                   .of_rates = method.b[3] * dt,
                   .of_earlier = method.b[0] * dt},
                  other_);
  move_to(other_, other_rates_, time_ + dt);
  equations_.rates(other_rates_);
  // The trapezoidal rule's defect is z²/12 of the change, where the error is z⁴/120 of it. The rest
  // of the factor is a margin for kinks.
  constexpr double margin = 2;
  const double scale = margin * std::sqrt(context_.budget.per_change());
  return {context_.work.measuring + 4 * context_.work.evaluation,
          {-scale, scale * dt / 2, scale * dt / 2},
          &rates_,
          20 * std::numeric_limits<double>::epsilon(),
          second_order_controller};
}

UnsplitScheme::Trial StabilisedScheme::take_legendre(double dt) {
  const double s = std::min(legendre_stages(dt * radius_),
                            context_.problem.step ? 100 * most_stages : most_stages);
  const double w = 2 / stability_limit(s);
  radius_age_ += s;

  // The stages take turns in two fields, and the last one lies in `other_`.
  const auto count = static_cast<int>(s);
  const auto field_of = [&](int j) {
    return j == 0 ? &now_ : ((count - j) % 2 == 0 ? &other_ : &spare_);
  };
  const auto finish = [&](int j) {
    const double fraction = j < 2 ? w / 3 : w * stability_limit(j) / 2;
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
  constexpr double margin = 2;
  const double scale = margin * (1.0 / 6 - c) / (1.0 / 4 - c);
  // An error is a shift in time, which counts the more the faster the solution is about to move.
  return {context_.work.measuring + s * context_.work.evaluation,
          {-scale, scale * dt / 2, scale * dt / 2},
          &rates_,
          std::numeric_limits<double>::epsilon() * scale * (20 + 2 * s * s * std::sqrt(s)),
          second_order_controller,
          context_.budget.quickening()};
}

void StabilisedScheme::conclude(Attempt& attempt) {
  // The step may have been unstable.
  if (!attempt.is_accepted) radius_age_ += oldest_radius / 2;
  // With two stages the other method is Heun's, which keeps a sharp front positive.
  until_classical_ = attempt.fault ? longest_wait : until_classical_ - 1;
  const double classical_step = classical_limit / radius_;
  if (is_classical_ && attempt.proposal > classical_step) {
    const bool tries = --until_legendre_ <= 0 && attempt.proposal * radius_ > legendre_from;
    attempt.proposal = tries ? 1.3 * legendre_from / radius_ : classical_step;
  } else if (!is_classical_ && until_classical_ <= 0 &&
             attempt.proposal * radius_ < legendre_from) {
    attempt.proposal =
        attempt.is_accepted ? classical_step : std::min(classical_step, attempt.proposal);
    patience_ = std::min(2 * patience_, longest_wait);
    until_legendre_ = patience_;
  } else if (!is_classical_) {
    patience_ = std::max(1.0, 0.9 * patience_);
  }
  attempt.proposal = std::min(attempt.proposal, 0.99 * stability_limit(most_stages) / radius_);
}

void StabilisedScheme::serialise(Archive& archive) {
  UnsplitScheme::serialise(archive);
  archive.serialise("spectral_radius", radius_, radius_age_, until_legendre_, until_classical_,
                    patience_);
}

}  // namespace ecotone
