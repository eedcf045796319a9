#include "ecotone/study/simulation.hpp"

#include "case/binder.hpp"
#include "solver/solving.hpp"

namespace ecotone {
namespace {

constexpr const char* five_cells_on_a_line =
    "domain = {x = [0, 1], cells = [5]}\ndiffusion.u = 0.1\n";

// With and without space, with fixed and automatic steps.
std::vector<Case> with_each_kind_of_step(const std::string& text) {
  std::vector<Case> cases;
  for (const char* space : {"", five_cells_on_a_line}) {
    for (const char* steps : {"time.step=0.003", "time.tolerance=1e-8"})
      cases.push_back(Case::parse(space + text, "test", {steps}));
  }
  return cases;
}

void fill(Simulation& simulation, const std::string& species, double value) {
  simulation.set_field(species, Values(simulation.field(species).size(), value));
}

TEST(Simulation, WarnsAsARunDoes) {
  const std::string decay = "reaction.u = '-30*u'\ninitial.u = 1\ntime = {end = 2, step = 0.1}";
  const std::string pinned = R"toml(
    reaction.u = "u*(1 - u)*(u - 0.3)"
    diffusion.u = 0.01
    domain = {x = [0, 100], cells = [100]}
    initial.u = "x < 50"
    time.end = 200)toml";
  for (const auto& [text, words] : {std::pair{decay, "time.step"}, {pinned, "cells"}}) {
    const Case the_case = Case::parse(text, "test");
    Simulation simulation(the_case);
    EXPECT_TRUE(simulation.warnings().empty());
    simulation.advance_to(the_case.contents().problem.end);
    EXPECT_TRUE(mentions(simulation.warnings().at(0), {words}));
  }
}

constexpr const char* parameters_everywhere = R"toml(
  parameters = {r = 1, D = 0.5, patchy = 0.3, V = 0.2, tau = 0.7, width = 0.5, edge = 0.4, cull = 0.9, opens = 0.6, first = 0.5, n = 20}
  reaction.u = "r*u*(1 - u(t - tau)) - 0.2*u*(t > opens)"
  reaction.v = "v*(u - convolve(near, v))"
  kernels.near = {shape = "exp(-(x/width)^2)", reach = 2}
  diffusion = {u = "D", v = "0.2 + patchy*x/4"}
  drift.v = ["V"]
  boundary.u.left = {value = "edge"}
  events.storm = {at = 0.8, set = {u = "cull*u"}}
  domain = {x = [0, 4], cells = ["n"]}
  initial = {u = 0.5, v = "first"}
  time = {end = 1.5, tolerance = 1e-6})toml";

TEST(Binder, GivesWhatReadingTheCaseAgainDoes) {
  const Case base = Case::parse(parameters_everywhere, "test");
  for (const std::string name :
       {"r", "D", "patchy", "V", "tau", "width", "edge", "cull", "opens", "first"}) {
    Problem problem = base.contents().problem;
    ASSERT_TRUE(Binder::of(base.contents(), name, true).value().bind(problem, 0.35)) << name;
    Integrator integrator(std::make_shared<Problem>(problem), 1);
    while (integrator.step_toward(1.5)) {
    }
    EXPECT_EQ(values_of(integrator.sample(1.5), 1),
              Solution(parameters_everywhere, {name + "=0.35"}).at(1.5, 1))
        << name;
  }
}

TEST(Binder, LeavesToTheReadingWhatThatWouldRefuseOrWarnOf) {
  const Case base = Case::parse(parameters_everywhere, "test");
  EXPECT_FALSE(Binder::of(base.contents(), "n", true));
  EXPECT_FALSE(Binder::of(base.contents(), "width", false));
  for (const std::string name : {"D", "patchy", "tau", "edge"}) {
    Problem problem = base.contents().problem;
    EXPECT_FALSE(Binder::of(base.contents(), name, true).value().bind(problem, -1)) << name;
    EXPECT_EQ(problem.model.parameter_values(), base.contents().problem.model.parameter_values());
  }
}

TEST(Simulation, FollowsEachBoundParameterFromThenOn) {
  const std::string plain = R"toml(
    parameters = {r = 1, D = 0.5, edge = 0.4}
    reaction.u = "r*u*(1 - u)"
    diffusion.u = "D"
    boundary.left = {value = "edge"}
    domain = {x = [0, 4], cells = [20]}
    initial.u = "0.5 + 0.1*x"
    time = {end = 1.5, tolerance = 1e-6})toml";
  for (const std::string& text : {plain, std::string(parameters_everywhere)}) {
    for (const std::string method : {"auto", "stabilised", "implicit"}) {
      const Overrides named{"time.method=" + method};
      Simulation bound(Case::parse(text, "test", named), 1);
      Simulation read(Case::parse(text, "test", joined(named, Overrides{"r=2", "D=0.1", "edge=1"})),
                      1);
      bound.advance_to(1e-9);
      for (const auto& [name, value] : {std::pair{"r", 2.0}, {"D", 0.1}, {"edge", 1.0}})
        bound.set_parameter(name, value);
      for (Simulation* simulation : {&bound, &read}) simulation->advance_to(1.5);
      EXPECT_LT(greatest_gap(bound.field("u"), read.field("u")), 1e-5) << method;
    }
  }
}

