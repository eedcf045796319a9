#include <fmt/format.h>

#include "solver/solving.hpp"

namespace ecotone {
namespace {

const Overrides on_a_line{"domain.x=[0,1]", "domain.cells=[5]", "diffusion.u=1"};

std::string one_species(const std::string& rate, const std::string& start, double end) {
  return fmt::format("reaction.u = '{}'\ninitial.u = '{}'\ntime.end = {}\n", rate, start, end);
}

// Over all of `times`, so that the values between steps count too.
double worst_relative_error(Solution& solution, int times, std::size_t variable = 0) {
  double worst = 0;
  for (int i = 1; i <= times; ++i) {
    const double time = solution.problem().end * i / times;
    const Values exact = solution.exact(time, variable);
    worst = std::max(worst, greatest_gap(solution.at(time, variable), exact) /
                                *std::max_element(exact.begin(), exact.end()));
  }
  return worst;
}

void expect_error_in_proportion(const std::string& toml, const Overrides& overrides,
                                const Values& tolerances) {
  Values ratios;
  for (const double tolerance : tolerances) {
    Solution solution(toml, joined({fmt::format("time.tolerance={}", tolerance)}, overrides));
    ratios.push_back(worst_relative_error(solution, 17) / tolerance);
  }
  const auto [least, greatest] = std::minmax_element(ratios.begin(), ratios.end());
  EXPECT_LT(*greatest, 10);
  EXPECT_LT(*greatest / *least, 3) << *least;
}

TEST(AutomaticSteps, GiveALocalErrorInProportionToTheTolerance) {
  expect_error_in_proportion(one_species("u*(1 - u)", "1/(1 + 1e4*exp(-t))", 12), {},
                             {1e-6, 1e-8, 1e-10, 1e-12});
}

// Fisher's wave, on a grid so fine that its own error does not show.
TEST(AutomaticSteps, GiveAGridErrorInProportionToTheTolerance) {
  const std::string wave =
      one_species("u*(1 - u)", "(1 + exp((x - 5*t/sqrt(6))/sqrt(6)))^-2", 4) + "diffusion.u = 1";
  expect_error_in_proportion(wave, {"domain.x=[-45,35]", "domain.cells=[16000]"},
                             {1e-3, 1e-4, 1e-5});
  const std::string mode =
      one_species("u/4", "(2 + exp(-t*2*(20*sin(pi/80))^2)*cos(pi*x/4)*cos(pi*y/4))*exp(t/4)", 2) +
      "diffusion.u = 1";
  expect_error_in_proportion(mode, {"domain.x=[0,4]", "domain.y=[0,4]", "domain.cells=[40,40]"},
                             {1e-4, 1e-5, 1e-6, 1e-7});
}

TEST(AutomaticSteps, KeepTheRelativeAccuracyOfTinyDensities) {
  const std::string crash = one_species("-(20 - 2*t)*u", "exp(t^2 - 20*t)", 20);
  Solution local(crash);
  EXPECT_LT(worst_relative_error(local, 20), 1e-7);
  Solution spread(crash, joined({"time.tolerance=1e-5"}, on_a_line));
  EXPECT_LT(worst_relative_error(spread, 20), 1e-4);
}

TEST(AutomaticSteps, RetryAStepThatMeetsNaNAndLetADensityEndAtZero) {
  Solution solution(one_species("-sqrt(u)", "1", 3));
  EXPECT_NEAR(solution.at(1.9)[0], 0.0025, 1e-9);
  EXPECT_EQ(solution.at(3)[0], 0);
  EXPECT_NEAR(
      Solution(one_species("-sqrt(u)", "1", 1.9), joined({"time.tolerance=1e-5"}, on_a_line))
          .at(1.9)[0],
      0.0025, 1e-6);
}

TEST(AutomaticSteps, TakeAnyNames) {
  Solution solution(R"toml(
    parameters = {gamma = 2, lambda = 10}
    reaction = {E = "-E/5", I = "-gamma/lambda*I"}
    initial = {E = "exp(-t/5)", I = "exp(-t/5)"}
    time.end = 10)toml");
  EXPECT_LT(worst_relative_error(solution, 5), 1e-8);
  EXPECT_NEAR(solution.at(10, 1)[0], std::exp(-2), 1e-9);
}

TEST(AutomaticSteps, GrowChainsOfSpeciesFromZero) {
  const std::string chain = R"toml(
    reaction = {u = 1, b = "u", c = "b", d = "c", e = "d", f = "e", g = "f"}
    initial = {u = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0}
    time.end = 2)toml";
  EXPECT_NEAR(Solution(chain).at(2, 6)[0], 128.0 / 5040, 1e-10);
  EXPECT_NEAR(Solution(chain, on_a_line).at(2, 6)[0], 128.0 / 5040, 1e-6);
}

TEST(AutomaticSteps, MissNoPulseAndCrossJumps) {
  for (const Overrides& space : {Overrides{}, joined({"time.tolerance=1e-5"}, on_a_line)}) {
    EXPECT_NEAR(
        Solution(one_species("if(700 < t < 700.001, 1000, 0)", "1", 1000), space).at(1000)[0], 2,
        1e-8);
    EXPECT_NEAR(Solution(one_species("exp(-(t - 700)^2)", "1", 1000), space).at(1000)[0],
                1 + std::sqrt(M_PI), 1e-5);
  }
  EXPECT_NEAR(Solution(one_species("if(u < 2, 1, 3)", "1", 2)).at(2)[0], 5, 1e-7);
  EXPECT_EQ(Solution(one_species("if(u > 0, -1, 0)", "1", 2)).at(2)[0], 0);
}

TEST(AutomaticSteps, FollowARoughStartWithoutRinging) {
  const std::string spike = one_species("0", "abs(x) < 0.01", 1) +
                            "diffusion.u = 1\ndomain = {x = [-10, 10], cells = [2000]}";
  const Values values = Solution(spike).at(1);
  EXPECT_GE(*std::min_element(values.begin(), values.end()), 0);
  EXPECT_LT(greatest_gap(values, Solution(spike, {"initial.u=0.01*exp(-x^2/4)/sqrt(pi)"}).exact(0)),
            1e-6);
}

TEST(AutomaticSteps, AreBitIdenticalForAnyThreadsAndSampling) {
  const std::string delayed =
      "extends = 'ratio-dependent-delay'\nparameters.tau = 0.7\ntime = {end = 3, tolerance = 1e-3}";
  const Overrides plane{"domain.x=[0,50]", "domain.y=[0,70]", "domain.cells=[41,53]",
                        "diffusion.u=1", "initial.u=uniform()"};
  for (const Overrides& overrides : {Overrides{}, plane, joined({"time.step=0.1"}, plane)}) {
    Solution watched(delayed, overrides, 5);
    for (int i = 0; i < 40; ++i) watched.at(i * 0.073);
    EXPECT_EQ(watched.at(3), Solution(delayed, overrides).at(3));
  }
}

// Explicit steps would number ten million.
TEST(StiffModels, FollowASlowSolutionInFewStepsAndBetweenThem) {
  Solution solution(R"toml(
    signed = ["c", "s"]
    reaction = {u = "-1e6*(u - 2 - c) - s", c = "-s", s = "c"}
    initial = {u = "2 + cos(t)", c = "cos(t)", s = "sin(t)"}
    time.end = 30)toml");
  EXPECT_LT(worst_relative_error(solution, 1000), 1e-8);
  EXPECT_LT(solution.steps(), 10'000);
}

// The published values of this standard test, at t = 40.
TEST(StiffModels, SolveRobertsonsKinetics) {
  Solution solution(R"toml(
    reaction = {a = "-0.04*a + 1e4*b*c", b = "0.04*a - 1e4*b*c - 3e7*b^2", c = "3e7*b^2", absent = "absent*a"}
    initial = {a = 1, b = 0, c = 0, absent = 0}
    time.end = 1e11)toml");
  EXPECT_NEAR(solution.at(40, 0)[0], 0.7158270687, 1e-9);
  EXPECT_NEAR(solution.at(40, 1)[0], 9.185534765e-6, 1e-13);
  EXPECT_NEAR(solution.at(1e11, 0)[0] + solution.at(1e11, 2)[0], 1, 1e-9);
  EXPECT_EQ(solution.at(1e11, 3)[0], 0);
  EXPECT_LT(solution.steps(), 20'000);
}

TEST(StiffModels, LetAFastSpeciesVanishAndWorkWithDelaysAndConstraints) {
  Solution solution(R"toml(
    reaction = {u = "-1e6*(u - z) - z", fast = "-1e6*fast", slow = "-exp(-1)*slow(t - 1)"}
    constraints.z = "z^3 - slow^3"
    initial = {u = "exp(-t)", fast = 1, slow = "exp(-t)"}
    history.slow = "exp(-t)"
    time.end = 3)toml");
  EXPECT_LT(worst_relative_error(solution, 30), 1e-7);
  EXPECT_LT(solution.at(3, 1)[0], 1e-250);
  EXPECT_LT(solution.steps(), 50'000);
}

TEST(Endings, NameTheirTimeAndCause) {
  const auto ending = [](const std::string& rate, const Overrides& space) {
    return message_of<NumericalError>([&] { Solution(one_species(rate, "1", 9), space).at(9); });
  };
  for (const Overrides& space : {Overrides{}, joined({"time.tolerance=1e-7"}, on_a_line)}) {
    EXPECT_TRUE(mentions(ending("u^2/2", space), {"u blows up in finite time, at t = 2"}));
    EXPECT_TRUE(mentions(ending("-0.25", space), {"u reaches zero at t = 4"}));
    EXPECT_TRUE(mentions(ending("1 + 0.0001*sqrt(3 - t)", space), {"undefined", "t = 3"}));
  }
  const std::string relay =
      one_species("w", "1", 9) + "signed = ['w']\nconstraints.w = 'w - if(u > 0.5, -1, 1)'";
  EXPECT_TRUE(mentions(message_of<NumericalError>([&] { Solution(relay).at(9); }),
                       {"t = 0.5", "switches back and forth"}));
}

}  // namespace
}  // namespace ecotone
