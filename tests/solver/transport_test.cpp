// Drift, inflows, totals and noise.
#include <numeric>

#include "solver/solving.hpp"

namespace ecotone {
namespace {

double mean_of(const Values& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double variance_of(Values values) {
  const double mean = mean_of(values);
  for (double& value : values) value = (value - mean) * (value - mean);
  return mean_of(values);
}

const std::string conveyor = R"toml(
reaction.u = 0
drift.u = [1]
domain = {x = [0, 10], cells = [100]}
boundary.all = "periodic"
initial.u = "if(2 < x < 5, 1, 0)"
time = {end = 10, step = 0.05}
)toml";

TEST(Drift, CarriesAStepWithoutNewExtremes) {
  for (const Overrides& overrides : std::vector<Overrides>{
           {}, {"time.step=0.1"}, {"drift.u=[-1]"}, {"time.step=auto", "time.tolerance=1e-2"}}) {
    Solution solution(conveyor, overrides);
    const Values last = solution.at(10);
    EXPECT_GE(*std::min_element(last.begin(), last.end()), 0);
    EXPECT_LE(*std::max_element(last.begin(), last.end()), 1 + 1e-12);
    EXPECT_NEAR(mean_of(last), 0.3, 1e-14);
    EXPECT_GT(last[35], 0.999);  // first-order fluxes leave 0.87
    EXPECT_NEAR(last[49] + last[50], 1, 0.1);
  }
}

TEST(Drift, ThatFallsWithDensityMakesTheExactShockAndFan) {
  // The flux is u (1 - u): the jump at x = 4 moves at 1 - 0.3 - 0.9, and that at 8 spreads.
  const Values last = Solution(conveyor, {"drift.u=['1 - u']", "initial.u=if(4 < x < 8, 0.9, 0.3)",
                                          "domain.cells=[400]", "time.step=0.005"})
                          .at(2);
  EXPECT_NEAR(last[139], 0.3, 1e-3);
  EXPECT_NEAR(last[149], 0.9, 1e-3);
  EXPECT_NEAR(last[300], (1 - (7.5125 - 8) / 2) / 2, 5e-3);
}

TEST(Drift, EnforcesItsStepLimit) {
  EXPECT_TRUE(mentions(message_of<InputError>([] { Solution(conveyor, {"time.step=0.11"}); }),
                       {"time.step", "drift.u", "0.0995"}));
  EXPECT_TRUE(
      mentions(message_of<NumericalError>([] { Solution(conveyor, {"drift.u=['t']"}).at(10); }),
               {"t = 2", "Lower time.step"}));
  EXPECT_TRUE(mentions(
      message_of<NumericalError>([] { Solution(conveyor, {"drift.u=['sqrt(1 - t)']"}).at(10); }),
      {"undefined"}));
}

TEST(Drift, AwayFromASpeciesOwnDensityIsNonlinearDiffusion) {
  // Barenblatt's solution of u_t = (u u_x)_x.
  EXPECT_LT(
      final_error(conveyor, {"drift.u=[0]", "taxis.u.u=-1", "time.step=auto", "time.tolerance=1e-2",
                             "time.end=2",
                             "initial.u=max(0, 1 - (x - 5)^2/(6*(1 + t)^(2/3)))/(1 + t)^(1/3)"}),
      0.02);
}

TEST(Inflow, AddsExactlyWhatItSays) {
  for (const char* motion : {"drift.u=[1]", "drift.u=[0]"}) {
    Solution solution(conveyor, {"boundary.all=zero-flux", "boundary.left={inflow = '2 + t'}",
                                 "diffusion.u=0.5", motion});
    EXPECT_NEAR(10 * mean_of(solution.at(4)), 3 + 8 + 8, 1e-11);
  }
}

TEST(Inflow, IsCarriedInAndOutToSecondOrder) {
  const auto error = [](const char* cells, const char* step) {
    return final_error(conveyor, {"boundary.all=outflow", "boundary.left={inflow = 'exp(t/5)'}",
                                  "initial.u=exp((t - x)/5)", cells, step});
  };
  EXPECT_GT(
      error("domain.cells=[100]", "time.step=0.04") / error("domain.cells=[200]", "time.step=0.02"),
      3.6);
}

TEST(Inflow, MayComeWithADelay) {
  // The total obeys N' = N(t - 1), and is 3 until t = 0.
  Solution solution(conveyor, {"boundary.all=zero-flux",
                               "boundary.left={inflow = 'total(u(t - 1))'}", "time.step=0.01"});
  EXPECT_NEAR(10 * mean_of(solution.at(2)), 3 * 3.5, 2e-4);
}

TEST(Totals, InReactionsAreOfFourthOrder) {
  // The total is logistic, and the shape stays. The second term is zero, by a total within a total.
  const auto error = [](const char* step) {
    return final_error(conveyor,
                       {"drift.u=[0]", "reaction.u=u*(1 - total(u)) + total(u - total(u)/total(1))",
                        "initial.u=x/total(x)/(1 + 9*exp(-t))", "time.end=4", step});
  };
  EXPECT_NEAR(std::log2(error("time.step=0.2") / error("time.step=0.1")), 4, 0.2);
}

// Each cell is a sample.
const std::string ensemble = R"toml(
signed = ["w"]
reaction = {w = "1 - w", u = "0.2*u", n = 0}
noise = {w = 0.3, u = "0.2*u", n = "0.25*sqrt(n)"}
domain = {x = [0, 100], y = [0, 100], cells = [200, 200]}
initial = {w = 0, u = 1, n = 0.5}
time = {end = 2, step = 0.02}
)toml";

TEST(Noise, HasItosMeanAndVarianceScaledByTheCell) {
  Solution solution(ensemble);
  const double volume = 0.25;
  const auto expect = [&](std::size_t variable, double mean, double variance, double kurtosis) {
    const Values last = solution.at(2, variable);
    EXPECT_NEAR(mean_of(last), mean, 4 * std::sqrt(variance / 40000));
    EXPECT_NEAR(variance_of(last) / variance, 1, 4 * std::sqrt((kurtosis - 1) / 40000));
    return *std::min_element(last.begin(), last.end());
  };
  expect(0, 1 - std::exp(-2), 0.09 / volume * (1 - std::exp(-4)) / 2, 3);
  EXPECT_GT(expect(1, std::exp(0.4), std::exp(0.8) * std::expm1(0.04 / volume * 2), 12), 0);
  EXPECT_GE(expect(2, 0.5, 0.0625 / volume * 0.5 * 2, 6), 0);
}

TEST(Noise, WithDiffusionHasTheGridsExactVarianceAtLongSteps) {
  // sigma²/(2 dx sqrt(k (k + 4 D/dx²))), here at D dt/dx² = 2.5.
  const Values last = Solution(R"toml(
signed = ["w"]
reaction.w = "-w"
diffusion.w = 1
noise.w = 1
domain = {x = [0, 10000], cells = [100000]}
initial.w = 0
time = {end = 4, step = 0.025}
)toml")
                          .at(4);
  EXPECT_NEAR(variance_of(last) * 0.2 * std::sqrt(401), 1, 0.05);
}

TEST(Noise, KeepsDensitiesPositiveAsTheyDieOut) {
  const Values last = Solution(ensemble, {"domain.cells=[40, 40]", "noise.n=5*sqrt(n)",
                                          "diffusion.n=100", "drift.n=[20, 0]"})
                          .at(2, 2);
  EXPECT_GE(*std::min_element(last.begin(), last.end()), 0);
  EXPECT_GT(mean_of(last), 0.3);
}

TEST(Noise, DependsOnTheSeedAndNotOnTheOutput) {
  const Overrides small{"domain.cells=[5, 5]"};
  Solution watched(ensemble, small);
  watched.at(0.333);
  EXPECT_EQ(watched.at(1), Solution(ensemble, small).at(1));
  EXPECT_NE(watched.at(1), Solution(ensemble, {small[0], "seed=2"}).at(1));
}

TEST(Noise, IsNeverClipped) {
  EXPECT_TRUE(mentions(message_of<NumericalError>([] { Solution(ensemble, {"noise.n=1"}).at(2); }),
                       {"n became negative", "noise does not vanish"}));
}

}  // namespace
}  // namespace ecotone