TEST(Integrator, KeepsItsStepAndItsMethodAcrossABinding) {
  const Case stiff = Case::parse(R"toml(
    parameters.r = 1
    reaction = {u = "r*u*(1 - v)", v = "1e7*(u - v)"}
    initial = {u = 0.1, v = 0.1}
    time.end = 10)toml",
                                 "test");
  Problem problem = stiff.contents().problem;
  Integrator integrator(std::make_shared<Problem>(problem), 1);
  while (integrator.step_toward(2)) {
  }
  const double time = integrator.time();
  Fields state(Layout(problem.grid), 2);
  state.copy_from(integrator.sample(time));
  Binding(problem, 0).bind(problem, 1.001);
  integrator.change_problem(problem, true);
  integrator.restart(time, state, state, true);
  EXPECT_EQ(integrator.method(), MethodName::radau);
  const std::int64_t steps = integrator.steps();
  while (integrator.step_toward(time + 0.1)) {
  }
  EXPECT_LT(integrator.steps() - steps, 30);
}

TEST(Simulation, GivesTheSameBitsHoweverOftenItIsRead) {
  for (const char* steps : {"time.step=0.1", "time.step=auto"}) {
    const Case invasion = Case::load("invasion-1d", {steps});
    Simulation simulation(invasion);
    for (const double time : {0.0, 0.37, 5.0, 5.0, 12.34, 20.0}) simulation.advance_to(time);
    EXPECT_EQ(simulation.time(), 20);
    EXPECT_EQ(simulation.field("v"), Solution(invasion.toml()).at(20, 1));
  }
}

TEST(Simulation, CountsFromTheStartAndKeepsItsEventsThroughAChange) {
  for (const Case& stocked : with_each_kind_of_step(R"toml(
    parameters.dose = 1
    reaction.u = "if(t > 1993, -u, 0)"
    initial.u = 0
    events.stock = {at = [1990, 1991, 1992], set = {u = "u + dose"}}
    events.gone = {when = "total(u) < 0.5", stop = true}
    time = {start = 1990, end = 2000})toml")) {
    Simulation simulation(stocked);
    EXPECT_EQ(simulation.time(), 1990);
    EXPECT_EQ(simulation.field("u").front(), 1);
    simulation.advance_to(1991);
    simulation.set_parameter("dose", 10);
    simulation.advance_to(1992.5);
    EXPECT_NEAR(simulation.field("u").front(), 12, 1e-12);
    simulation.advance_to(2000);
    EXPECT_NEAR(simulation.time(), 1993 + std::log(24), 1e-6);
    EXPECT_THROW(simulation.advance_to(2000), InputError);
  }
}

TEST(Simulation, GoesOnFromAReplacedFieldAndAChangedParameter) {
  for (const Case& logistic : with_each_kind_of_step(R"toml(
    parameters = {r = 1, K = "2*r"}
    reaction.u = "r*u*(1 - u/K)"
    initial.u = "equilibrium(u)/4"
    time.end = 3)toml")) {
    const auto exact = [](double u, double r, double time) {
      return 2 * r / (1 + (2 * r / u - 1) * std::exp(-r * time));
    };
    Simulation simulation(logistic);
    simulation.advance_to(1);
    EXPECT_NEAR(simulation.field("u")[0], exact(0.5, 1, 1), 1e-7);
    fill(simulation, "u", 0.1);
    EXPECT_EQ(simulation.field("u")[0], 0.1);
    simulation.advance_to(2);
    simulation.set_parameter("r", -0.5);  // There is then no equilibrium to start from.
    simulation.set_parameter("r", 3);
    simulation.advance_to(3);
    EXPECT_NEAR(simulation.field("u")[0], exact(exact(0.1, 1, 1), 3, 1), 1e-6);
  }
}

// Up to t = 1, u = 1 + t. It is then set to 5, and the rate doubles at t = 1.5.
TEST(Simulation, DelaysLookBackAtWhatCameBeforeAChange) {
  for (const Case& delayed : with_each_kind_of_step(R"toml(
    parameters.r = 1
    reaction.u = "r*u(t - 1)"
    initial.u = "r"
    time.end = 3)toml")) {
    Simulation simulation(delayed);
    simulation.advance_to(1);
    fill(simulation, "u", 9);
    fill(simulation, "u", 5);
    simulation.advance_to(1.5);
    simulation.set_parameter("r", 2);
    simulation.advance_to(2.5);
    const double at_two = 5 + 0.625 + 2 * 0.875;
    EXPECT_NEAR(simulation.field("u")[0], at_two + 2 * (2.5 + 0.125 + 0.125 / 6), 1e-6)
        << delayed.toml();
  }
}

