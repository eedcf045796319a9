// The stages' changes Z solve Z = dt A f(y + Z), by Newton's method with the Jacobian at y. All
// linear algebra is in units of each species' own size, so that tiny densities keep their digits.
#include <Eigen/LU>
#include <algorithm>

#include "methods/local_steps.hpp"
#include "problem/tableau.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// Newton's method cannot make a relative correction smaller than this.
constexpr double newton_round_off = 2e-15;

class RadauStep {
 public:
  RadauStep(LocalSystem& system, const LocalPoint& from, double dt)
      : system_(system),
        from_(from),
        dt_(dt),
        count_(static_cast<Eigen::Index>(from.values.size())),
        sizes_(count_),
        noise_(count_),
        slopes_(count_, count_),
        changes_(Eigen::VectorXd::Zero(3 * count_)) {}

  bool linearise() {
    if (!system_.rates(from_.time, from_.values, rates_)) return false;
    const Numbers jacobian = system_.jacobian();
    for (Eigen::Index i = 0; i < count_; ++i) {
      const double damping = 1 + dt_ * std::abs(jacobian[i + i * count_]);
      sizes_[i] = std::max({std::abs(from_.values[i]), dt_ * std::abs(rates_[i]) / damping, tiny});
      noise_[i] = dt_ * system_.rate_noise(i) / damping;
    }
    for (Eigen::Index at = 0; at < count_ * count_; ++at) {
      slopes_(at) = dt_ * jacobian[at] * sizes_[at / count_] / sizes_[at % count_];
    }
    return true;
  }

  bool solve(double tolerance) {
    Eigen::MatrixXd matrix(3 * count_, 3 * count_);
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
      for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
        matrix(i, j) = (i == j ? 1 : 0) -
                       radau_iia.a[i / count_][j / count_] * slopes_(i % count_, j % count_);
      }
    }
    factors_.compute(matrix);
    double last_size = HUGE_VAL;
    for (int iteration = 0; iteration < 12; ++iteration) {
      Eigen::VectorXd residual = -changes_;
      for (int stage = 0; stage < 3; ++stage) {
        if (!evaluate(radau_iia.c[stage], [&](Eigen::Index i) { return value_at(stage, i); }))
          return false;
        for (Eigen::Index at = 0; at < residual.size(); ++at) {
          residual[at] +=
              radau_iia.a[at / count_][stage] * dt_ * rates_[at % count_] / sizes_[at % count_];
        }
      }
      const Eigen::VectorXd correction = factors_.solve(residual);
      double size = 0;
      for (Eigen::Index at = 0; at < correction.size(); ++at) {
        changes_[at] += correction[at];
        const double allowed = (tolerance / 100 + newton_round_off) * (1 + std::abs(changes_[at])) +
                               noise_[at % count_] / sizes_[at % count_];
        size += std::abs(correction[at]) / allowed;
      }
      if (size <= 1) return true;
      if (!std::isfinite(size) || (iteration > 1 && size > last_size)) return false;
      last_size = size;
    }
    return false;
  }

  bool conclude(LocalAttempt& attempt) {
    attempt.dense_output.coefficients.resize(count_);
    for (Eigen::Index i = 0; i < count_; ++i) {
      const double change = changes_[2 * count_ + i] * sizes_[i];
      const auto bend = [&](int stage) {
        const double fraction = radau_iia.c[stage];
        return (changes_[stage * count_ + i] * sizes_[i] / fraction - change) / (1 - fraction);
      };
      const double twist = (bend(1) - bend(0)) / (radau_iia.c[1] - radau_iia.c[0]);
      attempt.dense_output.coefficients[i] = {from_.values[i], change,
                                              bend(0) - radau_iia.c[0] * twist, twist, 0};
    }
    attempt.stiffness = 0;
    for (Eigen::Index i = 0; i < count_; ++i) {
      double sum = 0;
      for (Eigen::Index j = 0; j < count_; ++j) sum += std::abs(slopes_(i, j));
      attempt.stiffness = std::max(attempt.stiffness, sum);
    }
    if (!estimate_errors(attempt) || !evaluate(1, [&](Eigen::Index i) { return value_at(2, i); }))
      return false;
    attempt.end.values = values_;
    attempt.end.rates = rates_;
    return true;
  }

 private:
  [[nodiscard]] double value_at(int stage, Eigen::Index i) const {
    return from_.values[i] + changes_[stage * count_ + i] * sizes_[i];
  }

  template <class Value>
  bool evaluate(double fraction, const Value& value) {
    values_.resize(count_);
    for (Eigen::Index i = 0; i < count_; ++i) values_[i] = value(i);
    return system_.rates(from_.time + fraction * dt_, values_, rates_);
  }

  // By how much the cubic fails the equations, filtered by (1 - gamma dt J)^-1. At the start that
  // is the classical estimate. Between stages it also bounds the error of interpolating a fast
  // species, which the step's end alone would never show.
  bool estimate_errors(LocalAttempt& attempt) {
    constexpr double gamma = 0.2749;  // It is the real eigenvalue of A.
    factors_.compute(Eigen::MatrixXd(Eigen::MatrixXd::Identity(count_, count_) - gamma * slopes_));
    attempt.errors.assign(count_, 0);
    for (const double fraction : {0.0, 0.4}) {
      if (!evaluate(fraction,
                    [&](Eigen::Index i) { return attempt.dense_output.at_fraction(fraction, i); }))
        return false;
      Eigen::VectorXd defect(count_);
      for (Eigen::Index i = 0; i < count_; ++i) {
        const auto& c = attempt.dense_output.coefficients[i];
        const double slope =
            c[1] + (1 - 2 * fraction) * c[2] + fraction * (2 - 3 * fraction) * c[3];
        defect[i] = gamma * (dt_ * rates_[i] - slope) / sizes_[i];
      }
      const Eigen::VectorXd filtered = factors_.solve(defect);
      for (Eigen::Index i = 0; i < count_; ++i) {
        if (!std::isfinite(filtered[i])) return false;
        attempt.errors[i] = std::max(attempt.errors[i], std::abs(filtered[i]) * sizes_[i]);
      }
    }
    return true;
  }

  LocalSystem& system_;
  const LocalPoint& from_;
  double dt_;
  Eigen::Index count_;
  Numbers sizes_;
  Numbers noise_;
  Numbers values_;
  Numbers rates_;
  Eigen::MatrixXd slopes_;  // It holds dt J.
  Eigen::VectorXd changes_;
  Eigen::PartialPivLU<Eigen::MatrixXd> factors_;
};

}  // namespace

bool attempt_implicit(LocalSystem& system, const LocalPoint& from, double dt, double tolerance,
                      LocalAttempt& attempt) {
  RadauStep step(system, from, dt);
  return step.linearise() && step.solve(tolerance) && step.conclude(attempt);
}

}  // namespace ecotone
