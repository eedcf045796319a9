#include "methods/rock_method.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace ecotone {
namespace {

// One step of du/dt = rate(t, u).
template <class Rate>
double step(const RockMethod& method, const Rate& rate, double time, double start, double dt) {
  std::vector<double> u{start};
  double fraction = 0;
  for (const RockMethod::OpeningStage& stage : method.opening) {
    double next = start + stage.of_rates * dt * rate(time + fraction * dt, u.back());
    for (std::size_t k = 0; k + 1 < u.size(); ++k)
      next += stage.from[k] * (u[u.size() - 1 - k] - start);
    u.push_back(next);
    fraction = stage.fraction;
  }
  double before = u.back();
  for (const RockMethod::DampingStage& stage : method.damping) {
    const double now = u.back();
    u.push_back(before + stage.from_state * (now - before) +
                stage.of_rates * dt * rate(time + fraction * dt, now));
    before = now;
    fraction = stage.fraction;
  }
  return u.back();
}

// The solution is 1/(1 + t + t²).
TEST(RockMethod, EachIsOfFourthOrder) {
  const auto rate = [](double t, double u) { return -(1 + 2 * t) * u * u; };
  for (int stages = RockMethod::least_stages; stages <= RockMethod::most_stages; ++stages) {
    const auto error = [&](int steps) {
      double u = 1;
      for (int i = 0; i < steps; ++i)
        u = step(RockMethod::with(stages), rate, 2.0 * i / steps, u, 2.0 / steps);
      return std::abs(u - 1.0 / 7);
    };
    EXPECT_NEAR(std::log2(error(40) / error(80)), 4, 0.2) << stages;
  }
}

TEST(RockMethod, EachIsStableUpToItsLimit) {
  for (int stages = RockMethod::least_stages; stages <= RockMethod::most_stages; ++stages) {
    const double limit = RockMethod::stability_limit(stages);
    EXPECT_EQ(RockMethod::stages_for(limit), stages);
    double greatest = 0;
    for (int i = 1; i <= 2000; ++i) {
      const auto decay = [z = limit * i / 2000](double /*t*/, double u) { return -z * u; };
      greatest = std::max(greatest, std::abs(step(RockMethod::with(stages), decay, 0, 1, 1)));
    }
    EXPECT_LT(greatest, 1) << stages;
  }
}

// A stage outside its step would read the wrong side of a switch in time.
TEST(RockMethod, KeepsItsStagesWithinTheStep) {
  for (int stages = RockMethod::least_stages; stages <= RockMethod::most_stages; ++stages) {
    const RockMethod& method = RockMethod::with(stages);
    for (const auto& stage : method.opening) EXPECT_NEAR(stage.fraction, 0.5, 0.5) << stages;
    for (const auto& stage : method.damping)
      EXPECT_NEAR(stage.fraction, 0.5, 0.5 + 1e-12) << stages;
  }
}

}  // namespace
}  // namespace ecotone
