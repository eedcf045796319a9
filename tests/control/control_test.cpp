// Each class of the room `control`, on trials that are made up.
#include <fmt/format.h>

#include "control/discontinuities.hpp"
#include "control/method_selector.hpp"
#include "control/positivity.hpp"
#include "control/step_controller.hpp"
#include "problem/layers.hpp"
#include "solver/solving.hpp"
#include "support/tuning.hpp"

namespace ecotone {
namespace {

const Overrides four_cells{"domain.x=[0,4]", "domain.cells=[4]", "diffusion.u=1"};

Problem problem_of(const std::string& rate, const Overrides& overrides = {}) {
  const std::string text = fmt::format("reaction.u = '{}'\ninitial.u = 1\ntime.end = 10", rate);
  return Case::parse(text, "test", overrides).contents().problem;
}

Trial trial_of(double start, double dt, double value = 1, double change = 0.1, double error = 0) {
  Trial trial;
  trial.reset(start, start + dt);
  trial.values = {{value, value}};
  trial.species = {{{error, error}, {change, change}, {value, value}}};
  return trial;
}

// It holds a result and a path, and takes no step.
class GivenMethod final : public Method {
 public:
  GivenMethod(const Problem& problem, const Values& values) : state_(Layout(problem.grid), 1) {
    std::ranges::copy(values, state_[0]);
  }

  std::optional<Fault> begin(const Fields& /*fields*/, double /*time*/) override { return {}; }
  void step(const StepRequest& /*request*/, Trial& /*trial*/) override {}
  Fields& result() override { return state_; }
  const DenseOutput* path() override { return &given_path; }
  void accept(const Trial& /*trial*/, bool /*is_projected*/) override {}
  std::optional<Fault> land(const Breakpoint& /*point*/) override { return {}; }
  std::optional<Fault> sample(double /*time*/) override { return {}; }
  Fields& sampled() override { return state_; }
  void reorthonormalise(const Reorthonormalisation& /*change*/) override {}
  void serialise(Archive& /*archive*/) override {}
  [[nodiscard]] double time() const override { return 0; }
  const Fields& fields() override { return state_; }

  DenseOutput given_path;

