#include <numbers>

#include "analysis/linearisation.hpp"
#include "operator/semidiscretisation.hpp"
#include "problem/start.hpp"
#include "problem/tangent.hpp"
#include "solver/random_case.hpp"
#include "solver/solving.hpp"

namespace ecotone {
namespace {

// A case's operator, on vectors of its unknowns, at its start.
class OperatorOf {
 public:
  explicit OperatorOf(const std::string& text, const Overrides& overrides = {}, int threads = 1)
      : case_(Case::parse(text, "test", overrides)),
        history_(problem(), threads),
        equations(problem(), &history_, threads),
        state_(Layout(problem().grid), problem().model.variables.size()),
        result_(state_.layout(), state_.count()) {
    fill_start(state_, problem(), 1);
    start = equations.unknowns().gather(state_);
  }

  [[nodiscard]] const Problem& problem() const { return case_.contents().problem; }

  Column rates(const Column& state) {
    equations.unknowns().scatter(state, state_);
    equations.set_state(state_, 0.1);
    equations.rates(result_);
    return equations.unknowns().gather(result_);
  }

  Column product(const Column& direction) {
    return reduced_jacobian(unknowns_below(state_.count())) * direction;
  }

  double spectral_bound() { return equations.spectral_bound(result_); }

  // Only the unknowns `kept` stay, and all others follow them.
  Matrix reduced_jacobian(const std::vector<Index>& kept) {
    rates(start);
    const Index size = start.size() + equations.unknowns().totals();
    Matrix whole = Matrix::Zero(size, size);
    for (const auto& [row, column, value] : equations.jacobian()) whole(row, column) += value;
    std::vector<Index> rest;
    for (Index i = 0; i < size; ++i) {
      if (!std::ranges::binary_search(kept, i)) rest.push_back(i);
    }
    if (rest.empty()) return whole;
    return Matrix(whole(kept, kept)) -
           Matrix(whole(kept, rest)) * solve(whole(rest, rest), whole(rest, kept));
  }

  [[nodiscard]] std::vector<Index> unknowns_below(std::size_t variable) const {
    std::vector<Index> indices;
    for (Index i = 0; i < start.size(); ++i) {
      if (i % state_.count() < variable) indices.push_back(i);
    }
    return indices;
  }

 private:
  Case case_;
  History history_;

 public:
  Semidiscretisation equations;
  Column start;

