// Each scheme on a grid, and the choice among them, against exact solutions.
#include <fmt/format.h>

#include "solver/solving.hpp"

namespace ecotone {

namespace {

class EachScheme : public testing::TestWithParam<std::string> {
 protected:
  static Overrides with(const Overrides& more = {}) {
    return joined({"time.method=" + GetParam()}, more);
  }
};
INSTANTIATE_TEST_SUITE_P(Methods, EachScheme,
                         testing::Values("auto", "splitting", "stabilised", "implicit"),
                         [](const auto& each) { return each.param; });

class UnsplitSchemes : public EachScheme {};
INSTANTIATE_TEST_SUITE_P(Methods, UnsplitSchemes, testing::Values("stabilised", "implicit"),
                         [](const auto& each) { return each.param; });

// A mode of the grid's own Laplacian turns as it decays.
constexpr const char* turning_mode = R"toml(
  signed = ["u", "v"]
  definitions.size = "exp(-t*(40*sin(pi/160))^2)*cos(pi*x/4)"
  reaction = {u = "-2*v", v = "2*u"}
  diffusion = {u = 1, v = 1}
  domain = {x = [0, 4], cells = [80]}
  initial = {u = "size*cos(2*t)", v = "size*sin(2*t)"}
  time.end = 4)toml";

TEST_P(EachScheme, MeetsItsToleranceAtEveryOutput) {
  for (const double tolerance : {1e-3, 1e-5, 1e-7}) {
    Solution solution(turning_mode, with({fmt::format("time.tolerance={}", tolerance)}));
    for (int row = 1; row <= 97; ++row) {
      const double time = 4.0 * row / 97;
      ASSERT_LT(greatest_gap(solution.at(time), solution.exact(time)), tolerance) << time;
    }
  }
}

TEST_P(EachScheme, StopsAtRoundOffUnderTheLeastTolerance) {
  EXPECT_LT(final_error(turning_mode, with({"time.tolerance=1e-14", "time.end=0.01"})), 1e-11);
}

TEST_P(EachScheme, LetsARarePopulationArriveOnTime) {
  for (const double rare : {1e-30, 1e-100}) {
    const double end = -std::log(rare);
    Solution solution(fmt::format(R"toml(
      reaction.u = "u*(1 - u)"
      domain = {{x = [0, 2], cells = [20]}}
      initial.u = "if(x < 1, 1, {})"
      time.end = {})toml",
                                  rare, end),
                      with());
    EXPECT_NEAR(solution.at(end).back(), 0.5, 1e-3) << rare;
  }
}

// The total damps the uniform mode, in which round-off would outgrow the wave.
TEST_P(EachScheme, GrowsAFaintWaveAtItsOwnRate) {
  for (const double seed : {1e-4, 1e-8}) {
    Solution solution(fmt::format(R"toml(
      reaction.u = "u - 1 - 2*(total(u)/4 - 1)"
      diffusion.u = 1
      domain = {{x = [0, 4], cells = [80]}}
      initial.u = "1 + {}*exp(t*(1 - (40*sin(pi/160))^2))*cos(pi*x/4)"
      time.end = 20)toml",
                                  seed),
                      with());
    const Values exact = solution.exact(20);
    EXPECT_LT(greatest_gap(solution.at(20), exact), 2e-3 * (exact.front() - 1)) << seed;
  }
}

// By the method of steps, u = Σ (-(t - (k - 1) tau))^k/k!. The pulse forces a sudden short step.
TEST_P(EachScheme, KeepsASmoothHistoryThroughRejectedSteps) {
  Solution solution(R"toml(
    signed = ["u"]
    reaction = {u = "-u(t - 1)", v = "exp(-((t - 1.6)/0.02)^2)"}
    diffusion.u = 1
    domain = {x = [0, 1], cells = [3]}
    initial = {u = 1, v = 1}
    time.end = 6)toml",
                    with());
  EXPECT_NEAR(solution.at(6)[0], 1 - 6 + 25.0 / 2 - 64.0 / 6 + 81.0 / 24 - 32.0 / 120 + 1.0 / 720,
              1e-3);
}

// Here 1/u obeys a linear equation, whose cycle is within 2e-6 of 1 at whole years.
TEST_P(EachScheme, SeesASeasonThatDividesTheRun) {
  for (const int years : {2000, 8000}) {
    Solution solution(fmt::format(R"toml(
      reaction.u = "0.01*u*(1 + 0.5*cos(2*pi*t) - u)"
      domain = {{x = [0, 1], cells = [2]}}
      initial.u = 1.5
      time.end = {})toml",
                                  years),
                      with());
    EXPECT_NEAR(solution.at(1000)[0], 1, 1e-3) << years;
  }
}

TEST_P(EachScheme, NamesTheHarvestThatEmptiesAStock) {
  const auto run = [] {
    Solution(R"toml(
    reaction.u = "u*(1 - u) - 0.3"
    diffusion.u = 1
    domain = {x = [0, 10], cells = [20]}
    initial.u = "1 + 0.1*cos(x)"
    time.end = 50)toml",
             with())
        .at(50);
  };
  EXPECT_TRUE(mentions(message_of<NumericalError>(run), {"u reaches zero", "harvest"}));
}

