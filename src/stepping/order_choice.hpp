// Chooses the order of the stabilised scheme. The fourth is the cheaper wherever accuracy limits
// the step. The second wins near a steady state, at kinks, and where a density would turn negative.
//
// Now and then the other method gets a trial. Steps are given as z, which is dt times the spectral
// radius, and work is counted in stages.
#pragma once

#include "stepping/grid_scheme.hpp"

namespace ecotone {

class OrderChoice {
 public:
  /// Beyond these, the opening stages of a RockMethod swell the shortest waves. A kink in the rates
  /// would turn that into an error.
  static constexpr int stages_without_swelling = 8;

  explicit OrderChoice(const Problem& problem);

  [[nodiscard]] bool has_kinks() const { return has_kinks_; }
  [[nodiscard]] bool takes_rock(double z) const;
  [[nodiscard]] bool is_on_trial() const { return rival_z_ > 0; }

  /// After an attempt at the step `z`, whose error would allow `proposal`, returns the next step.
  double next_step(const Attempt& attempt, double z, double proposal);

  void serialise(Archive& archive) {
    archive.serialise("order", is_rock_, rival_z_, waste_, wait_, patience_);
  }

 private:
  [[nodiscard]] double cheapest_rock_step(double z) const;
  double judge_trial(double next);

  bool has_kinks_;
  int most_rock_stages_;
  bool is_rock_ = true;
  double rival_z_ = 0;   // During a trial, it is the other method's step.
  double waste_ = 0;     // It is the trial's work, beyond what the other would have done.
  double wait_ = 200;    // So much work comes before the next trial.
  double patience_ = 4;  // It is that wait, over what a trial may waste.
};

}  // namespace ecotone
