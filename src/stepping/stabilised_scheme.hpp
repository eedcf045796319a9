// Explicit steps with as many stages as stability needs. They are of fourth order, by a RockMethod,
// or by the Runge-Kutta-Legendre method of second order (Meyer, Balsara and Aslam 2014). With s
// stages that is stable for eigenvalues down to -(s² + s - 2)/(2 dt).
#pragma once

#include "stepping/order_choice.hpp"
#include "stepping/unsplit_scheme.hpp"

namespace ecotone {

class StabilisedScheme final : public UnsplitScheme {
 public:
  explicit StabilisedScheme(const SchemeContext& context)
      : UnsplitScheme(context), order_(context.problem) {}

  void serialise(Archive& archive) override;

 private:
  Trial take(double dt) override;
  Trial take_legendre(double dt);
  Trial take_rock(double dt);
  /// How far the shortest waves have swollen in the opening stages, over what is allowed.
  [[nodiscard]] double swelling_in(const Fields& opened, double dt) const;
  /// Makes `stage` the state, with the algebraic variables of `last` as a guess.
  void move_to(Fields& stage, const Fields& last, double time);
  void conclude(Attempt& attempt) override;

  OrderChoice order_;
  double last_z_ = 0;             // It is the last trial's step times `radius_`.
  double radius_ = 0;             // It bounds the Jacobian's spectrum.
  double radius_age_ = HUGE_VAL;  // So many stages have been taken since it was found.
};

}  // namespace ecotone