TEST_P(EachScheme, LeavesAnAbsentSpeciesAndAnEmptyPondExactlyEmpty) {
  for (const std::string domain : {"domain = {x = [0, 10], cells = [40]}",
                                   "domain = {x = [0, 10], y = [0, 1], cells = [40, 3]}"}) {
    const std::string text = R"toml(
      reaction = {u = "u*(1 - u) - 300*u*v", v = "v*(3*u - 1)"}
      diffusion = {u = 1, v = 2}
      initial = {u = "if(x < 2, 1, 0)", v = 0}
      time.end = 60
      )toml" + domain;
    Solution solution(text, with({"domain.habitat=abs(x - 7) > 0.3"}));
    EXPECT_NEAR(solution.at(60)[20], 1, 1e-3);
    EXPECT_EQ(solution.at(60)[39], 0);
    EXPECT_EQ(std::ranges::max(solution.at(60, 1)), 0);
  }
}

TEST_P(EachScheme, GivesTheSameBitsOnAnyNumberOfThreads) {
  const std::string text = R"toml(
    reaction = {u = "u*(1 - u) - u*v - 0.001*total(v)*u", v = "v*(u - 0.3)"}
    diffusion = {u = 0.1, v = 0.3}
    drift.u = [0.3, 0.1]
    domain = {x = [0, 10], y = [0, 20], cells = [10, 50]}
    initial = {u = "1 + cos(x*y/20)/2", v = 0.4}
    time.end = 2)toml";
  EXPECT_EQ(Solution(text, with(), 1).at(2), Solution(text, with(), 3).at(2));
}

TEST_P(UnsplitSchemes, KeepASteadyStateAtAnyStep) {
  const std::string text = R"toml(
    reaction.u = "2 - x*u + x*x*(1 - x)"
    diffusion.u = 1
    domain = {x = [0, 1], cells = [30]}
    boundary.all = "absorbing"
    initial.u = 0
    time.end = 40)toml";
  const Values steady = Solution(text, with({"time.step=0.05"})).at(40);
  EXPECT_NEAR(steady[15], 0.25, 1e-3);
  EXPECT_LT(greatest_gap(Solution(text, with({"time.step=0.4"})).at(40), steady), 1e-10);
  EXPECT_LT(greatest_gap(Solution(text, with()).at(40), steady), 1e-10);
}

TEST_P(UnsplitSchemes, HaveTheirOrderAtAFixedStep) {
  const double coarse = final_error(turning_mode, with({"time.step=0.1"}));
  const double fine = final_error(turning_mode, with({"time.step=0.05"}));
  EXPECT_NEAR(std::log2(coarse / fine), GetParam() == "implicit" ? 4 : 2, 0.15);
}

TEST_P(UnsplitSchemes, SolveConstraintsThatHoldEachOthersVariables) {
  EXPECT_LT(final_error(R"toml(
    reaction.u = "-a*b"
    constraints = {a = "b - u", b = "a - 2*u"}
    diffusion.u = 1
    domain = {x = [0, 1], cells = [4]}
    initial = {u = "1/(1 + 2*t)", a = 1, b = 1}
    time.end = 3)toml",
                        with()),
            1e-4);
}

SchemeSteps steps_of(const std::string& text) {
  const Case the_case = Case::parse(text, "test");
  Integrator integrator(std::make_shared<Problem>(the_case.contents().problem), 1);
  while (integrator.step_toward(the_case.contents().problem.end)) {
  }
  return integrator.steps_by_scheme().value();
}

// Explicit steps would number a hundred million.
TEST(ChoiceOfScheme, TakesStiffReactionsImplicitly) {
  const auto [splitting, stabilised, implicit] = steps_of(R"toml(
    reaction = {u = "1e7*(v - u)", v = "v*(1 - u)"}
    diffusion = {u = 0.1, v = 0.01}
    domain = {x = [0, 1], cells = [100]}
    initial = {u = 1, v = "0.5 + 0.2*cos(pi*x)"}
    time.end = 30)toml");
  EXPECT_GT(implicit, 0);
  EXPECT_LT(splitting + stabilised + implicit, 3000);
}

TEST(ChoiceOfScheme, LeavesTheSplittingOnceAPatternStands) {
  const auto [splitting, stabilised, implicit] = steps_of(R"toml(
    reaction = {u = "0.1 - u + u^2*v", v = "0.9 - u^2*v"}
    diffusion = {u = 1, v = 20}
    domain = {x = [0, 20], cells = [100]}
    initial = {u = "1 + 0.1*cos(0.2*pi*x)", v = 0.9}
    time.end = 1e6)toml");
  EXPECT_LT(splitting + stabilised + implicit, 20'000);
}

}  // namespace

}  // namespace ecotone
