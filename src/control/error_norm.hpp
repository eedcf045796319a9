// The error of a step, over what is allowed.
//
// Without space, each species may err in a step by the tolerance times its own size.
//
// On a grid the tolerance is for the error at every output. A step's error is held to a fraction of
// that step's own change. That needs no unit of time, and a faint wave gets as many steps as a
// strong one. The fraction falls with the distance that the solution has moved so far, in units of
// its own size, so that the sum of the errors grows only with the logarithm of that distance.
#pragma once

#include "methods/method.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

/// A step's greatest error and the change there, relative to that species' size.
struct StepError {
  double error = 0;
  double change = 0;
  std::size_t species = 0;
  double size = 0;  ///< That size, or the species' peak if it is greater.
};

/// The size against which an error counts. What passes through zero has a `floor`. Number is double
/// or Term.
template <class Number>
Number error_size(Number magnitude, Number floor) {
  return magnitude + floor + tiny;
}

class ErrorNorm final : public Accuracy {
 public:
  explicit ErrorNorm(const Problem& problem);

  /// The ratio of the trial's error to what is allowed. It is infinite for a trial that failed.
  [[nodiscard]] double operator()(const Trial& trial) const;
  /// Of the species that are no perturbation, and have been present.
  [[nodiscard]] StepError greatest_error(const std::vector<SpeciesStep>& step) const;

  [[nodiscard]] double per_change() const override;
  [[nodiscard]] double allowed_for(double change, double dt) const override {
    return allowed_for(change, dt, 0);
  }
  [[nodiscard]] double size_of(std::size_t species, double magnitude) const override;
  /// At a jump in a rate, and at a start from zero, the error is a fixed part of the change. A step
  /// this brief passes there, if its error is small in itself.
  [[nodiscard]] bool is_brief(const Trial& trial) const;

  /// Each species' greatest size so far.
  [[nodiscard]] const std::vector<double>& peaks() const { return peaks_; }
  /// The relative change in a unit of time, as it was last measured.
  [[nodiscard]] double speed() const { return paces_[0].speed; }

  /// Counts a state among the peaks.
  void note_state(const Fields& state, int threads);
  void note_accepted(const Trial& trial);
  /// Notes a step that errs beyond its share just after one that stood, as at a kink. The errors of
  /// kinks have no one sign and hardly add up, so for a while more is allowed.
  void note_roughness();

  void reorthonormalise(const Reorthonormalisation& change);
  void serialise(Archive& archive);

 private:
  /// The speed of the whole fields, or of their departure from uniform.
  struct Pace {
    double speed = 0;
    double remembered = 0;  // It stays high as a transient dies away, and its errors with it.

    [[nodiscard]] double remembered_at(double new_speed, double slowing) const;
  };

  /// The relative error allowed in a step, where it is not measured against a change.
  [[nodiscard]] double per_step() const;
  /// How many times faster the pattern changes than at its recent slowest.
  [[nodiscard]] double quickening() const;
  [[nodiscard]] double allowed_for(double change, double dt, std::size_t pace) const;
  /// The greatest relative change of the whole fields, and of their departure from uniform.
  [[nodiscard]] std::array<double, 2> changes_of(const std::vector<SpeciesStep>& step) const;
  [[nodiscard]] double without_space(const Trial& trial) const;
  [[nodiscard]] double on_a_grid(const Trial& trial, double caution, double offset) const;

  const Problem& problem_;
  double splitting_margin_;
  std::vector<double> peaks_;
  std::array<Pace, 2> paces_{};
  double slowest_ = HUGE_VAL;  // The pattern's recent slowest speed.
  double travel_speed_ = 0;    // It leaves out the species that are dying away.
  double distance_ = 0;
  double roughness_ = 1;  // A factor on the error allowed.
  double contrast_ = 0;   // The greatest of the species' ranges over their sizes.
};

}  // namespace ecotone
