// Each fast path against the method of lines, with short classical Runge-Kutta steps.
#include "dispersal/uniform_diffusion.hpp"
#include "ensemble/batch.hpp"
#include "operator/semidiscretisation.hpp"
#include "problem/breakpoints.hpp"
#include "problem/start.hpp"
#include "solver/random_case.hpp"
#include "solver/solving.hpp"

namespace ecotone {
namespace {

Fields plainly_integrated(const Problem& problem) {
  constexpr int steps = 500;  // The delay is a whole number of them.
  const Tableau& method = classical_runge_kutta;
  const double dt = problem.end / steps;
  const Layout layout(problem.grid);
  const std::size_t count = problem.model.variables.size();
  History history(problem, 1);
  Semidiscretisation equations(problem, &history, 1);
  Fields state(layout, count);
  Fields stage(layout, count);
  std::vector<Fields> rates;
  while (rates.size() < method.stages) rates.emplace_back(layout, count);
  const auto advance = [&](const StageWeights& weights, double time) {
    stage.copy_from(state);
    for (std::size_t j = 0; j < method.stages; ++j) {
      for (std::size_t at = 0;
           at < problem.model.species_count() * layout.field_size && weights[j] != 0; ++at)
        stage[0][at] += dt * weights[j] * rates[j][0][at];
    }
    equations.meet_constraints(stage, time);
  };

  fill_start(state, problem, 1);
  for (int step = 0; step < steps; ++step) {
    history.draft_from(state);
    history.add(step * dt, step % 200 == 0);
    for (std::size_t i = 0; i < method.stages; ++i) {
      advance(method.a[i], (step + method.c[i]) * dt);
      equations.rates(rates[i]);
    }
    advance(method.b, (step + 1) * dt);
    state.copy_from(stage);
  }
  return state;
}

double gap_from(const Fields& plain, const std::string& text, const Overrides& overrides) {
  Solution solution(text, overrides);
  double gap = 0;
  for (std::size_t i = 0; i < plain.count(); ++i)
    gap = std::max(gap, greatest_gap(solution.at(0.5, i), values_of(plain, i)));
  return gap;
}

// The fields are near 1, and the least term in a random case moves them by a hundredth. The
// splitting errs by about the square of its step times the rates of the shortest waves.
void expect_the_plain_solution(RandomCase::Path path, unsigned seed) {
  const std::string text = RandomCase(seed, path, true).text();
  SCOPED_TRACE(text);
  const Case the_case = Case::parse(text, "test");
  const Problem& problem = the_case.contents().problem;
  if (path == RandomCase::Path::uniform) {
    ASSERT_TRUE(Features(problem).are_within(UniformDiffusion::supported));
  }
  const Fields plain = plainly_integrated(problem);
  // The series of the fourth order also errs by dt dx⁴, which shows on these rough starts.
  const char* step =
      path == RandomCase::Path::fourth_order ? "time.step=0.0004" : "time.step=0.002";
  EXPECT_LT(gap_from(plain, text, {step, seed % 2 == 0 ? "time.method=rk4" : "time.method=merson"}),
            2e-5);
  for (const std::string method : {"splitting", seed % 2 == 0 ? "stabilised" : "implicit"})
    EXPECT_LT(gap_from(plain, text, {"time.tolerance=1e-5", "time.method=" + method}), 2e-5)
        << method;
}

class FastPaths : public testing::TestWithParam<unsigned> {};
INSTANTIATE_TEST_SUITE_P(Seeds, FastPaths, testing::Range(0U, 24U));

TEST_P(FastPaths, UniformDiffusionAgreesWithTheOperator) {
  expect_the_plain_solution(RandomCase::Path::uniform, GetParam());
}

TEST(FastPath, TheFourthOrderAgreesWithTheOperator) {
  for (unsigned seed = 0; seed < 9; ++seed)
    expect_the_plain_solution(RandomCase::Path::fourth_order, seed);
}

TEST_P(FastPaths, VariedDispersalAgreesWithTheOperator) {
  expect_the_plain_solution(RandomCase::Path::varied, GetParam());
}

TEST_P(FastPaths, ABatchAgreesWithTheOperator) {
  const std::string text = RandomCase(GetParam(), RandomCase::Path::batch, false).text();
  SCOPED_TRACE(text);
  Batch batch{{}, {"a"}, 0.5, 1, 0, [](double /*fraction_done*/) { return true; }};
  for (const char* value : {"a=0.6", "a=0.35"})
    batch.problems.push_back(
        Case::parse(text, "test", {value, "time.step=0.002"}).contents().problem);
  ASSERT_TRUE(can_share_a_batch(batch.problems[0], batch.problems[1]));
  const auto traces = run_batch(batch);
  for (std::size_t lane = 0; lane < traces.size(); ++lane) {
    const Problem& problem = batch.problems[lane];
    const Values totals = integrate(plainly_integrated(problem), problem.grid, 1);
    for (std::size_t i = 0; i < totals.size(); ++i)
      EXPECT_NEAR(traces[lane].value().totals.columns[i].back(), totals[i], 2e-5);
  }
}

// The correction at a boundary matters at long steps, where D dt/dx² is 40 here. The error that is
// left is the grid's and the splitting's.
TEST(FastPath, ATermThatChangesNothingLeavesTheBoundaryAsAccurate) {
  const std::string text = R"toml(
    reaction.u = "-u"
    diffusion.u = 1
    domain = {x = [0, 2], y = [0, 2], cells = [40, 40]}
    boundary.all = {value = "cosh(x)"}
    initial.u = "cosh(x)"
    time = {end = 30, step = 0.1})toml";
  for (const char* diffusion : {"diffusion.u=1", "diffusion.u=1 + 1e-30*x"}) {
    const double plain = final_error(text, {diffusion});
    EXPECT_LT(plain, 0.01) << diffusion;
    for (const char* rate : {"-u + 1e-30*total(u)", "-u*total(u/cosh(x))/total(u/cosh(x))",
                             "-u + 1e-30*total(u*total(x*u))", "-u + 1e-30*u(t - 1)"}) {
      EXPECT_NEAR(final_error(text, {diffusion, std::string("reaction.u=") + rate}), plain, 1e-9)
          << diffusion << ", " << rate;
    }
    // Here the total matters. It is 4 in the exact solution, so the two rates are alike.
    EXPECT_LT(final_error(text, {diffusion, "reaction.u=-u*total(u/cosh(x))/4"}),
              1.1 * final_error(text, {diffusion, "reaction.u=-u*u/cosh(x)"}))
        << diffusion;
  }
}

TEST(FastPath, IsNotTakenWithAFeatureThatItLacks) {
  const Case noisy = Case::load("invasion-1d", {"noise.u=0.1*u", "time.step=0.1"});
  EXPECT_EQ(batch_width(noisy.contents().problem), 0U);
}

}  // namespace

}  // namespace ecotone