 private:
  Fields state_;
};

TEST(ErrorNorm, WithoutSpaceIsRelativeToEachDensityHoweverSmall) {
  const Problem problem = problem_of("-u", {"time.tolerance=1e-6"});
  const ErrorNorm norm(problem);
  for (const double size : {1.0, 1e-100})
    EXPECT_NEAR(norm(trial_of(1, 0.1, size, size / 10, 3e-6 * size)), 3, 1e-9);
}

TEST(ErrorNorm, GivesASignedVariableAFloorFromItsPeak) {
  const Problem problem = problem_of("-u", {"time.tolerance=1e-6", "signed=['u']"});
  ErrorNorm norm(problem);
  norm.note_accepted(trial_of(0, 1, 50));
  EXPECT_NEAR(norm(trial_of(1, 0.1, 0, 0, 1e-6 * signed_error_floor * 50)), 1, 1e-9);
}

TEST(ErrorNorm, OnAGridAllowsAShareOfTheChangeThatFallsAsTheSolutionTravels) {
  const Problem problem = problem_of("-u", four_cells);
  ErrorNorm norm(problem);
  const auto ratio = [&](double change) {
    return norm(trial_of(1, 0.1, 1, change, 1e-4 * change));
  };
  const double first = ratio(0.1);
  EXPECT_NEAR(first, 1e-4 / norm.per_change(), 1e-9);
  EXPECT_NEAR(ratio(1e-6), first, 1e-9);
  for (int step = 0; step < 1000; ++step) norm.note_accepted(trial_of(step, 1));
  EXPECT_GT(ratio(0.1), 2 * first);
}

TEST(ErrorNorm, IsInfiniteForAFailedTrial) {
  const Problem problem = problem_of("-u");
  Trial trial = trial_of(0, 1);
  trial.is_solved = false;
  EXPECT_EQ(ErrorNorm(problem)(trial), HUGE_VAL);
}

TEST(StepController, FollowsTheErrorWithinLimitsAndDoesNotGrowAfterARejection) {
  const Problem problem = problem_of("-u");
  StepController controller(problem);
  const auto next_step = [&](double error, bool is_accepted) {
    controller.propose(1);
    Trial trial = trial_of(0, 1);
    trial.order = 5;
    EXPECT_EQ(controller.accepts(trial, error), is_accepted);
    return controller.proposal();
  };
  EXPECT_NEAR(next_step(1.0 / 32, true), 2 * tuning::safety, 1e-12);
  EXPECT_EQ(next_step(0, true), tuning::greatest_factor);
  EXPECT_NEAR(next_step(32, false), tuning::safety / 2, 1e-12);
  EXPECT_EQ(next_step(HUGE_VAL, false), tuning::least_factor);
  EXPECT_EQ(next_step(0, true), 1);
}

TEST(StepController, KeepsItsProposalOverAStepThatABreakpointCutShort) {
  const Problem problem = problem_of("-u");
  StepController controller(problem);
  controller.propose(1);
  EXPECT_TRUE(controller.accepts(trial_of(3, 1e-15), 0));
  EXPECT_EQ(controller.proposal(), 1);
}

TEST(StepController, HalvesAFailedFixedStepUnlessItsMethodIsNamed) {
  Trial trial = trial_of(0, 0.5);
  trial.fault = Fault{0, {}, 0.5, NAN};
  const Overrides porous = {"domain.x=[0,4]", "domain.cells=[4]", "diffusion.u=u", "time.step=0.5"};
  const Problem free = problem_of("-u", porous);
  StepController controller(free);
  EXPECT_FALSE(controller.accepts(trial, 0));
  EXPECT_EQ(controller.proposal(), 0.25);
  const Problem named = problem_of("-u", joined(porous, Overrides{"time.method=stabilised"}));
  EXPECT_THROW(StepController(named).accepts(trial, 0), NumericalError);
}

TEST(StepPlan, ReachesEachBreakpointByEqualSteps) {
  const Problem problem = problem_of("if(t > 1, 1, 0)", four_cells);
  StepPlan plan(problem);
  EXPECT_NEAR(plan.goal(), 1, 1e-14);
  EXPECT_NEAR(plan.end_of_step(0, 0.3, plan.goal()), 0.25, 1e-14);
  EXPECT_FALSE(plan.complete(0, 0.25));
  EXPECT_TRUE(plan.complete(0.25, plan.goal()));
  EXPECT_EQ(plan.goal(), 10);
  EXPECT_NEAR(plan.end_of_fixed_step(1, 0.3), 1.2, 1e-14);
}

TEST(StepPlan, EvensOnlyTheLastTwoStepsWithoutSpace) {
  const Problem problem = problem_of("-u");
  const StepPlan plan(problem);
  EXPECT_NEAR(plan.end_of_step(0, 0.3, 1), 0.3, 1e-14);
  EXPECT_NEAR(plan.end_of_step(0.6, 0.3, 1), 0.8, 1e-14);
}

TEST(StepPlan, AtMostDoublesTheStepsOfAHistoryButNotFromRoundOff) {
  const Problem problem = problem_of("-u(t - 9)", four_cells);
  StepPlan plan(problem);
  plan.complete(0.9, 1);
  EXPECT_NEAR(plan.end_of_step(1, 1, 9), 1.2, 1e-12);
  plan.complete(1, std::nextafter(1, 2));
  EXPECT_NEAR(plan.end_of_step(1, 1, 9), 2, 1e-12);
}

// The work of each step, while a solution at rest lets implicit steps be of any length.
MethodName method_after(const Problem& problem, double radius, double implicit_step) {
  const WorkModel work(problem);
  ErrorNorm norm(problem);
  MethodSelector selector(problem, work, norm);
  double time = 0;
  for (int step = 0; step < 2000; ++step) {
    const double dt = selector.current() == MethodName::radau ? implicit_step : 1e-6;
    Trial trial = trial_of(time, dt, 1, 1e-3 * dt);
    trial.work = work.of_step(selector.current(), dt, radius);
    trial.radius = radius;
    norm.note_accepted(trial);
    selector.note(trial, true);
    selector.review(time += dt, dt);
  }
  while (selector.is_on_probation()) {
    Trial trial = trial_of(time, 1e-6, 1, 1e-9);
    trial.work = work.of_step(selector.current(), trial.dt, radius);
    selector.note(trial, true);
    selector.review(time, trial.dt);
  }
  return selector.current();
}

TEST(MethodSelector, TakesTheImplicitMethodOnlyWhereStiffnessHoldsTheStepsAndItIsCheaper) {
  const Problem problem = problem_of("-u");
  EXPECT_EQ(method_after(problem, 3e6, 1e-3), MethodName::radau);
  EXPECT_EQ(method_after(problem, 1, 1e-3), MethodName::dopri5);
  EXPECT_EQ(method_after(problem, 3e6, 1e-6), MethodName::dopri5);
}

TEST(MethodSelector, BeginsWithAMethodThatSuitsAndKeepsToANamedScheme) {
  const auto first_and_last = [](const std::string& rate, const Overrides& more) {
    const Problem problem = problem_of(rate, joined(four_cells, more));
    const WorkModel work(problem);
    const ErrorNorm norm(problem);
    MethodSelector selector(problem, work, norm);
    const MethodName first = selector.current();
    selector.give_up(0);
    return std::array{first, selector.current()};
  };
  using enum MethodName;
  EXPECT_EQ(first_and_last("-u", {}), (std::array{strang, strang}));
  EXPECT_EQ(first_and_last("-u", {"boundary.all=absorbing"}), (std::array{rock, strang}));
  EXPECT_EQ(first_and_last("if(u > 2, 0, 1)", {}), (std::array{rock, rock}));
  EXPECT_EQ(first_and_last("-u", {"time.method=implicit"}), (std::array{esdirk, esdirk}));
}

TEST(Positivity, ProjectsASmallOvershootAndKeepsTheTotal) {
  const Problem problem = problem_of("0", four_cells);
  const Values peaks{3};
  Positivity positivity(problem, peaks);
  GivenMethod method(problem, {3, 1, -1e-6, 0});
  Trial trial = trial_of(0, 1);
  trial.values = {{-1e-6, 3}};
  positivity.inspect(trial, method);
  EXPECT_TRUE(positivity.project(trial, method));
  EXPECT_FALSE(trial.fault);
  EXPECT_LT(greatest_gap(values_of(method.result(), 0), {3 - 0.75e-6, 1 - 0.25e-6, 0, 0}), 1e-15);
}

TEST(Positivity, FailsALargeOvershootAndLeavesASignedVariableAlone) {
  for (const bool is_signed : {false, true}) {
    const Problem problem =
        problem_of("0", joined(four_cells, Overrides{is_signed ? "signed=['u']" : "seed=1"}));
    const Values peaks{3};
    Positivity positivity(problem, peaks);
    GivenMethod method(problem, {3, 1, -0.1, 0});
    Trial trial = trial_of(0, 1);
    trial.values = {{-0.1, 3}};
    positivity.inspect(trial, method);
    EXPECT_EQ(trial.fault.value_or(Fault{}).cell.column, is_signed ? 0 : 2);
    EXPECT_FALSE(is_signed && positivity.project(trial, method));
  }
}

TEST(Positivity, EndsARunThatOverdrawsOneCellStepAfterStepAndSaysSinceWhen) {
  const Problem problem = problem_of("0", four_cells);
  const Values peaks{1};
  for (const bool is_one_cell : {true, false}) {
    Positivity positivity(problem, peaks);
    std::optional<Fault> fault;
    for (int step = 7; step < 1000 && !fault; ++step) {
      Values values(4, 1);
      values[is_one_cell ? 1 : step % 4] = -5e-6;
      GivenMethod method(problem, values);
      Trial trial = trial_of(step - 1, 1);
      trial.values = {{-5e-6, 1}};
      positivity.project(trial, method);
      fault = trial.fault;
    }
    EXPECT_EQ(fault.value_or(Fault{}).time, is_one_cell ? 7 : 0);
  }
}

TEST(Discontinuities, AimAStepJustShortOfAThresholdAndThenAcrossIt) {
  const Problem problem = problem_of("if(u > 2, 3, 1)");
  History history(problem, 1);
  Discontinuities discontinuities(problem, history, 1);
  GivenMethod method(problem, {1});
  method.given_path.coefficients = {{1, 0.5}, {1, 0.5}};
  EXPECT_FALSE(discontinuities.shortens(trial_of(1, 0.5), method));
  method.given_path.coefficients = {{1, 4}, {1, 4}};
  EXPECT_TRUE(discontinuities.shortens(trial_of(1, 4), method));
  const double aim = discontinuities.limit(5);
  EXPECT_LT(aim, 2);
  EXPECT_NEAR(aim, 2, 1e-11);
  discontinuities.note_accepted(trial_of(1, aim - 1));
  EXPECT_GT(discontinuities.limit(5), 2);
  EXPECT_NEAR(discontinuities.limit(5), 2, 1e-11);
}

TEST(Discontinuities, OnAGridCountTheJumpTimesTheStep) {
  const Problem problem = problem_of("if(u > 2, 3, 1)", four_cells);
  History history(problem, 1);
  Discontinuities discontinuities(problem, history, 1);
  GivenMethod before(problem, {1, 1.99, 1, 1});
  GivenMethod after(problem, {1, 2.01, 1, 1});
  Trial trial = trial_of(1, 0.01, 2, 0.02, 0.005);
  trial.before = &before.result();
  discontinuities.inspect(trial, after, ErrorNorm(problem), false);
  EXPECT_NEAR(trial.crossing_errors.at(0), 2 * 0.01, 1e-12);
  EXPECT_GT(trial.crossing_ratio, 1);
  EXPECT_EQ(trial.species[0].error.magnitude(), 0);
}

TEST(PathSwitches, FindAWindowThatBothEndsOfAStepMiss) {
  Graph graph;
  const Term u = new_symbol(graph);
  PathSwitches switches(graph, switches_in(graph, {(0.75 < u).node}), {u.node}, {});
  DenseOutput path;
  path.coefficients = {DenseOutput::parabola(0, 1, 0)};
  EXPECT_LT(greatest_gap(switches.changes(path, 2), {0.25, 0.75}), 1e-12);
  path.coefficients = {DenseOutput::parabola(0, 0.7, 0)};
  EXPECT_FALSE(switches.may_change(path));
}

TEST(Layers, MarkOnlyTheSpeciesThatCanRunOut) {
  const auto runs_out = [](const std::string& rate) {
    return with_safe_roots(with_sliding(problem_of(rate))).model.variables[0].runs_out;
  };
  EXPECT_TRUE(runs_out("-sqrt(u)"));
  EXPECT_TRUE(runs_out("1 - if(u > 0, 2, 0)"));
  EXPECT_FALSE(runs_out("u*(1 - u^0.5)"));
  EXPECT_FALSE(runs_out("-u^1.5"));
  EXPECT_FALSE(runs_out("if(u > 0, -u, 0)"));
  EXPECT_FALSE(runs_out("if(u > 0.5, -1, 0)"));
}

}  // namespace
}  // namespace ecotone
