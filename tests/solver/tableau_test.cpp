#include "problem/tableau.hpp"

#include <gtest/gtest.h>

#include "algebra/linear_algebra.hpp"

namespace ecotone {
namespace {

// A rooted tree gives Butcher's condition b·weights = 1/density.
struct Tree {
  int order;
  Column weights;
  double density;
};

Column stages_of(const Tableau& method, const StageWeights& weights) {
  return Column::Map(weights.data(), static_cast<Index>(method.stages));
}

// Each is a smaller one with one more branch at its root. Some come more than once.
std::vector<Tree> trees_of(const Tableau& method, int most) {
  const auto stages = static_cast<Index>(method.stages);
  Matrix a(stages, stages);
  for (Index i = 0; i < stages; ++i) a.row(i) = stages_of(method, method.a[i]);
  std::vector<Tree> trees{{1, Column::Ones(stages), 1}};
  for (int order = 2; order <= most; ++order) {
    const std::vector<Tree> smaller = trees;
    for (const Tree& stem : smaller) {
      for (const Tree& branch : smaller) {
        if (stem.order + branch.order != order) continue;
        trees.push_back({order, stem.weights.cwiseProduct(a * branch.weights),
                         order * stem.density / stem.order * branch.density});
      }
    }
  }
  return trees;
}

// That of the weights `b`, for the solution at the fraction `s` of a step.
int order_of(const Tableau& method, const Column& b, double s = 1) {
  for (const Tree& tree : trees_of(method, 6)) {
    if (std::abs(b.dot(tree.weights) - std::pow(s, tree.order) / tree.density) > 1e-14)
      return tree.order - 1;
  }
  return 6;
}

TEST(Tableau, EachHasTheOrderThatItStates) {
  for (const Tableau& method :
       {classical_runge_kutta, kutta_merson, dormand_prince, radau_iia, kennedy_carpenter}) {
    EXPECT_EQ(order_of(method, stages_of(method, method.b)), method.order);
    for (std::size_t i = 0; i < method.stages; ++i)
      EXPECT_NEAR(stages_of(method, method.a[i]).sum(), method.c[i], 1e-14);
  }
}

TEST(Tableau, DormandAndPrincesEmbeddedMethodIsOfFourthOrder) {
  const Tableau& method = dormand_prince;
  EXPECT_EQ(order_of(method, stages_of(method, method.b) - stages_of(method, method.error)), 4);
}

TEST(Tableau, KennedyAndCarpentersEmbeddedMethodIsOfThirdOrder) {
  const Tableau& method = kennedy_carpenter;
  EXPECT_EQ(order_of(method, stages_of(method, method.b) - stages_of(method, method.error)), 3);
}

TEST(Tableau, TheInterpolantsOfTheReactionsAreOfThirdOrder) {
  for (const Tableau& method : {classical_runge_kutta, kutta_merson}) {
    const double s = 0.3;
    Column b = Column::Zero(static_cast<Index>(method.stages));
    for (std::size_t power = 1; power <= 3; ++power)
      b += std::pow(s, power) * stages_of(method, method.dense[power - 1]);
    EXPECT_EQ(order_of(method, b, s), 3);
  }
}

}  // namespace

}  // namespace ecotone