 private:
  Fields state_;
  Fields result_;
};

double greatest_in(const Column& values) {
  return values.allFinite() ? values.lpNorm<Eigen::Infinity>() : HUGE_VAL;
}

Column rough_vector(Index size, double phase) {
  return Column::NullaryExpr(size,
                             [=](Index i) { return std::sin(phase + static_cast<double>(i * i)); });
}

class Operator : public testing::TestWithParam<unsigned> {
 protected:
  static std::string text() {
    return RandomCase(100 + GetParam(),
                      GetParam() < 12 ? RandomCase::Path::varied : RandomCase::Path::unsplit, true)
        .text();
  }
};
INSTANTIATE_TEST_SUITE_P(Seeds, Operator, testing::Range(0U, 26U));

TEST_P(Operator, HasTheJacobianOfFiniteDifferences) {
  SCOPED_TRACE(text());
  OperatorOf of(text());
  // A rough state lies on none of the limiter's kinks, as a symmetric one would.
  of.start += 0.02 * rough_vector(of.start.size(), 1);
  const Column direction = rough_vector(of.start.size(), 2);
  constexpr double nudge = 1e-7;
  const Column differences =
      (of.rates(of.start + nudge * direction) - of.rates(of.start - nudge * direction)) /
      (2 * nudge);
  const Column product = of.product(direction);
  EXPECT_LT(greatest_in(product - differences), 1e-7 * greatest_in(differences));
}

TEST_P(Operator, BoundsItsSpectrumClosely) {
  SCOPED_TRACE(text());
  const bool is_plane = text().find("domain.y") != std::string::npos;
  OperatorOf of(text(), {is_plane ? "domain.cells=[9,8]" : "domain.cells=[23]"});
  double radius = 0;
  for (const Complex root : eigenvalues_of(of.reduced_jacobian(of.unknowns_below(2))))
    radius = std::max(radius, std::abs(root));
  EXPECT_GE(of.spectral_bound(), radius);
  // The bound takes no account of how a kernel smooths.
  EXPECT_LE(of.spectral_bound(), (of.problem().is_splittable ? 2 : 4) * radius);
}

TEST_P(Operator, GivesTheSameBitsOnAnyNumberOfThreads) {
  const Overrides finer{text().find("domain.y") != std::string::npos ? "domain.cells=[30,70]"
                                                                     : "domain.cells=[5000]"};
  OperatorOf one(text(), finer, 1);
  OperatorOf three(text(), finer, 3);
  EXPECT_EQ(greatest_in(one.rates(one.start) - three.rates(one.start)), 0);
}

class GeneralMovement : public testing::TestWithParam<unsigned> {};
INSTANTIATE_TEST_SUITE_P(Seeds, GeneralMovement, testing::Range(0U, 10U));

// Newton's method on a boundary leaves its slope as it is, which errs at second order.
TEST_P(GeneralMovement, MovesAPerturbationAsItsJacobianDoes) {
  std::string text = "constraints";
  for (unsigned seed = 100 * GetParam(); text.find("constraints") != std::string::npos; ++seed)
    text = RandomCase(seed, RandomCase::Path::unsplit, false).text();
  SCOPED_TRACE(text);
  OperatorOf of(text);
  const Column direction = rough_vector(of.start.size(), 2);
  Semidiscretisation whole(with_tangents(of.problem(), 1), nullptr, 1);
  Matrix both(4, of.start.size() / 2);
  both << of.start.reshaped(2, both.cols()), direction.reshaped(2, both.cols());
  Fields state(Layout(of.problem().grid), 4);
  Fields rates(state.layout(), 4);
  whole.unknowns().scatter(both.reshaped(), state);
  whole.set_state(state, 0.1);
  whole.rates(rates);
  const Column changes =
      whole.unknowns().gather(rates).reshaped(4, both.cols()).bottomRows(2).reshaped();
  const Column product = of.product(direction);
  EXPECT_LT(greatest_in(changes - product), 1e-2 * greatest_in(product));
}

TEST(OperatorOfACase, FollowsAParameterIntoTheDomainTheDiffusionAndTheBoundary) {
  const std::string text = R"toml(
    parameters.p = 2
    reaction.u = "sin(p*x)*u - total(u*y)"
    diffusion.u = "1 + p*x"
    domain = {x = [0, "p"], y = ["-p", 1], cells = [9, 7]}
    boundary.all = {value = "p + x*x + y*y"}
    initial.u = 1
    time.end = 1)toml";
  OperatorOf moved(text);
  OperatorOf there(text, {"p=3"});
  const Column state = rough_vector(moved.start.size(), 0);
  moved.rates(state);
  moved.equations.set_parameter(0, 3);
  EXPECT_EQ(greatest_in(moved.rates(state) - there.rates(state)), 0);
}

// The greatest gap between the operator applied to a wave, and what the symbol says of it.
double gap_from_the_symbol(int cells) {
  OperatorOf of(R"toml(
    reaction = {u = "0", v = "0"}
    diffusion = {u = 0.3, v = 0.1}
    drift = {u = ["0.5*v", -0.2], v = [0.1, "0.3*u"]}
    taxis = {v = {u = "0.4/(1 + v)"}, u = {"u*v" = -0.05}}
    domain = {x = [0, "2*pi"], y = [0, "pi"], cells = [8, 8]}
    boundary.all = "periodic"
    initial = {u = 1.5, v = 0.7}
    time.end = 1)toml",
                {fmt::format("domain.cells=[{0},{0}]", cells)});
  const Linearisation symbol =
      SteadyEquations(of.problem()).linearise(Eigen::Vector2d(1.5, 0.7), 0);
  const std::array k{1.0, -2.0};
  const Column amplitude = Eigen::Vector2d(1, -0.6);
  const Column decay = -(k[0] * k[0] + k[1] * k[1]) * symbol.diffusion * amplitude;
  const Column turning = (k[0] * symbol.drift[0] + k[1] * symbol.drift[1]) * amplitude;

  Column wave(of.start.size());
  Column expected(of.start.size());
  Index next = 0;
  for (const Cell cell : of.equations.unknowns().cells()) {
    const std::vector<Axis>& axes = of.problem().grid.axes;
    const double phase = k[0] * axes[0].centre(cell.column) + k[1] * axes[1].centre(cell.row);
    wave.segment(next, 2) = amplitude * std::cos(phase);
    expected.segment(next, 2) = decay * std::cos(phase) + turning * std::sin(phase);
    next += 2;
  }
  return greatest_in(of.product(wave) - expected) / greatest_in(expected);
}

TEST(FourierSymbol, IsWhatTheOperatorDoesToAWaveToSecondOrder) {
  const double coarse = gap_from_the_symbol(32);
  const double fine = gap_from_the_symbol(64);
  EXPECT_LT(fine, std::pow(2 * std::numbers::pi / 64, 2) / 4);
  EXPECT_NEAR(std::log2(coarse / fine), 2, 0.2);
}

}  // namespace

}  // namespace ecotone
