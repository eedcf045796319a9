// The stages' changes Z solve Z = dt A f(y + Z), by Newton's method with the Jacobian at y. All
// linear algebra is in units of each species' own size, so that tiny densities keep their digits.
// Perturbations have the solution's own Jacobian, so they are solved after it with the same
// factors.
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
        block_(static_cast<Eigen::Index>(system.block())),
        sizes_(count_),
        noise_(count_),
        slopes_(block_, block_),
        changes_(Eigen::VectorXd::Zero(3 * count_)) {}

  bool linearise() {
    if (!system_.rates(from_.time, from_.values, rates_)) return false;
    const Numbers jacobian = system_.jacobian();
    for (Eigen::Index i = 0; i < count_; ++i) {
      const double damping = 1 + dt_ * std::abs(jacobian[i % block_ * (1 + block_)]);
      sizes_[i] = std::max({std::abs(from_.values[i]), dt_ * std::abs(rates_[i]) / damping, tiny});
      noise_[i] = dt_ * system_.rate_noise(i) / damping;
    }
    // A perturbation that is still 0 may soon be as great as its species.
    for (Eigen::Index i = block_; i < count_; ++i)
      sizes_[i] = std::max(sizes_[i], sizes_[i] == tiny ? sizes_[i % block_] : 0);
    for (Eigen::Index at = 0; at < block_ * block_; ++at) {
      slopes_(at) = dt_ * jacobian[at] * sizes_[at / block_] / sizes_[at % block_];
    }
    return true;
  }

  bool solve(double tolerance) {
    Eigen::MatrixXd matrix(3 * block_, 3 * block_);
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
      for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
        matrix(i, j) = (i == j ? 1 : 0) -
                       radau_iia.a[i / block_][j / block_] * slopes_(i % block_, j % block_);
      }
    }
    factors_.compute(matrix);
    return iterate(0, block_, tolerance) &&
           (count_ == block_ || iterate(block_, count_, tolerance));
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
    for (Eigen::Index i = 0; i < block_; ++i) {
      double sum = 0;
      for (Eigen::Index j = 0; j < block_; ++j) sum += std::abs(slopes_(i, j));
      attempt.stiffness = std::max(attempt.stiffness, sum);
    }
    if (!estimate_errors(attempt) || !evaluate(1, [&](Eigen::Index i) { return value_at(2, i); }))
      return false;
    attempt.end.values = values_;
    attempt.end.rates = rates_;
    return true;
  }

 private:
  // Solves for the species from `first` to before `end`.
  bool iterate(Eigen::Index first, Eigen::Index end, double tolerance) {
    double last_size = HUGE_VAL;
    for (int iteration = 0; iteration < 12; ++iteration) {
      Eigen::VectorXd correction = -changes_;
      for (int stage = 0; stage < 3; ++stage) {
        if (!evaluate(radau_iia.c[stage], [&](Eigen::Index i) { return value_at(stage, i); }))
          return false;
        for (int row = 0; row < 3; ++row) {
          for (Eigen::Index i = first; i < end; ++i)
            correction[row * count_ + i] += radau_iia.a[row][stage] * dt_ * rates_[i] / sizes_[i];
        }
      }
      divide(correction, first, end);
      double size = 0;
      for (int row = 0; row < 3; ++row) {
        for (Eigen::Index i = first, at = row * count_ + first; i < end; ++i, ++at) {
          changes_[at] += correction[at];
          // A derivative may be a small difference, and counts against its species too.
          const double own_size =
              std::max(1.0, system_.has_derivatives() ? sizes_[i % block_] / sizes_[i] : 0);
          const double allowed =
              (tolerance / 100 + newton_round_off) * (own_size + std::abs(changes_[at])) +
              noise_[i] / sizes_[i];
          size += std::abs(correction[at]) / allowed;
        }
      }
      if (size <= 1) return true;
      if (!std::isfinite(size) || (iteration > 1 && size > last_size)) return false;
      last_size = size;
    }
    return false;
  }

  // Applies the factors to each block from `first` to before `end`, in all stages that `side` has.
  void divide(Eigen::VectorXd& side, Eigen::Index first, Eigen::Index end) const {
    Eigen::VectorXd part(factors_.rows());
    for (; first < end; first += block_) {
      const auto place = [&](Eigen::Index k) { return k / block_ * count_ + first + k % block_; };
      const auto unit = [&](Eigen::Index k) {
        return sizes_[first + k % block_] / sizes_[k % block_];
      };
      for (Eigen::Index k = 0; k < part.size(); ++k) part[k] = side[place(k)] * unit(k);
      const Eigen::VectorXd solved = factors_.solve(part);
      for (Eigen::Index k = 0; k < part.size(); ++k) side[place(k)] = solved[k] / unit(k);
    }
  }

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
    factors_.compute(Eigen::MatrixXd(Eigen::MatrixXd::Identity(block_, block_) - gamma * slopes_));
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
      divide(defect, 0, count_);
      for (Eigen::Index i = 0; i < count_; ++i) {
        if (!std::isfinite(defect[i])) return false;
        attempt.errors[i] = std::max(attempt.errors[i], std::abs(defect[i]) * sizes_[i]);
      }
    }
    return true;
  }

  LocalSystem& system_;
  const LocalPoint& from_;
  double dt_;
  Eigen::Index count_;
  Eigen::Index block_;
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
