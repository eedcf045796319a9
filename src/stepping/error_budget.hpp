// What a step on a grid may err by, so that the error at every output is about the tolerance.
//
// A step's error is held to a fraction of that step's own change. That needs no unit of time, and a
// faint wave gets as many steps as a strong one. The fraction falls with the distance that the
// solution has moved so far, in units of its own size, so that the sum of the errors grows only
// with the logarithm of that distance.
#pragma once

#include <functional>

#include "problem/archive.hpp"
#include "problem/problem.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

/// The extents of one species over a step.
struct SpeciesStep {
  Extent error;
  Extent change;
  Extent values;  ///< They are those at the step's end.
};

/// `step_of(species)` describes each field.
std::vector<SpeciesStep> measure_step(const Problem& problem, const Layout& layout, int threads,
                                      const std::function<FieldStep(std::size_t)>& step_of);

class ErrorBudget {
 public:
  explicit ErrorBudget(const Problem& problem);

  /// The error allowed, as a fraction of the change.
  [[nodiscard]] double per_change() const;
  /// The relative error allowed in a step, where it is not measured against a change.
  [[nodiscard]] double per_step() const;
  /// How many times faster the pattern changes than at its recent slowest.
  [[nodiscard]] double quickening() const;
  /// Each species' greatest size so far.
  [[nodiscard]] const std::vector<double>& peaks() const { return peaks_; }
  /// At a jump in a rate, and at a start from zero, the error is a fixed part of the change. A step
  /// this brief passes there, if its error is small in itself.
  [[nodiscard]] bool is_brief(double time, double dt) const;
  /// The relative change in a unit of time, as it was last measured.
  [[nodiscard]] double speed() const { return paces_[0].speed; }

  /// The relative error allowed with that relative change in `dt`, of the whole fields (0) or of
  /// their departure from uniform (1).
  [[nodiscard]] double allowed_for(double change, double dt, std::size_t pace = 0) const;
  /// The error over what is allowed, for a step of `dt` from `time`. An error of `round_off` times
  /// a species' size always passes, and so does one of `floor` times its range. `caution` divides
  /// all but the round-off.
  [[nodiscard]] double ratio(const std::vector<SpeciesStep>& step, double time, double dt,
                             double round_off, double caution, double floor = 0) const;
  /// Notes a measured step that was accepted.
  void note(const std::vector<SpeciesStep>& step, double dt);
  /// Notes a rejection just after an accepted step. The errors of kinks have no one sign, and
  /// hardly add up.
  void note_surprise();
  /// Notes any step that was accepted. A rare population moved by `e_folds` in it.
  void travel(double dt, double e_folds = 0);

  void serialise(Archive& archive);

 private:
  /// The speed of the whole fields, or of their departure from uniform.
  struct Pace {
    double speed = 0;
    double remembered = 0;  // It stays high as a transient dies away, and errors with it.

    [[nodiscard]] double remembered_at(double new_speed, double slowing) const;
  };

  [[nodiscard]] double size_of(const SpeciesStep& step, std::size_t species) const;
  [[nodiscard]] std::array<double, 2> changes_of(const std::vector<SpeciesStep>& step) const;

  const Problem& problem_;
  std::vector<double> peaks_;
  std::array<Pace, 2> paces_{};
  double lasting_speed_ = 0;  // It leaves out the species that are dying away.
  double distance_ = 0;
  double trough_ = HUGE_VAL;  // It is the pattern's recent slowest speed.
  double roughness_ = 1;  // It multiplies the error allowed, where kinks keep surprising the steps.
  double contrast_ = 0;   // It is the greatest of the species' ranges over their sizes.
};

}  // namespace ecotone
