#include <algorithm>

#include "methods/local_steps.hpp"
#include "problem/tableau.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

bool attempt_explicit(LocalSystem& system, const LocalPoint& from, double dt,
                      LocalAttempt& attempt) {
  const Tableau& method = dormand_prince;
  const std::size_t count = from.values.size();
  thread_local std::array<Numbers, dormand_prince.stages> kept_rates;
  auto& rates = kept_rates;
  const auto combined = [&](const StageWeights& weights, std::size_t stages, std::size_t i) {
    double sum = 0;
    for (std::size_t stage = 0; stage < stages; ++stage) sum += weights[stage] * rates[stage][i];
    return dt * sum;
  };
  Numbers& values = attempt.end.values;
  values.resize(count);
  rates[0] = from.rates;
#pragma GCC unroll 6
  for (std::size_t stage = 1; stage < rates.size(); ++stage) {
    for (std::size_t i = 0; i < count; ++i)
      values[i] = from.values[i] + combined(method.a[stage], stage, i);
    if (!system.rates(from.time + method.c[stage] * dt, values, rates[stage])) return false;
  }
  attempt.end.rates = rates[6];

  attempt.errors.resize(count);
  attempt.dense_output.coefficients.resize(count);
  // The last two stages are at the same time, so their differences give the fastest rate.
  double rate_gap = 0;
  double value_gap = tiny;
  for (std::size_t i = 0; i < count; ++i) {
    attempt.errors[i] = combined(method.error, 7, i);
    const double change = values[i] - from.values[i];
    const double bend = dt * rates[0][i] - change;
    attempt.dense_output.coefficients[i] = {from.values[i], change, bend,
                                            change - dt * rates[6][i] - bend,
                                            combined(dormand_prince_quartic, 7, i)};
    const double size = std::max({std::abs(values[i]), std::abs(change), tiny});
    rate_gap += std::abs(rates[6][i] - rates[5][i]) / size;
    value_gap += std::abs(combined(method.a[6], 6, i) - combined(method.a[5], 5, i)) / size;
  }
  attempt.stiffness = dt * rate_gap / value_gap;
  return true;
}

}  // namespace ecotone
