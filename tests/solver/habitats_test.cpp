// Masks, and diffusion that varies in space.
#include <numeric>

#include "solver/solving.hpp"

namespace ecotone {
namespace {

double amount_of(const Values& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

const std::string archipelago = R"toml(
reaction = {u = 0, v = 0}
diffusion = {u = "0.2 + x/20 + 0.1*sin(y)", v = 0.3}
drift.u = ["0.5*cos(y/3)", "0.3*sin(t)"]
taxis.v = {u = "2/(1 + u)"}
initial = {u = "1 + uniform()", v = "if(x < 6, 1, 0)"}
time = {end = 5, step = 0.05}
[domain]
x = [0, 20]
y = [0, 18]
cells = [41, 37]
habitat = "(x - 9)^2 + (y - 8)^2 > 9 and x + y > 3"
)toml";

TEST(Habitats, ConserveTotalsWithAllKindsOfMovementTogether) {
  for (const Overrides& overrides : std::vector<Overrides>{
           {}, {"boundary.all=periodic"}, {"time.step=auto", "time.tolerance=1e-2"}}) {
    Solution solution(archipelago, overrides);
    const std::array first{amount_of(solution.at(0, 0)), amount_of(solution.at(0, 1))};
    for (const std::size_t i : {0, 1}) {
      const Values last = solution.at(5, i);
      EXPECT_NEAR(amount_of(last) / first[i], 1, 1e-13);
      EXPECT_GE(*std::min_element(last.begin(), last.end()), 0);
    }
  }
}

TEST(Habitats, LetNothingThroughAWallOneCellThick) {
  // The second is a diagonal, whose cells touch only at their corners.
  for (const char* wall : {"abs(x - 10) > 0.1", "abs(x*41/20 + y*37/18 - 30) > 0.5"}) {
    for (const char* shore : {"zero-flux", "absorbing"}) {
      Solution solution(archipelago,
                        {std::string("domain.habitat=") + wall, "initial.u=if(x + y < 5, 1, 0)",
                         "initial.v=if(x + y < 5, 1, 0)", "reaction.u=3*u*(1 - u)", "time.end=20",
                         std::string("boundary.shore=") + shore});
      for (const std::size_t i : {0, 1}) {
        const Values last = solution.at(20, i);
        EXPECT_GT(last[3], 1e-3);
        for (std::size_t row = 12; row < 37; ++row) EXPECT_EQ(last[41 * row + 22], 0);
      }
    }
  }
}

TEST(Habitats, ARectangularMaskIsTheSmallerRectangle) {
  const std::string text = R"toml(
reaction = {u = "u*(1 - u) - u*v/(u + 0.3) + 0.1", v = "v*(u(t - 0.5) - 0.4)"}
diffusion = {u = 3, v = 0.5}
domain = {x = [2, 11], y = [3, 13], cells = [18, 20]}
initial = {u = "1 + 0.5*sin(x*y/9)", v = "if(x < 6, 1, 0.1)"}
time = {end = 3, step = 0.05}
)toml";
  for (const Overrides& common : std::vector<Overrides>{
           {},
           {"boundary.v=absorbing"},
           {"boundary.u={value = 'y/10 + t'}", "drift.u=[1, -0.5]", "taxis.v.u=0.3"}}) {
    const Values small = Solution(text, common).at(3, 1);
    const Values large =
        Solution(text, joined(common, Overrides{"domain.x=[0, 15]", "domain.y=[0, 17]",
                                                "domain.cells=[30, 34]",
                                                "domain.habitat=2 < x < 11 and 3 < y < 13"}))
            .at(3, 1);
    Values inside;
    for (std::size_t row = 6; row < 26; ++row)
      inside.insert(inside.end(), &large[30 * row + 4], &large[30 * row + 22]);
    EXPECT_LT(greatest_gap(inside, small), 1e-12) << common.size();
    EXPECT_NEAR(amount_of(large), amount_of(inside), 1e-12);
  }
}

TEST(Habitats, AreTheSameOnAnyNumberOfThreads) {
  const Overrides all{"noise.u=0.05*u", "reaction.v=v*(1 - total(v)/100)",
                      "boundary.shore=absorbing"};
  for (const std::size_t i : {0, 1})
    EXPECT_EQ(Solution(archipelago, all, 1).at(1, i), Solution(archipelago, all, 3).at(1, i));
}

// The error's order, as the cells and the step are halved together.
double order_on(const std::string& text, const Overrides& overrides, int cells, double step,
                std::size_t axes) {
  std::array<double, 2> errors{};
  for (const int finer : {1, 2}) {
    const std::string count = std::to_string(cells * finer);
    errors[finer - 1] = final_error(
        text,
        joined(overrides, Overrides{"domain.cells=[" + count + (axes == 2 ? "," + count : "") + "]",
                                    "time.step=" + std::to_string(step / finer)}));
  }
  return std::log2(errors[0] / errors[1]);
}

// The reaction is what makes u = 2 + cos(x) cos(y) exp(-t) a solution, with the drift (a, b).
const std::string varied_case = R"toml(
parameters = {a = 0, b = 0}
diffusion.u = "D"
domain = {x = [0, "2*pi"], y = [0, "2*pi"], cells = [8, 8]}
initial.u = "2 + w"
time.end = 1
reaction.u = "-w + 2*D*w - (0.5*cos(x)*wx - 0.3*sin(y)*wy) + a*wx + b*wy + (2 + w)^2 - u^2"
[definitions]
D = "1 + 0.5*sin(x) + 0.3*cos(y)"
w = "cos(x)*cos(y)*exp(-t)"
wx = "-sin(x)*cos(y)*exp(-t)"
wy = "-cos(x)*sin(y)*exp(-t)"
)toml";

