#include <algorithm>

#include "ode/dormand_prince.hpp"
#include "ode/local_methods.hpp"

namespace ecotone {

bool attempt_explicit(LocalSystem& system, const LocalPoint& from, double dt,
                      LocalAttempt& attempt) {
  using namespace dormand_prince;
  const std::size_t count = from.values.size();
  thread_local std::array<Numbers, 7> rates;
  const auto combined = [&](const Weights& weights, std::size_t stages, std::size_t i) {
    double sum = 0;
    for (std::size_t stage = 0; stage < stages; ++stage) sum += weights[stage] * rates[stage][i];
    return dt * sum;
  };
  Numbers& values = attempt.end.values;
  values.resize(count);
  rates[0] = from.rates;
  for (std::size_t stage = 1; stage < rates.size(); ++stage) {
    for (std::size_t i = 0; i < count; ++i)
      values[i] = from.values[i] + combined(stage_weights[stage], stage, i);
    if (!system.rates(from.time + stage_times[stage] * dt, values, rates[stage])) return false;
  }
  attempt.end.rates = rates[6];

  attempt.errors.resize(count);
  attempt.dense_output.coefficients.resize(count);
  // The last two stages are at the same time, so their differences give the fastest rate.
  double rate_gap = 0;
  double value_gap = 1e-300;
  for (std::size_t i = 0; i < count; ++i) {
    attempt.errors[i] = combined(error_weights, 7, i);
    const double change = values[i] - from.values[i];
    const double bend = dt * rates[0][i] - change;
    attempt.dense_output.coefficients[i] = {from.values[i], change, bend,
                                            change - dt * rates[6][i] - bend,
                                            combined(interpolant_weights, 7, i)};
    const double size = std::max({std::abs(values[i]), std::abs(change), 1e-290});
    rate_gap += std::abs(rates[6][i] - rates[5][i]) / size;
    value_gap +=
        std::abs(combined(stage_weights[6], 6, i) - combined(stage_weights[5], 5, i)) / size;
  }
  attempt.stiffness = dt * rate_gap / value_gap;
  return true;
}

}  // namespace ecotone
