// The parts of the room `accuracy`, on fields and errors that are made up or known exactly.
#include <gtest/gtest.h>

#include <numbers>

#include "accuracy/ladder.hpp"
#include "accuracy/remedy.hpp"
#include "accuracy/richardson.hpp"

namespace ecotone {
namespace {

Grid unit_line(std::size_t cells) { return {{{"x", 0, 1, cells}}}; }

// One variable, which has that profile at t = 1, and a mean of 0.5 throughout.
SampledSolution solution_with(std::size_t cells, const std::function<double(double)>& profile) {
  SampledSolution made{unit_line(cells), 1 / static_cast<double>(cells)};
  PlainField field = made.points.axes[0].centres();
  for (double& value : field) value = profile(value);
  for (const double time : {0.0, 1.0}) {
    made.means.add(time, {0.5});
    made.snapshots.push_back({time, {field}, {0}});
  }
  return made;
}

TEST(Richardson, FindsTheOrderWithUnequalRatios) {
  const auto error = [](double cells) { return 7 * std::pow(cells, -3.0); };
  const auto order = observed_order({10, 15, 40}, {error(10) - error(15), error(15) - error(40)});
  EXPECT_NEAR(order.value_or(0), 3, 1e-6);
  EXPECT_NEAR(error_of_the_finer(error(15) - error(40), std::pow(40.0 / 15, 3)), error(40), 1e-12);
}

TEST(Richardson, SeesNoOrderInRoundOffAndANegativeOneInDivergence) {
  EXPECT_FALSE(observed_order({1, 2, 4}, {1e-15, 1e-16}));
  EXPECT_NEAR(observed_order({1, 2, 4}, {0.1, 0.2}).value_or(0), -1, 1e-6);
}

TEST(Resampling, IsExactForAQuinticInAPlane) {
  const Grid from{{{"x", 0, 1, 12}, {"y", 0, 2, 9}}};
  const Grid to{{{"x", 0, 1, 7}, {"y", 0, 2, 5}}};
  const auto field_on = [](const Grid& grid) {
    PlainField field;
    for (const double y : grid.axes[1].centres()) {
      for (const double x : grid.axes[0].centres()) field.push_back(std::pow(x - y, 5) + x);
    }
    return field;
  };
  const PlainField found = resampled({field_on(from).data(), from.columns()}, from, to);
  const PlainField exact = field_on(to);
  for (std::size_t k = 0; k < exact.size(); ++k) EXPECT_NEAR(found.at(k), exact[k], 1e-12);
}

TEST(Resampling, NeverReachesAcrossAShore) {
  const PlainField values{1, 2, 3, 4, 0, 0, 100, 100};
  const PlainField habitat{1, 1, 1, 1, 0, 0, 1, 1};
  const PlainField found =
      resampled({values.data(), 8, habitat.data()}, unit_line(8), unit_line(4));
  EXPECT_NEAR(found[1], 3.5, 1e-12);
  EXPECT_TRUE(std::isnan(found[2]));
  EXPECT_NEAR(found[3], 100, 1e-12);
}

TEST(Resampling, DoesNotRingBesideAJump) {
  const PlainField values{0, 0, 0, 0, 1, 1, 1, 1};
  for (const double value : resampled({values.data(), 8}, unit_line(8), unit_line(7))) {
    EXPECT_GE(value, 0);
    EXPECT_LE(value, 1);
  }
}

TEST(Resampling, AThinnedGridKeepsCentresOfItsOwn) {
  const Grid some = thinned(unit_line(1000), 300);
  EXPECT_EQ(some.cells(), 250U);
  for (const double x : some.axes[0].centres())
    EXPECT_NEAR(std::remainder(1000 * x - 0.5, 1), 0, 1e-9);
}

TEST(SolutionNorm, GivesTheGreatestDifferenceOverTheRangeWithItsPlace) {
  const SampledSolution fine = solution_with(101, [](double x) { return 10 * x; });
  const SampledSolution coarse =
      solution_with(10, [](double x) { return 10 * x + (std::abs(x - 0.25) < 0.01 ? 0.5 : 0); });
  const Difference found = SolutionNorm(fine, 1).difference(coarse, fine);
  EXPECT_NEAR(found.size, 0.5 / (10 * 100.0 / 101), 1e-12);
  EXPECT_EQ(found.place, "x = 0.25");
  EXPECT_EQ(found.time, 1);
}

TEST(SolutionNorm, ComparesTheTimesOfAnEventAndNotItsJump) {
  SampledSolution early = solution_with(10, [](double x) { return x / 2; });
  SampledSolution late = solution_with(10, [](double x) { return x; });
  early.events = {0.999};
  late.events = {1.001};
  const Difference found = SolutionNorm(late, 1).difference(early, late);
  EXPECT_TRUE(found.is_of_an_event);
  EXPECT_NEAR(found.size, 0.002 / 1.001, 1e-9);
}

TEST(SolutionNorm, APatternAndItsMirrorImageHaveOneSetOfStatistics) {
  const auto wave = [](double x) { return std::sin(6 * std::numbers::pi * x); };
  const SampledSolution one = solution_with(60, wave);
  const SampledSolution other = solution_with(90, [&](double x) { return -wave(x); });
  const SolutionNorm norm(other, 1);
  EXPECT_GT(norm.difference(one, other).size, 0.9);
  EXPECT_LT(norm.difference_of_statistics(one, other).size, 1e-12);
  EXPECT_NEAR(statistics_of(one, 0)[2], std::sqrt(0.5), 1e-12);
}

TEST(SolutionNorm, RarePopulationsMustDwindleAlike) {
  const auto dwindling = [](double rate) {
    SampledSolution made;
    for (int time = 0; time <= 40; ++time) made.means.add(time, {std::exp(-rate * time)});
    return made;
  };
  EXPECT_TRUE(agree_while_rare(dwindling(0.5), dwindling(0.52), 0));
  EXPECT_FALSE(agree_while_rare(dwindling(0.5), dwindling(0.25), 0));
}

TEST(Remedy, RoundsCellsUpToTwoDigits) {
  EXPECT_EQ(with_round_cells({{99, 1201}}).cells, (std::vector<std::size_t>{99, 1300}));
}

// On cells of size h, a cosine of wavenumber k decays at (2 - 2 cos(k h))/h² instead of k².
TEST(Ladder, EstimatesTheErrorOfADecayingWave) {
  const Case wave = Case::parse(R"toml(
      signed = ["u"]
      reaction.u = 0
      diffusion.u = 1
      domain = {x = [0, "2*pi"], cells = 16}
      initial.u = "cos(x)"
      time = {end = 1, tolerance = 1e-8})toml",
                                "wave");
  const RunContext context;
  const Refinement runs(wave, {}, sample_times_for(wave.contents()), "", context);
  Ladder ladder(runs, 2, 1e-4, false);
  const Resolution first = Resolution::of(runs.problem());
  for (const double factor : {1, 2, 4})
    ASSERT_TRUE(ladder.climb_to(first.with_cells_times(factor), HUGE_VAL));
  const double h = 2 * std::numbers::pi / 64;
  const double error = (std::exp(-(2 - 2 * std::cos(h)) / (h * h)) - std::exp(-1)) / 2;
  EXPECT_TRUE(ladder.assessment().has_seen_the_order);
  EXPECT_NEAR(ladder.assessment().order, 2, 0.05);
  EXPECT_NEAR(ladder.assessment().error, error, 0.1 * error);
  EXPECT_FALSE(ladder.climb_to(first.with_cells_times(8), 1));
  EXPECT_EQ(ladder.height(), 3U);
}

}  // namespace
}  // namespace ecotone