TEST(Habitats, VaryingDiffusionIsOfSecondOrderAtEveryKindOfSide) {
  for (const char* sides : {"zero-flux", "periodic", "{value = '2 + w'}"})
    EXPECT_NEAR(order_on(varied_case, {std::string("boundary.all=") + sides}, 48, 0.05, 2), 2, 0.15)
        << sides;
  const Overrides inflows{"domain.x=[1, 4]", "boundary.left={inflow = '-D*wx'}",
                          "boundary.right={inflow = 'D*wx'}"};
  EXPECT_NEAR(order_on(varied_case, inflows, 48, 0.025, 2), 2, 0.15);
}

TEST(Habitats, DriftWithDiffusionIsOfSecondOrder) {
  for (const char* sides : {"periodic", "{value = '2 + w'}"})
    EXPECT_GT(
        order_on(varied_case,
                 {std::string("boundary.all=") + sides, "a=1", "b=-0.5", "drift.u=['a', 'b']"}, 48,
                 0.025, 2),
        1.85)
        << sides;
}

TEST(Habitats, TaxisIsOfSecondOrder) {
  const std::string text = R"toml(
definitions = {w = "cos(x)*exp(-t)", wx = "-sin(x)*exp(-t)"}
reaction = {u = "-0.5*w + 0.8*(wx*wx - (2 + w)*w)", s = 0}
diffusion = {u = 0.5, s = 1}
taxis.u = {s = 0.8}
domain = {x = [0, "pi"], cells = [8]}
initial = {u = "2 + w", s = "1 + w"}
time.end = 1
)toml";
  EXPECT_GT(order_on(text, {}, 40, 0.025, 1), 1.85);
}

TEST(Habitats, ASharpChangeOfDiffusionKeepsTheExactSteadyState) {
  // The flux is 1 throughout.
  EXPECT_LT(final_error(R"toml(
reaction.u = 0
diffusion.u = "if(x < 1, 1, 0.1)"
domain = {x = [0, 2], cells = [10]}
boundary = {left = "absorbing", right = {value = 11}}
initial.u = "if(x < 1, x, 10*x - 9)"
time = {end = 5, step = 0.1}
)toml",
                        {}),
            1e-12);
}

TEST(Habitats, DriftAgainstAWallSettlesOnTheExponentialAtAnyStep) {
  const std::string text = R"toml(
reaction.u = 0
diffusion.u = 1
drift.u = [1, 0.5]
domain = {x = [0, 2], y = [0, 2], cells = [40, 40]}
initial.u = "exp(x + y/2)"
time = {end = 5, step = 0.03}
)toml";
  for (const char* habitat : {"1", "(x - 1)^2 + (y - 1)^2 < 0.9"})
    EXPECT_LT(final_error(text, {std::string("domain.habitat=") + habitat}) / std::exp(3), 1e-3)
        << habitat;
}

// The rate at which a rare population grows.
double growth_in(const Overrides& overrides) {
  Solution solution(R"toml(
parameters.L = 1
reaction.u = "u*(1 - u)"
diffusion.u = 1
domain = {x = [-4, 4], cells = [800]}
boundary.shore = "absorbing"
initial.u = 1e-9
time = {end = 10, step = 0.05}
)toml",
                    overrides);
  const double earlier = amount_of(solution.at(8));
  return std::log(amount_of(solution.at(10)) / earlier) / 2;
}

TEST(Habitats, HaveTheCriticalSizesOfAnIntervalAndADisc) {
  for (const double length : {3.1, 3.2}) {
    EXPECT_NEAR(growth_in({"domain.habitat=abs(x) < L/2", "L=" + std::to_string(length)}),
                1 - std::pow(std::numbers::pi / length, 2), 1e-3);
  }
  // A staircase misplaces the shore by a fraction of a cell.
  for (const double radius : {2.35, 2.45}) {
    EXPECT_NEAR(
        growth_in({"domain.x=[-2.5, 2.5]", "domain.y=[-2.5, 2.5]", "domain.cells=[150, 150]",
                   "domain.habitat=x^2 + y^2 < L^2", "L=" + std::to_string(radius)}),
        1 - std::pow(2.4048 / radius, 2), 5e-3);
  }
}

}  // namespace
}  // namespace ecotone