TEST(Simulation, AlgebraicVariablesFollowAChange) {
  for (const Case& constrained : with_each_kind_of_step(R"toml(
    parameters.c = 1
    reaction.u = "-z"
    constraints.z = "z^3 - (c*u)^3"
    initial.u = 1
    time.end = 2)toml")) {
    Simulation simulation(constrained);
    simulation.advance_to(1);
    fill(simulation, "u", 3);
    simulation.set_parameter("c", 2);
    EXPECT_NEAR(simulation.field("z")[0], 6, 1e-12);
    simulation.advance_to(2);
    EXPECT_NEAR(simulation.field("z")[0], 6 * std::exp(-2), 1e-6);
  }
}

TEST(Simulation, HasFieldsWithXFastestAndNaNOutsideTheHabitat) {
  Simulation simulation(Case::parse(R"toml(
    reaction.u = "0"
    domain = {x = [0, 3], y = [0, 2], cells = [3, 2], habitat = "x + y > 1.2"}
    initial.u = "x + 10*y"
    time.end = 1)toml",
                                    "test"));
  EXPECT_EQ(simulation.centres("y"), (Values{0.5, 1.5}));
  Values u = simulation.field("u");
  EXPECT_TRUE(std::isnan(u[0]));
  EXPECT_EQ(Values(u.begin() + 1, u.end()), (Values{6.5, 7.5, 15.5, 16.5, 17.5}));
  u[4] = 1;
  simulation.set_field("u", u);
  simulation.advance_to(1);
  EXPECT_EQ(simulation.field("u")[4], 1);
}

TEST(Simulation, RefusesWhatItCannotDoAndStaysAsItWas) {
  Simulation simulation(Case::parse(R"toml(
    parameters = {L = 1, tau = 1, D = 1, shore = 2}
    reaction.u = "-z*u(t - tau)"
    constraints.z = "z - 0.1"
    diffusion.u = "D"
    domain = {x = [0, "L"], cells = [4], habitat = "x < shore"}
    initial.u = 1
    time.end = 5)toml",
                                    "test"));
  simulation.advance_to(0.5);
  const std::vector<std::pair<std::function<void()>, std::string>> refusals{
      {[&] { simulation.advance_to(0.2); }, "cannot go to 0.2"},
      {[&] { simulation.advance_to(NAN); }, "cannot go to"},
      {[&] { simulation.advance_to(6); }, "raise time.end"},
      {[&] { static_cast<void>(simulation.field("U")); }, "did you mean 'u'"},
      {[&] { static_cast<void>(simulation.centres("y")); }, "no axis 'y'"},
      {[&] {
         simulation.set_field("u", {1, 2});
       },
       "give it 4"},
      {[&] {
         simulation.set_field("u", {1, -2, 1, 1});
       },
       "x = 0.375"},
      {[&] { fill(simulation, "u", NAN); }, "keep it finite"},
      {[&] { fill(simulation, "z", 1); }, "constraint"},
      {[&] { simulation.set_parameter("taus", 1); }, "did you mean 'tau'"},
      {[&] { simulation.set_parameter("D", -1); }, "negative"},
      {[&] { simulation.set_parameter("D", NAN); }, "D"},
      {[&] { simulation.set_parameter("L", 2); }, "changes the grid"},
      {[&] { simulation.set_parameter("shore", 0.5); }, "changes the habitat"},
      {[&] { simulation.set_parameter("tau", 2); }, "look back further"}};
  for (const auto& [action, words] : refusals)
    EXPECT_TRUE(mentions(message_of<InputError>(action), {words}));
  simulation.advance_to(1);
  EXPECT_NEAR(simulation.field("u")[0], 0.9, 1e-9);
}

TEST(Simulation, KeepsItsLastFieldsAfterAFailure) {
  Simulation simulation(Case::parse("reaction.u = 'u^2'\ninitial.u = 1\ntime.end = 5", "test"));
  simulation.advance_to(0.5);
  EXPECT_TRUE(
      mentions(message_of<NumericalError>([&] { simulation.advance_to(2); }), {"blows up"}));
  EXPECT_THROW(simulation.advance_to(0.6), NumericalError);
  EXPECT_EQ(simulation.time(), 0.5);
  EXPECT_NEAR(simulation.field("u")[0], 2, 1e-7);
}

}  // namespace

}  // namespace ecotone
