// Climbs the likelihood from one start. With the spreads held that is least squares, and the two
// take turns.
#pragma once

#include "algebra/least_squares.hpp"
#include "inference/error_model.hpp"
#include "inference/fit_problem.hpp"
#include "inference/predictor.hpp"

namespace ecotone {

struct FitPoint {
  Column coordinates;
  Prediction prediction;  ///< Its slopes are by the coordinates.
  Spreads spreads;
  Misfit misfit;
};

struct Optimum {
  FitPoint point;
  double gain = HUGE_VAL;  ///< See Minimum.
  double step = HUGE_VAL;

  /// Whether it lies within so many standard errors of the top. Data without error have none, and
  /// then the step decides.
  [[nodiscard]] bool is_within(double errors) const {
    return gain < errors * errors || step < 1e-3 * errors;
  }
  [[nodiscard]] bool is_converged() const { return is_within(0.1); }
};

/// One thread at a time.
class LikelihoodSearch {
 public:
  /// `problem` must outlive this. `may_go_on` is asked after each step of a solution, and Stopped
  /// is thrown if it says no.
  LikelihoodSearch(const FitProblem& problem, int threads, std::function<bool()> may_go_on);

  /// Throws an Error where there is no solution.
  const FitPoint& evaluate(const Column& coordinates);
  /// To within about so many standard `errors`. The coordinate `held` keeps its start. Throws an
  /// Error where the start has no solution.
  Optimum maximise(const Column& start, double errors, std::optional<Index> held = {});

  /// The best of all that it has evaluated, if any.
  [[nodiscard]] const std::optional<FitPoint>& best() const { return best_; }
  [[nodiscard]] std::size_t solutions() const { return solutions_; }

 private:
  const FitProblem& problem_;
  Predictor predictor_;
  std::function<bool()> may_go_on_;
  std::optional<FitPoint> last_;
  std::optional<FitPoint> best_;
  std::size_t solutions_ = 0;
};

/// How near to the top a search of that case should come, in standard errors.
double wanted_nearness(const FitProblem& problem);

}  // namespace ecotone
