#include <numeric>

#include "solver/solving.hpp"

namespace ecotone {
namespace {

const std::string good_case = R"toml(title = "Test"
[parameters]
r = 2
K = "10*r"
[definitions]
room = "1 - zebra/K"
[reaction]
zebra = "r*zebra*room"
α = "zebra - α"
[diffusion]
zebra = "r/4"
[domain]
x = [0, "K"]
cells = [4]
[initial]
zebra = "x"
α = "equilibrium(α)"
[time]
end = 1
step = 0.1
)toml";

std::string edited(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

std::string refusal(const std::string& text, const Overrides& overrides = {}) {
  return message_of<InputError>([&] { Case::parse(text, "a.toml", overrides); });
}

TEST(Case, KeepsTheFilesOrderAndEvaluatesExpressionsOfParameters) {
  Solution solution(good_case, {"r=4"});
  EXPECT_EQ(solution.problem().model.variable_names(), (Overrides{"zebra", "α"}));
  EXPECT_EQ(solution.problem().movements[0].diffusion, 1);
  EXPECT_EQ(solution.at(0), (Values{5, 15, 25, 35}));
  EXPECT_NEAR(solution.at(0, 1)[0], 40, 1e-12);
}

TEST(Case, LetsTheUsersNamesWinOverBuiltInOnes) {
  Solution solution(R"toml(
    parameters = {gamma = 2, lambda = 3, e = 5, pi = 7, I = 11, N = 13}
    reaction = {x = "gamma*lambda", y = "e*pi", E = "I*N"}
    initial = {x = 0, y = 0, E = 0}
    time = {end = 1, step = 1})toml");
  EXPECT_NEAR(solution.at(1, 0)[0] + solution.at(1, 1)[0] + solution.at(1, 2)[0], 6 + 35 + 143,
              1e-12);
}

TEST(Case, ResolvesToTextThatResolvesToItself) {
  const std::string odd = edited(good_case, "\"Test\"", R"("a \"b\" \\ \t <é>\nline")");
  for (const Case& first : {Case::parse(odd, "a", {"r=0.1", "boundary.zebra.left={value='r'}"}),
                            Case::load("spirals-2d")}) {
    const Case second = Case::parse(first.toml(), "b");
    EXPECT_EQ(second.toml(), first.toml());
    EXPECT_EQ(second.title(), first.title());
  }
}

TEST(Case, DrawsSeededIndependentNumbersOfTheRightDistributions) {
  const Overrides noise{"domain.cells=[40000]", "signed=α", "initial.zebra=uniform()",
                        "initial.α=normal() - normal()"};
  Solution solution(good_case, noise);
  const Values u = solution.at(0, 0);
  const Values w = solution.at(0, 1);
  const auto mean = [](const Values& a, const Values& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0) / static_cast<double>(a.size());
  };
  // Each bound is four standard errors.
  EXPECT_NEAR(mean(u, Values(u.size(), 1)), 0.5, 0.006);
  EXPECT_NEAR(mean(u, u), 1.0 / 3, 0.006);
  EXPECT_NEAR(mean(w, w), 2, 0.057);
  EXPECT_NEAR(mean(u, w), 0, 0.017);
  EXPECT_EQ(Solution(good_case, noise).at(0), u);
  EXPECT_NE(Solution(good_case, joined({"seed=2"}, noise)).at(0), u);
}

TEST(Case, PointsAtAnErrorInsideAnExpression) {
  EXPECT_EQ(refusal(edited(good_case, "zebra - α", "α - zebar")),
            "a.toml:9:10: unknown name 'zebar' in reaction.α; did you mean 'zebra'?\n"
            "    α = \"α - zebar\"\n"
            "             ^^^^^");
}

TEST(Case, RefusesEachKindOfBadFileWithItsPlaceAndRemedy) {
  struct Slip {
    std::string from;
    std::string to;
    std::vector<std::string> parts;
  };
  const std::vector<Slip> slips{
      {"[diffusion]", "[difusion]", {"a.toml:10:", "did you mean 'diffusion'?"}},
      {"step =", "dt =", {"a.toml:20:1", "time.dt", "did you mean 'step'?"}},
      {"end = 1", "", {"a.toml:18:", "time.end is missing"}},
      {"end = 1", "end = -1", {"a.toml:19:", "greater than zero"}},
      {"end = 1", "end = nan", {"a.toml:19:", "finite"}},
      {"r = 2", "r = 2,5", {"a.toml:3:", "r = 2.5"}},
      {"r = 2", "r = 'K/10'", {"circular definition", "r -> K"}},
      {"r = 2", "r = '1/0'", {"a.toml:3:", "parameters.r", "division by zero"}},
      {"r = 2", "r = 2\nzebra = 1", {"a.toml:4:", "is also reaction.zebra"}},
      {"r = 2", "r = 2\nx = 1", {"a.toml:4:", "is an axis"}},
      {"\"1 - zebra/K\"", "1 - zebra/K", {"a.toml:6:", "room = \"1 - zebra/K\""}},
      {"1 - zebra/K", "1 - room", {"a.toml:6:13", "room -> room"}},
      {"r*zebra*room", "uniform()", {"a.toml:8:", "are for [initial]"}},
      {"r*zebra*room", "equilibrium(zebra)", {"a.toml:8:", "cannot use it"}},
      {"r*zebra*room", "-zebra", {"a.toml:17:", "no equilibrium with every species"}},
      {"r/4", "-r", {"a.toml:11:", "diffusion.zebra is negative (-2)"}},
      {"cells = [4]", "cells = [4, 4]", {"a.toml:14:", "add y ="}},
      {"cells = [4]", "cells = [4.5]", {"a.toml:14:", "whole number"}},
      {"cells = [4]", "y = [0, 1]\ncells = [1e7, 1e7]", {"a.toml:15:", "of memory", "fewer cells"}},
      {"[0, \"K\"]", "[1, 1]", {"a.toml:13:", "lower end first"}},
      {"zebra = \"x\"",
       "zebra = 'x - 5'",
       {"a.toml:16:", "negative (-2.5) at x = 2.5", "max(0, ...)"}},
      {"zebra = \"x\"", "zebra = 'log(x - 5)'", {"a.toml:16:", "NaN", "x = 2.5"}},
      {"zebra = \"x\"", "zebr = 1", {"a.toml:16:", "did you mean 'zebra'?"}},
      {"zebra = \"x\"", "", {"initial.zebra is missing"}},
      {"[time]", "[boundary]\nlfet = 'absorbing'\n[time]", {"a.toml:19:", "did you mean 'left'?"}},
      {"[time]", "[boundary]\nall = 'zero_flux'\n[time]", {"a.toml:19:", "'zero-flux'?"}},
      {"[time]", "[boundary]\nleft = 'periodic'\n[time]", {"a.toml:19:", "both periodic"}},
      {"[time]", "[boundary]\ntop = 'absorbing'\n[time]", {"a.toml:19:", "needs a y axis"}},
      {"[time]", "[boundary.zebra]\nleft = {value = -1}\n[time]", {"a.toml:19:", "zero or more"}},
      {"[time]", "[output]\nformats = ['hdf']\n[time]", {"a.toml:19:", "did you mean 'hdf5'?"}},
      {"[time]", "[output]\nsnapshot_every = 1e-9\n[time]", {"a.toml:19:", "raise it"}},
      {"step = 0.1", "tolerance = 0", {"a.toml:20:", "keep it from 1e-14 to 0.1"}},
      {"zebra - α", "zebra(t + 1) - α", {"a.toml:9:", "the delay of 'zebra' is -1"}},
      {"zebra - α", "zebra(t - α) - α", {"a.toml:9:", "is not constant"}},
      {"zebra - α", "zebra(t - (t > 5)) - α", {"a.toml:9:", "is not constant"}},
      {"zebra - α", "zebra(1 - α)", {"a.toml:9:", "write zebra*(1 - α)"}},
      {"zebra - α\"",
       "α(t - 2) - α^2\"\n[history]\nα = 't'",
       {"a.toml:11:", "negative (-2)", "t = -2"}},
      {"[time]", "[constraints]\nE = 'zebra - 1'\n[time]", {"a.toml:19:", "index 2 or higher"}},
      {"[time]", "[constraints]\nE = 'E + F - 1'\nF = 'α - 1'\n[time]", {"a.toml:20:", "index 2"}},
      {"title", "extends = 'leslie-gover'\ntitle", {"a.toml:1:", "did you mean 'leslie-gower'?"}}};
  for (const Slip& slip : slips)
    EXPECT_TRUE(mentions(refusal(edited(good_case, slip.from, slip.to)), slip.parts));
}

TEST(Case, RefusesOverridesOfWhatDoesNotExist) {
  EXPECT_TRUE(mentions(refusal(good_case, {"R=1"}), {"--set", "did you mean 'r'?"}));
  EXPECT_TRUE(mentions(refusal(good_case, {"end=1"}), {"did you mean 'time.end'?"}));
  EXPECT_TRUE(mentions(refusal(good_case, {"time.ends=1"}), {"did you mean 'end'?"}));
  EXPECT_TRUE(mentions(refusal(good_case, {"parameters.q=1"}), {"the model has no 'q'"}));
  EXPECT_TRUE(mentions(refusal(good_case, {"diffusion.w=1"}), {"unknown species 'w'"}));
  EXPECT_TRUE(mentions(refusal(good_case, {"r"}), {"KEY=VALUE"}));
  EXPECT_TRUE(mentions(refusal(good_case, {"r=0,2"}), {"with a point: 0.2"}));
}

TEST(Case, ReportsAllErrorsTogetherAndWarnsOfUnusedParameters) {
  const std::string faulty =
      edited(edited(edited(good_case, "r/4", "-1"), "step", "stp"), "zebra/K", "2K");
  EXPECT_TRUE(mentions(refusal(faulty), {"a.toml:6:", "a.toml:11:", "a.toml:20:"}));
  EXPECT_TRUE(Case::parse(good_case, "a").warnings().empty());
  EXPECT_TRUE(
      mentions(Case::parse(edited(good_case, "r = 2", "r = 2\nq = 1"), "a").warnings().at(0),
               {"'q' is not used"}));
}

}  // namespace
}  // namespace ecotone
