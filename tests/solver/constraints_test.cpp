#include "solver/solving.hpp"

namespace ecotone {
namespace {

// p = u^2 and q = u, so u' = -u^2. The first constraint lacks p, which takes a change of pivot.
const std::string two_constraints = R"toml(
  reaction.u = "-p"
  constraints = {p = "exp(q) - exp(u)", q = "p + q^3 - u^2 - u^3"}
  initial.u = "1/(1 + t)"
  time.end = 3)toml";

TEST(Constraints, AreMetFromTheStartWithoutAGuess) {
  for (const std::string step : {"auto", "0.005"}) {
    Solution solution(two_constraints, {"initial.u=2", "time.step=" + step});
    for (const double time : {0.0, 0.123, 3.0}) {
      const double u = solution.at(time)[0];
      EXPECT_NEAR(u, 2 / (1 + 2 * time), 1e-8);
      EXPECT_NEAR(solution.at(time, 1)[0], u * u, 1e-14);
      EXPECT_NEAR(solution.at(time, 2)[0], u, 1e-14);
    }
  }
}

TEST(Constraints, KeepTheFourthOrderOfFixedLocalSteps) {
  const double coarse = final_error(two_constraints, {"time.step=0.02"});
  EXPECT_NEAR(std::log2(coarse / final_error(two_constraints, {"time.step=0.01"})), 4, 0.2);
}

TEST(Constraints, FollowTheBranchOfTheGuess) {
  const std::string roots =
      "signed = ['z']\nreaction.u = 1\nconstraints.z = 'z^2 - u'\ninitial.u = 1\ntime.end = 3";
  EXPECT_NEAR(Solution(roots).at(3, 1)[0], 2, 1e-12);
  EXPECT_NEAR(Solution(roots, {"initial.z=-5"}).at(3, 1)[0], -2, 1e-12);
}

TEST(Constraints, GiveOnAGridWhatTheirSolvedFormGives) {
  const std::string shared = R"toml(
    diffusion.u = 1
    domain = {x = [0, 9], y = [0, 9], cells = [21, 19]}
    initial.u = "if(x < 3, 2, 0.01)"
    time = {end = 2, step = 0.05}
    reaction.u = "u*(1 - z)"
  )toml";
  const std::string constrained = shared + "constraints.z = 'z^2 + z - u - y*u(t - 0.3)/9'";
  Solution solved(shared + "definitions.z = 'sqrt(0.25 + u + y*u(t - 0.3)/9) - 0.5'");
  const Values expected = solved.at(2);
  EXPECT_LT(greatest_gap(Solution(constrained).at(2), expected), 1e-12);
  EXPECT_LT(greatest_gap(Solution(constrained, {"time.step=auto"}).at(2), expected), 2e-3);
}

TEST(Constraints, EndTheRunWhereTheyBecomeSingular) {
  const std::string falling = "signed = ['u', 'z']\nreaction.u = -1\ninitial.u = 2\ntime.end = 3\n";
  for (const std::string constraint : {"constraints.z = 'z*u - 1'", "constraints.z = 'z^2 - u'"}) {
    for (const Overrides& space : {Overrides{}, Overrides{"domain.x=[0,1]", "domain.cells=[3]"}}) {
      const auto ending = [&](const std::string& step) {
        return message_of<NumericalError>(
            [&] { Solution(falling + constraint, joined({"time.step=" + step}, space)).at(3); });
      };
      EXPECT_TRUE(mentions(ending("auto"), {"constraint on z becomes singular at t = 2"}));
      for (const std::string method : {"time.method=stabilised", "time.method=implicit"}) {
        EXPECT_TRUE(mentions(message_of<NumericalError>([&] {
                               Solution(falling + constraint, joined({method}, space)).at(3);
                             }),
                             {"constraint on z becomes singular at t = 2"}))
            << method;
      }
      EXPECT_TRUE(mentions(ending("0.03"), {"z became", "t = 2.0", "singular"}));
    }
  }
}

TEST(Constraints, RefuseAStartThatCannotMeetThem) {
  const auto refusal = [](const std::string& start) {
    return message_of<InputError>([&] {
      Solution("extends = 'bioeconomic'", {"p=2", "c=0.5", "profit=0.1", "initial.u=1", start});
    });
  };
  EXPECT_TRUE(mentions(refusal("initial.v=0.25"), {"no value of E was found", "singular"}));
  EXPECT_TRUE(mentions(refusal("initial.v=0.2"), {"makes E negative (-1)"}));
}

}  // namespace
}  // namespace ecotone
