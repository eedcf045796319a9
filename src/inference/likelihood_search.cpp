#include "inference/likelihood_search.hpp"

#include <fmt/format.h>

#include "accuracy/refinement.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {

LikelihoodSearch::LikelihoodSearch(const FitProblem& problem, int threads,
                                   std::function<bool()> may_go_on)
    : problem_(problem),
      predictor_(problem.the_case, problem.data, problem.keys(), true, threads),
      may_go_on_(std::move(may_go_on)) {}

const FitPoint& LikelihoodSearch::evaluate(const Column& coordinates) {
  if (last_ && last_->coordinates == coordinates) return *last_;
  ++solutions_;
  const Column values = problem_.values_at(coordinates);
  Prediction prediction =
      predictor_.predict(values, [&](std::int64_t steps, double /*fraction_done*/) {
        if (!may_go_on_()) throw Stopped{};
        if (static_cast<double>(steps) > problem_.most_steps)
          throw NumericalError(
              fmt::format("The solution takes over {:.0f} steps, far more than at the guess.",
                          problem_.most_steps));
      });
  for (Index j = 0; j < values.size(); ++j)
    prediction.slopes.col(j) *= problem_.free[j].slope_at(values[j]);
  Spreads spreads = likeliest_spreads(problem_.data, prediction.means);
  Misfit misfit = misfit_of(problem_.data, prediction.means, spreads);
  if (!std::isfinite(misfit.log_likelihood))
    throw NumericalError("The solution lies too far from the data to have a likelihood.");
  last_ = {coordinates, std::move(prediction), std::move(spreads), std::move(misfit)};
  if (!best_ || last_->misfit.log_likelihood > best_->misfit.log_likelihood) best_ = last_;
  return *last_;
}

Optimum LikelihoodSearch::maximise(const Column& start, double errors, std::optional<Index> held) {
  constexpr int most_turns = 30;
  LeastSquares squares{{}, start, start, errors * errors};
  for (Index j = 0; j < start.size(); ++j) {
    if (j == held) continue;
    const FreeParameter& parameter = problem_.free[j];
    squares.lower[j] = parameter.coordinate_of(parameter.bounds[0]);
    squares.upper[j] = parameter.coordinate_of(parameter.bounds[1]);
  }
  Optimum optimum{evaluate(start.cwiseMax(squares.lower).cwiseMin(squares.upper))};
  for (int turn = 0; turn < most_turns; ++turn) {
    const FitPoint first = optimum.point;
    double least = HUGE_VAL;
    const auto residuals_of = [&](const FitPoint& point) {
      const Misfit misfit = misfit_of(problem_.data, point.prediction.means, first.spreads);
      if (const double sum = misfit.residuals.squaredNorm(); sum < least) {
        least = sum;
        optimum.point = point;
      }
      return Residuals{misfit.residuals, misfit.slopes.asDiagonal() * point.prediction.slopes};
    };
    squares.residuals_at = [&](const Column& coordinates) -> std::optional<Residuals> {
      try {
        Residuals residuals = residuals_of(evaluate(coordinates));
        if (std::isfinite(residuals.values.squaredNorm() + residuals.slopes.squaredNorm()))
          return residuals;
      } catch (const Error&) {
        // The step is tried shorter.
      }
      return std::nullopt;
    };
    const Minimum minimum = minimise(squares, first.coordinates, residuals_of(first));
    optimum.gain = minimum.gain;
    optimum.step = minimum.step;
    // One spread scales all residuals alike, unless it is that of counts.
    const bool is_scaled_alike =
        first.spreads.size() == 1 &&
        problem_.data.tables[0].settings.error != ErrorKind::negative_binomial;
    if (is_scaled_alike || optimum.point.spreads == first.spreads ||
        optimum.point.misfit.log_likelihood - first.misfit.log_likelihood <= squares.precision)
      break;
  }
  return optimum;
}

// A solution on a grid costs much, and has errors of its own.
double wanted_nearness(const FitProblem& problem) {
  return problem.the_case.contents().problem.grid.axes.empty() ? 1e-5 : 3e-3;
}

}  // namespace ecotone
