// Branches and bifurcations of models whose diagrams are known exactly.
#include <numbers>

#include "continuation/cycle_diagram.hpp"
#include "continuation/diagram.hpp"
#include "continuation/local_diagram.hpp"
#include "continuation/plane.hpp"
#include "solver/solving.hpp"

namespace ecotone {
namespace {

// The diagram of a case, over a range of its parameter p.
class Continued {
 public:
  Continued(const std::string& toml, double lower, double upper, const Overrides& overrides = {})
      : case_(Case::parse(toml, "test", joined(overrides, Overrides{"time.end=1"}))),
        range_(range_over("p", lower, upper)),
        equations_(problem(), range_.parameter),
        diagram_(equilibrium_diagram(equations_, range_, {})) {}

  [[nodiscard]] const Problem& problem() const { return case_.contents().problem; }

  [[nodiscard]] Range range_over(const std::string& name, double lower, double upper) const {
    const std::vector<Parameter>& all = problem().model.parameters;
    const auto found = std::ranges::find(all, name, &Parameter::name);
    return {static_cast<std::size_t>(found - all.begin()), lower, upper};
  }

  [[nodiscard]] std::vector<ContinuationPoint> points(BifurcationType type) const {
    std::vector<ContinuationPoint> found;
    for (const auto& [branch, point] : bifurcations_of(diagram_, range_)) {
      if (point->bifurcation == type) found.push_back(*point);
    }
    return found;
  }

  /// The last cycle that grows from a Hopf point.
  ContinuationPoint follow_cycles() {
    add_cycles(diagram_, equations_, range_, {});
    EXPECT_EQ(diagram_.branches.back().kind, Branch::Kind::cycles);
    return diagram_.branches.back().points.back();
  }

  std::vector<ModeOnset> mode_onsets() {
    add_mode_onsets(diagram_, problem(), equations_, range_);
    return diagram_.mode_onsets;
  }

  [[nodiscard]] const std::vector<Branch>& branches() const { return diagram_.branches; }

 private:
  Case case_;
  Range range_;
  SteadyEquations equations_;
  Diagram diagram_;
};

// The equilibria are u = 0 and p = 1 - (u - 1)², which meet at p = 0 and fold at p = 1.
TEST(Continuation, FindsTheFoldAndTheTranscriticalPointOfAnAlleeEffect) {
  const Continued allee(R"toml(
    parameters.p = 0.5
    reaction.u = "u*(2*u - u^2 - p)"
    initial.u = 1)toml",
                        -0.5, 1.5);
  const auto folds = allee.points(BifurcationType::fold);
  ASSERT_EQ(folds.size(), 1);
  EXPECT_NEAR(folds[0].value, 1, 1e-10);
  EXPECT_NEAR(folds[0].state[0], 1, 1e-8);
  const auto crossings = allee.points(BifurcationType::branch_point);
  ASSERT_EQ(crossings.size(), 1);
  EXPECT_NEAR(crossings[0].value, 0, 1e-8);
  for (const Branch& branch : allee.branches()) {
    for (const ContinuationPoint& point : branch.points) {
      const double u = point.state[0];
      const double eigenvalue = 4 * u - 3 * u * u - point.value;
      EXPECT_NEAR(u * (2 * u - u * u - point.value), 0, 1e-9);
      EXPECT_TRUE(std::abs(eigenvalue) < 1e-6 || point.is_stable == (eigenvalue < 0));
    }
  }
}

const std::string brusselator_in_p = R"toml(
  parameters = {a = 3, p = 2}
  reaction = {u = "a - (p + 1)*u + u^2*v", v = "p*u - u^2*v"}
  initial = {u = 1, v = 1})toml";

// The trace p - 1 - a² vanishes there, and the determinant is a².
TEST(Continuation, FindsTheBrusselatorsSupercriticalHopfPoint) {
  Continued model(brusselator_in_p, 8, 10.2);
  model.follow_cycles();
  const auto points = model.points(BifurcationType::hopf);
  ASSERT_EQ(points.size(), 1);
  EXPECT_NEAR(points[0].value, 10, 1e-9);
  EXPECT_NEAR(std::abs(points[0].crossing.imag()), 3, 1e-9);
  EXPECT_LT(points[0].lyapunov_coefficient.value_or(0), 0);
}

