#include "stepping/order_choice.hpp"

#include <utility>

#include "model/thresholds.hpp"
#include "stepping/rock_method.hpp"

namespace ecotone {

namespace {

constexpr double greatest_patience = 64;
constexpr double wait_after_a_fault = 200;

double work_of_step(bool is_rock, double z) {
  constexpr double measuring = 1.5;
  return measuring + (is_rock ? RockMethod::stages_for(z) : legendre_stages(z));
}

double progress_per_work(bool is_rock, double z) { return z / work_of_step(is_rock, z); }

}  // namespace

OrderChoice::OrderChoice(const Problem& problem)
    : has_kinks_(ecotone::has_kinks(problem.model) ||
                 std::ranges::any_of(problem.movements, &Movement::is_carried)),
      most_rock_stages_(has_kinks_ ? stages_without_swelling : RockMethod::most_stages) {}

// A slightly shorter step may spare a stage.
double OrderChoice::cheapest_rock_step(double z) const {
  const int stages = RockMethod::stages_for(z);
  if (stages > most_rock_stages_) return RockMethod::stability_limit(most_rock_stages_);
  if (stages == RockMethod::least_stages) return z;
  const double shorter = RockMethod::stability_limit(stages - 1);
  return progress_per_work(true, shorter) > progress_per_work(true, z) ? shorter : z;
}

bool OrderChoice::takes_rock(double z) const {
  return is_rock_ && RockMethod::stages_for(z) <= most_rock_stages_;
}

double OrderChoice::next_step(const Attempt& attempt, double z, double proposal) {
  // With two stages Legendre's method is Heun's, which keeps a sharp front positive.
  if (attempt.fault && RockMethod::stages_for(z) == RockMethod::least_stages) {
    is_rock_ = false;
    rival_z_ = 0;
    wait_ = wait_after_a_fault;
    return proposal;
  }
  const double next = is_rock_ ? cheapest_rock_step(proposal) : proposal;
  const double work = work_of_step(is_rock_, z);
  if (is_on_trial()) {
    waste_ += work - (attempt.is_accepted ? z / progress_per_work(!is_rock_, rival_z_) : 0);
    return judge_trial(next);
  }
  wait_ -= work;
  const int wanted = RockMethod::stages_for(proposal);
  const bool is_held_by_accuracy =
      is_rock_ && wanted <= (has_kinks_ ? RockMethod::least_stages : most_rock_stages_);
  if (wait_ > 0 || !attempt.is_accepted || is_held_by_accuracy) return next;

  constexpr double least_gain = 1.2;
  constexpr double lengthening = 1.1;
  double winning = next;
  while (progress_per_work(!is_rock_, winning) < least_gain * progress_per_work(is_rock_, next)) {
    winning *= lengthening;
    if (!is_rock_ && RockMethod::stages_for(winning) > most_rock_stages_) return next;
  }
  is_rock_ = !is_rock_;
  rival_z_ = next;
  waste_ = 0;
  return winning;
}

// A method first has to smooth out what the other left, so it may waste a few steps' work.
double OrderChoice::judge_trial(double next) {
  constexpr double steps_allowed = 3;
  const double allowance = steps_allowed * work_of_step(!is_rock_, rival_z_);
  const bool has_won = progress_per_work(is_rock_, next) > progress_per_work(!is_rock_, rival_z_);
  if (!has_won && waste_ < allowance) return next;
  patience_ = has_won ? std::max(patience_ / 2, 4.0) : std::min(2 * patience_, greatest_patience);
  wait_ = patience_ * allowance;
  if (!has_won) is_rock_ = !is_rock_;
  const double rival = std::exchange(rival_z_, 0);
  return has_won ? next : rival;
}

}  // namespace ecotone
