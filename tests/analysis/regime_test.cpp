#include "analysis/regime.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <functional>
#include <numbers>

#include "solver/solving.hpp"

namespace ecotone {
namespace {

using Path = std::function<std::complex<double>(double)>;

// The totals are 5 plus the path's real and imaginary parts.
Verdict verdict_on(const Path& path, double end = 2000, double interval = 0.25,
                   std::optional<double> level = {}) {
  Series totals;
  for (int row = 0; row * interval <= end; ++row) {
    const std::complex<double> point = path(row * interval);
    totals.add(row * interval, {5 + point.real(), 5 + point.imag()});
  }
  return judge(
      totals, {.names = {"u", "v"}, .may_die_out = {true, true}, .after = end / 2, .level = level});
}

std::complex<double> circle(double time) { return std::polar(1.0, time); }

TEST(Section, PlacesCrossingsToHighOrder) {
  const auto error_at = [](double interval) {
    const Section section = verdict_on(circle, 400, interval, 5.5).section;
    double error = 0;
    for (std::size_t i = 0; i + 1 < section.crossings.times.size(); ++i) {
      error =
          std::max(error, std::abs(std::remainder(section.crossings.times[i] - std::numbers::pi / 6,
                                                  2 * std::numbers::pi)));
      EXPECT_NEAR(section.crossings.columns[0][i], 5 + std::sqrt(0.75), 1e-5);
    }
    return error;
  };
  EXPECT_NEAR(std::log2(error_at(0.4) / error_at(0.2)), 8, 0.3);
}

TEST(Section, GivesTheTruePeriodOfAnOrbitThatCrossesThrice) {
  const Verdict verdict = verdict_on([](double t) { return circle(t) + 0.2 * circle(t / 3); });
  EXPECT_EQ(verdict.regime, Regime::periodic);
  EXPECT_EQ(verdict.crossings_per_period, 3);
  EXPECT_NEAR(verdict.period.value_or(0), 6 * std::numbers::pi, 1e-7);
  EXPECT_NEAR(verdict.section.level, 5, 1e-6);
  EXPECT_NEAR(verdict.statistics[0][1], 6.2, 1e-5);
}

TEST(Section, SaysWhenItIsTooCoarseOrNeverCrossed) {
  const Verdict coarse = verdict_on(circle, 2000, 1.7);
  EXPECT_EQ(coarse.regime, Regime::undecided);
  EXPECT_TRUE(mentions(coarse.note, {"too coarsely", "totals_every"}));
  EXPECT_TRUE(mentions(verdict_on(circle, 2000, 0.25, 7).note, {"v never rises through 7"}));
}

TEST(Regime, OfADecayingSpiralIsNeverPeriodic) {
  for (const double rate : {1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 1e-2, 0.1}) {
    const Regime expected = rate < 1e-3 ? Regime::undecided : Regime::steady;
    EXPECT_EQ(verdict_on([&](double t) { return std::exp(-rate * t) * circle(t); }).regime,
              expected)
        << rate;
    // In phase, the totals at the crossings show nothing of the decay.
    EXPECT_EQ(
        verdict_on([&](double t) { return std::exp(-rate * t) * std::sin(t) * circle(1); }).regime,
        expected)
        << rate;
  }
}

TEST(Regime, OfASpiralThatNearsASmallCycleIsNeverSteady) {
  for (const double rate : {1e-3, 3e-3, 1e-2, 3e-2}) {
    const Path path = [&](double t) {
      return 0.01 * circle(t) / std::sqrt(1 - 0.9999 * std::exp(-rate * t));
    };
    EXPECT_NE(verdict_on(path).regime, Regime::steady) << rate;
  }
}

TEST(Regime, OfATorusIsQuasiPeriodicUnlessItShrinks) {
  const auto torus = [](double rate) {
    return verdict_on(
               [=](double t) {
                 return circle(t) + 0.3 * std::exp(-rate * t) * circle(t / std::numbers::e);
               },
               4000)
        .regime;
  };
  EXPECT_EQ(torus(0), Regime::quasi_periodic);
  EXPECT_EQ(torus(5e-4), Regime::undecided);
  EXPECT_EQ(torus(1e-2), Regime::periodic);
}

TEST(Regime, IsUndecidedForAShortRunOrAGrowingSwing) {
  EXPECT_EQ(verdict_on(circle, 25).regime, Regime::undecided);
  EXPECT_EQ(verdict_on([](double t) { return 1e-11 * std::exp(0.003 * t) * circle(t); }).regime,
            Regime::undecided);
}

}  // namespace
}  // namespace ecotone
