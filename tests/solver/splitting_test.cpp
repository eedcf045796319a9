#include "solver/solving.hpp"

namespace ecotone {
namespace {

const std::string local_model = "extends = 'leslie-gower'\ntime.step = 0.05";

TEST(Splitting, GivesAUniformRunTheLocalOnesValues) {
  const Overrides line{"domain.x=[0,5]", "domain.cells=[43]"};
  const Overrides plane{"domain.x=[0,5]", "domain.y=[1,2]", "domain.cells=[43,35]"};
  const double local = Solution(local_model).at(20.02, 1)[0];
  for (const Overrides& space : {line, plane, joined({"boundary.all=periodic"}, plane)}) {
    const Values values = Solution(local_model, space).at(20.02, 1);
    EXPECT_EQ(values, Values(values.size(), local));
  }
}

const Overrides noisy_plane{"domain.x=[0,50]",
                            "domain.y=[0,70]",
                            "domain.cells=[61,83]",
                            "initial.u=uniform()",
                            "initial.v=exp(normal() - 4)",
                            "boundary.left={value=0.3}",
                            "boundary.top=periodic",
                            "boundary.bottom=periodic"};

TEST(Splitting, IsBitIdenticalOnAnyNumberOfThreads) {
  for (const Overrides& space :
       {noisy_plane, Overrides{"domain.x=[0,900]", "domain.cells=[9001]", "initial.u=uniform()"}}) {
    const Values alone = Solution(local_model, space, 1).at(1.01);
    for (const int threads : {2, 5})
      EXPECT_EQ(Solution(local_model, space, threads).at(1.01), alone);
  }
}

TEST(Splitting, IsBitIdenticalWhateverTimesAreSampled) {
  Solution watched(local_model, noisy_plane);
  for (const double time : {0.0, 0.001, 0.05, 0.333, 0.334, 0.7}) watched.at(time);
  EXPECT_EQ(watched.at(1), Solution(local_model, noisy_plane).at(1));
}

TEST(Splitting, MeetsTimesBetweenStepsExactly) {
  Solution clock("reaction.u = '3*t^2'\ninitial.u = 0\ntime = {end = 9, step = 0.7}");
  for (const double time : {1e-12, 0.3, 0.7, 2.0, 2.1, 8.999}) {
    EXPECT_NEAR(clock.at(time)[0] / std::pow(time, 3), 1, 1e-14) << time;
  }
}

// Round-off that leaked ahead of the front would be a population by t = 37.
TEST(Splitting, LeavesHabitatAheadOfAFrontEmptyAlongEitherAxis) {
  const std::string front = R"toml(
    reaction.u = "u*(1 - u)"
    diffusion.u = 1
    domain = {x = [0, 400], y = [0, 400]}
    time = {end = 80, step = 0.1})toml";
  for (const Overrides& axis : {Overrides{"domain.cells=[800,1]", "initial.u=x < 5"},
                                Overrides{"domain.cells=[1,800]", "initial.u=y < 5"}}) {
    Solution solution(front, axis);
    const auto position = [&](double time) {
      const Values values = solution.at(time);
      return static_cast<double>(
                 std::count_if(values.begin(), values.end(), [](double u) { return u > 0.5; })) /
             2;
    };
    const double earlier = position(40);
    EXPECT_NEAR((position(80) - earlier) / 40, 2, 0.05);
    EXPECT_LT(solution.at(80).back(), 1e-60);
  }
}

// Each initial value is the exact solution.
TEST(Merson, IsOfFourthOrderWithTimeDelaysTotalsAndConstraints) {
  const std::string line = R"toml(
    signed = ["u"]
    domain = {x = [0, 1], cells = [3]}
    time = {end = 4, method = "merson"}
  )toml";
  for (const std::string model :
       {"reaction.u = 'u*cos(t)'\ninitial.u = 'exp(sin(t))'",
        "reaction.u = '-exp(-1)*u(t - 1)'\ninitial.u = 'exp(-t)'\nhistory.u = 'exp(-t)'",
        "reaction.u = 'u*(1 - total(u))'\ninitial.u = '2*x/(1 + 9*exp(-t))'",
        "reaction.u = '-z'\nconstraints.z = 'z - u^2'\ninitial = {u = '1/(1 + t)', z = 1}"}) {
    const auto error = [&](const std::string& step) {
      Solution solution(line + model, {"time.step=" + step});
      double worst = 0;
      for (const double time : {1.0, 2.0, 3.0, 4.0})
        worst = std::max(worst, greatest_gap(solution.at(time), solution.exact(time)));
      return worst;
    };
    EXPECT_GT(std::log2(error("0.05") / error("0.025")), 3.8) << model;
    EXPECT_LT(error("0.05"), 1e-6) << model;
  }
}

// For growth, the term z^5/120 is missing from the classical method, and is z^5/144 in Merson's.
TEST(Merson, ErrsSixTimesLessThanTheClassicalMethod) {
  const std::string growth =
      "reaction.u = 'u'\ninitial.u = 'exp(t)'\ntime = {end = 9, step = 0.02}";
  EXPECT_NEAR(
      final_error(growth, {"time.method=rk4"}) / final_error(growth, {"time.method=merson"}), 6,
      0.2);
  EXPECT_TRUE(mentions(message_of<InputError>([&] { Solution(growth, {"time.method=mersen"}); }),
                       {"time.method", "did you mean 'merson'"}));
}

TEST(Splitting, NamesTheSpeciesTimeAndPlaceOfAFault) {
  const std::string base = R"toml(
    reaction = {u = 0, v = 0}
    domain = {x = [0, 40], y = [0, 40], cells = [40, 40]}
    initial = {u = 1, v = 1}
    time = {end = 9, step = 0.5})toml";
  const auto failure = [&](const std::string& rate) {
    return message_of<NumericalError>(
        [&] { Solution(base, {"reaction.v=if(x == 37.5 and y == 21.5, " + rate + ", 0)"}).at(9); });
  };
  EXPECT_TRUE(
      mentions(failure("-1"), {"v became negative (-0.25) at t = 1.25, x = 37.5, y = 21.5"}));
  EXPECT_TRUE(mentions(failure("sqrt(2 - t)"), {"v became undefined (NaN) at t = 2.25, x = 37.5"}));
  EXPECT_TRUE(mentions(failure("v^2"), {"v became infinite", "x = 37.5, y = 21.5"}));
  EXPECT_NEAR(Solution(base, {"reaction.v=-1", "signed=v"}).at(9, 1)[0], -8, 1e-13);
}

}  // namespace
}  // namespace ecotone
