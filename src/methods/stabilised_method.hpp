// Explicit steps with as many stages as stability needs. They are of fourth order, by a RockMethod,
// or by the Runge-Kutta-Legendre method of second order (Meyer, Balsara and Aslam 2014). With s
// stages that is stable for eigenvalues down to -(s² + s - 2)/(2 dt).
#pragma once

#include "methods/unsplit_method.hpp"

namespace ecotone {

class StabilisedMethod final : public UnsplitMethod {
 public:
  explicit StabilisedMethod(const MethodContext& context) : UnsplitMethod(context) {}

  void reject() override;
  bool bind() override {
    radius_age_ = HUGE_VAL;
    return UnsplitMethod::bind();
  }
  [[nodiscard]] double fit(double dt) const override;
  void serialise(Archive& archive) override;

 private:
  Estimate take(MethodName method, Trial& trial) override;
  [[nodiscard]] double error_of_growth(double estimate) const override;
  Estimate take_legendre(Trial& trial);
  Estimate take_rock(Trial& trial, int stages);
  /// How far the shortest waves have swollen in the opening stages, over what is allowed.
  [[nodiscard]] double swelling_in(const Fields& opened, double dt) const;
  /// Makes `stage` the state, with the algebraic variables of `last` as a guess.
  void move_to(Fields& stage, const Fields& last, double time);

  MethodName last_method_ = MethodName::rock;
  double defect_scale_ = 0;       // It is that of the last step's estimate, if ROCK4 took the step.
  double radius_ = 0;             // A bound on the Jacobian's spectrum.
  double radius_age_ = HUGE_VAL;  // So many stages have been taken since it was found.
};

}  // namespace ecotone
