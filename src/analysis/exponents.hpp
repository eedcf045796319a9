// Lyapunov exponents: the mean rates at which perturbations grow, each measured apart from the
// directions of those before it (Benettin, Galgani, Giorgilli and Strelcyn 1980).
#pragma once

#include <deque>

#include "algebra/linear_algebra.hpp"
#include "problem/trace.hpp"
#include "simulation/simulation_core.hpp"

namespace ecotone {

/// Follows the perturbations of a problem `with_tangents`, and keeps them of unit size and at right
/// angles. With delays, size and angle take in the whole history.
class GrowthWatch final : public Observer {
 public:
  GrowthWatch(const Problem& whole, std::size_t count);

  void after_step(SimulationCore& simulation) override;

  [[nodiscard]] const Series& growth() const { return growth_; }
  [[nodiscard]] double last_invasion() const { return last_invasion_; }

 private:
  /// The scalar products of the perturbations at one time.
  struct Products {
    double time;
    Matrix values;
  };

  [[nodiscard]] Matrix products_of(const Fields& fields) const;
  [[nodiscard]] Matrix products_over_history() const;
  [[nodiscard]] Matrix factorise(const Matrix& products) const;
  void require_affordable(std::size_t k, double time) const;
  void reorthonormalise(SimulationCore& simulation, const Matrix& factor);

  const Problem& problem_;
  std::size_t species_;
  std::size_t count_;
  double delay_;
  double end_;
  std::deque<Products> recent_;
  std::vector<double> scaled_away_;
  std::vector<double> last_growth_;
  int interval_ = 1;  // It is counted in steps.
  int waited_ = 0;
  Series growth_;
  double next_survey_ = 0;
  double last_invasion_ = -HUGE_VAL;
};

struct Exponent {
  double value = 0;
  /// It comes from the run's finite length and its tolerance, not from a fixed step or the grid.
  double error = 0;
  /// Then it is the growth of a species where it is absent, and says nothing of chaos.
  bool is_of_empty_habitat = false;
};

/// One for each perturbation, from what follows `after`. Nothing if that is too little.
std::vector<Exponent> estimate_exponents(const Trace& trace, double after, double tolerance);

}  // namespace ecotone