// With these diffusivities a wave is neutral at p = 2 + k² + 1/k².
TEST(Continuation, FindsTheTuringPointAndTheOnsetOfEachMode) {
  Continued model(brusselator_in_p, 2, 5,
                  {"diffusion.u=1", "diffusion.v=9", "domain.x=[0, 10]", "domain.cells=50"});
  const auto points = model.points(BifurcationType::turing);
  ASSERT_EQ(points.size(), 1);
  EXPECT_NEAR(points[0].value, 4, 1e-9);
  EXPECT_NEAR(points[0].wavenumber.value_or(0), 1, 1e-7);
  Values half_waves;
  for (const ModeOnset& onset : model.mode_onsets()) {
    half_waves.push_back(onset.mode.half_waves[0]);
    const double k = std::numbers::pi * half_waves.back() / 10;
    EXPECT_NEAR(onset.value, 2 + k * k + 1 / (k * k), 1e-9);
  }
  EXPECT_EQ(half_waves, (Values{3, 4, 5, 2}));
}

TEST(Continuation, FollowsTheBrusselatorsHopfCurveOnce) {
  const Continued model(brusselator_in_p, 1, 6);
  const Plane plane =
      plane_of(model.problem(), {model.range_over("p", 1, 6), model.range_over("a", 0.5, 2)}, {});
  ASSERT_EQ(plane.types, std::vector<std::string_view>{"hopf"});
  ASSERT_EQ(plane.curves.size(), 1);
  for (const ContinuationPoint& point : plane.curves[0].points)
    EXPECT_NEAR(point.value, 1 + std::pow(point.state[0], 2), 1e-8);  // The equilibrium has u = a.
}

// About (2, 2), the radius r and the angle follow r' = r (p - c r²) and θ' = 1 + r². So the cycle
// has r² = p/c, the period 2π/(1 + r²), and the Floquet exponent -2p.
const std::string lambda_omega_in_p = R"toml(
  parameters = {p = 0.1, c = 1}
  definitions.s = "(u - 2)^2 + (v - 2)^2"
  reaction.u = "(p - c*s)*(u - 2) - (1 + s)*(v - 2)"
  reaction.v = "(p - c*s)*(v - 2) + (1 + s)*(u - 2)"
  initial.u = 2
  initial.v = 2
)toml";

void expect_lambda_omega_cycle(const ContinuationPoint& cycle, double p, double c = 1) {
  EXPECT_NEAR(cycle.value, p, 1e-12);
  EXPECT_NEAR(cycle.period, 2 * std::numbers::pi / (1 + p / c), 1e-7);
  EXPECT_NEAR(cycle.least[0], 2 - std::sqrt(p / c), 1e-6);
  EXPECT_NEAR(cycle.greatest[1], 2 + std::sqrt(p / c), 1e-6);
  EXPECT_NEAR(std::abs(cycle.roots.at(0) + 2 * p), 0, 1e-6);
  EXPECT_EQ(cycle.is_stable, p > 0);
}

// For an eigenvector of unit length, the first Lyapunov coefficient is -2c.
TEST(Continuation, FollowsTheLambdaOmegaCycleToEitherSideOfItsHopfPoint) {
  for (const int c : {1, -1}) {
    Continued model(lambda_omega_in_p, -0.2, 0.2, {"parameters.c=" + std::to_string(c)});
    expect_lambda_omega_cycle(model.follow_cycles(), 0.2 * c, c);
    const auto points = model.points(BifurcationType::hopf);
    ASSERT_EQ(points.size(), 1);
    EXPECT_NEAR(points[0].lyapunov_coefficient.value_or(0), -2 * c, 1e-8);
  }
}

// w' = b (1 - w(t - τ)) has the exponent λ = -b exp(-λτ), which is -0.5 for both of these.
TEST(Continuation, FindsFurtherFloquetExponentsWithAndWithoutADelay) {
  for (const char* rate : {"0.5*(1 - w)", "0.5*exp(-0.25)*(1 - w(t - 0.5))"}) {
    Continued model(lambda_omega_in_p + "initial.w = 1\nreaction.w = '0'", -0.2, 0.2,
                    {std::string("reaction.w=") + rate});
    const ContinuationPoint cycle = model.follow_cycles();
    expect_lambda_omega_cycle(cycle, 0.2);
    EXPECT_NEAR(std::abs(cycle.roots.at(1) + 0.5), 0, 1e-6) << rate;
  }
}

// The constraint gives z = 1 + r².
TEST(Continuation, KeepsAConstraintAlongACycle) {
  const std::string constraint = R"toml(
    constraints.z = "z^3 - (1 + (u - 2)^2 + (v - 2)^2)^3"
    initial.z = 1)toml";
  Continued model(lambda_omega_in_p + constraint, -0.2, 0.2, {"definitions.s=z - 1"});
  const ContinuationPoint cycle = model.follow_cycles();
  expect_lambda_omega_cycle(cycle, 0.2);
  EXPECT_NEAR(cycle.state[2], 1.2, 1e-6);
}

}  // namespace
}  // namespace ecotone
