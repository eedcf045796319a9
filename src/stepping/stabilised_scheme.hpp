// The Runge-Kutta-Legendre method of second order (Meyer, Balsara and Aslam 2014). It is explicit,
// and with s stages it is stable for eigenvalues down to -(s² + s - 2)/(2 dt). A step that is short
// enough for the classical Runge-Kutta method takes that, which is of fourth order at no more cost.
#pragma once

#include "stepping/unsplit_scheme.hpp"

namespace ecotone {

class StabilisedScheme final : public UnsplitScheme {
 public:
  explicit StabilisedScheme(const SchemeContext& context) : UnsplitScheme(context) {}

  void serialise(Archive& archive) override;

 private:
  Trial take(double dt) override;
  Trial take_legendre(double dt);
  Trial take_classical(double dt);
  /// Makes `stage` the state, with the algebraic variables of `last` as a guess.
  void move_to(Fields& stage, const Fields& last, double time);
  void conclude(Attempt& attempt) override;

  bool is_classical_ = true;   // It tells of the last trial.
  double until_legendre_ = 0;  // So many classical steps come first.
  double patience_ = 8;        // It is the next such wait.
  double until_classical_ = 0;
  double radius_ = 0;             // It bounds the Jacobian's spectrum.
  double radius_age_ = HUGE_VAL;  // So many stages have been taken since it was found.
};

}  // namespace ecotone
