#include <algorithm>

#include "solver/local_methods.hpp"

namespace ecotone {
namespace {

using Weights = std::array<double, 7>;

constexpr Weights stage_times{0, 0.2, 0.3, 0.8, 8.0 / 9, 1, 1};
constexpr std::array<Weights, 7> stage_weights{{
    {},
    {0.2},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
}};
constexpr Weights error_weights{71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
                                -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
constexpr Weights interpolant_weights{-12715105075.0 / 11282082432,  0,
                                      87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
                                      701980252875.0 / 199316789632, -1453857185.0 / 822651844,
                                      69997945.0 / 29380423};

}  // namespace

bool attempt_explicit(LocalSystem& system, const LocalPoint& from, double duration,
                      LocalAttempt& attempt) {
  const std::size_t count = from.values.size();
  thread_local std::array<Numbers, 7> rates;
  const auto combined = [&](const Weights& weights, std::size_t stages, std::size_t i) {
    double sum = 0;
    for (std::size_t stage = 0; stage < stages; ++stage) sum += weights[stage] * rates[stage][i];
    return duration * sum;
  };
  Numbers& values = attempt.end.values;
  values.resize(count);
  rates[0] = from.rates;
  for (std::size_t stage = 1; stage < rates.size(); ++stage) {
    for (std::size_t i = 0; i < count; ++i)
      values[i] = from.values[i] + combined(stage_weights[stage], stage, i);
    if (!system.rates(from.time + stage_times[stage] * duration, values, rates[stage]))
      return false;
  }
  attempt.end.rates = rates[6];

  attempt.errors.resize(count);
  attempt.piece.coefficients.resize(count);
  // The last two stages are at the same time, so their differences give the fastest rate.
  double rate_gap = 0;
  double value_gap = 1e-300;
  for (std::size_t i = 0; i < count; ++i) {
    attempt.errors[i] = combined(error_weights, 7, i);
    const double change = values[i] - from.values[i];
    const double bend = duration * rates[0][i] - change;
    attempt.piece.coefficients[i] = {from.values[i], change, bend,
                                     change - duration * rates[6][i] - bend,
                                     combined(interpolant_weights, 7, i)};
    const double size = std::max({std::abs(values[i]), std::abs(change), 1e-290});
    rate_gap += std::abs(rates[6][i] - rates[5][i]) / size;
    value_gap +=
        std::abs(combined(stage_weights[6], 6, i) - combined(stage_weights[5], 5, i)) / size;
  }
  attempt.stiffness = duration * rate_gap / value_gap;
  return true;
}

}  // namespace ecotone
