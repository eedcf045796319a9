// Lyapunov exponents: the mean rates at which perturbations grow, each measured apart from the
// directions of those before it (Benettin's method).
#pragma once

#include <deque>

#include "problem/trace.hpp"
#include "stepping/stepper.hpp"

namespace ecotone {

/// Follows the perturbations of a problem `with_tangents`, and keeps them of unit size and at right
/// angles. With delays, size and angle take in the whole history.
class GrowthWatch {
 public:
  GrowthWatch(const Problem& whole, std::size_t count);

  /// To be called after each step.
  void observe(Stepper& stepper);

  [[nodiscard]] const Series& growth() const { return growth_; }

 private:
  /// The scalar products of the perturbations at one time, by columns.
  struct Products {
    double time;
    std::vector<double> values;
  };

  [[nodiscard]] std::vector<double> products_of(const Fields& fields) const;
  [[nodiscard]] std::vector<double> products_over_history() const;
  [[nodiscard]] std::vector<double> factorise(std::vector<double> products) const;
  void require_affordable(std::size_t k, double time) const;
  void reorthonormalise(Stepper& stepper, const std::vector<double>& factor);

  std::size_t species_;
  std::size_t count_;
  double delay_;
  double end_;
  std::deque<Products> recent_;
  std::vector<double> scaled_away_;
  std::vector<double> last_growth_;
  int interval_ = 1;  // in steps
  int waited_ = 0;
  Series growth_;
};

struct Exponent {
  double value = 0;
  double error =
      0;  ///< from the run's finite length and its tolerance, not from a fixed step or the grid
};

/// One for each column of `growth`, from what follows `after`. Nothing if that is too little.
std::vector<Exponent> estimate_exponents(const Series& growth, double after, double tolerance);

}  // namespace ecotone
