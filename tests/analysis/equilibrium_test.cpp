#include "solver/solving.hpp"

namespace ecotone {
namespace {

const Overrides at_equilibrium{"initial.u=equilibrium(u)", "initial.v=equilibrium(v)"};

TEST(Equilibrium, IsTheLeslieGowerModelsCoexistenceState) {
  Solution solution("extends = 'leslie-gower'", at_equilibrium);
  EXPECT_NEAR(solution.at(0, 0)[0], 0.0237668917578, 1e-13);
  EXPECT_NEAR(solution.at(0, 1)[0], 0.0337668917578, 1e-13);
}

TEST(Equilibrium, IsFoundInAnyUnitsAndOnEitherSideOfZero) {
  Solution solution(R"toml(
    signed = ["w"]
    reaction = {u = "u*(1 - u/3e9)", v = "1e-16*u*v - v^2", w = "-2 - w"}
    initial = {u = "equilibrium(u)", v = "equilibrium(v)", w = "equilibrium(w)"}
    time = {end = 1, step = 1})toml");
  EXPECT_NEAR(solution.at(0, 0)[0] / 3e9, 1, 1e-14);
  EXPECT_NEAR(solution.at(0, 1)[0] / 3e-7, 1, 1e-14);
  EXPECT_NEAR(solution.at(0, 2)[0], -2, 1e-14);
}

TEST(Equilibrium, MustBeChosenWhereThereAreSeveral) {
  const std::string allee = R"toml(
    reaction.u = "u*(u/0.2 - 1)*(1 - u)"
    initial.u = "equilibrium(u)"
    time = {end = 1, step = 1})toml";
  EXPECT_TRUE(
      mentions(message_of<InputError>([&] { Solution{allee}; }), {"(0.2) and (1)", "near ="}));
  EXPECT_NEAR(Solution(allee, {"equilibrium.near.u=0.3"}).at(0)[0], 0.2, 1e-14);
  EXPECT_NEAR(Solution(allee, {"equilibrium.near.u=0.7"}).at(0)[0], 1, 1e-14);
}

TEST(Equilibrium, IsRefusedWhereEquilibriaFormALine) {
  const Overrides exchange = joined({"reaction.u=v - u", "reaction.v=u - v"}, at_equilibrium);
  EXPECT_TRUE(
      mentions(message_of<InputError>([&] { Solution("extends = 'leslie-gower'", exchange); }),
               {"continuum"}));
}

}  // namespace
}  // namespace ecotone
