#include "algebra/rightmost_eigenvalues.hpp"

#include <gtest/gtest.h>

#include "algebra/sparse_factors.hpp"

namespace ecotone {
namespace {

// The matrix has a block for each of `roots` and its conjugate, and then a long stable tail.
Roots rightmost_among(Roots roots, bool has_fast_waves) {
  for (int k = 1; k <= 300; ++k) roots.emplace_back(-0.3 - 0.05 * k * k);
  std::vector<SparseEntry> shifted;
  Index size = 0;
  for (const Complex root : roots) {
    shifted.push_back({size, size, root.real() - 1});
    if (root.imag() != 0) {
      shifted.insert(shifted.end(), {{size, size + 1, root.imag()},
                                     {size + 1, size, -root.imag()},
                                     {size + 1, size + 1, root.real() - 1}});
      ++size;
    }
    ++size;
  }
  SparseFactors factors(size, 0);
  factors.factorise(shifted);
  return RightmostEigenvalues(size, has_fast_waves)
      .find([&](const Column& x) -> Column { return factors.solve(x); }, 1, false);
}

void expect_to_begin_with(const Roots& found, const Roots& expected) {
  ASSERT_GE(found.size(), expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i)
    EXPECT_LT(std::abs(found[i] - expected[i]), 1e-8) << i;
}

TEST(RightmostEigenvalues, IncludeEachOfAMultipleOne) {
  expect_to_begin_with(rightmost_among({0.2, 0.2, 0.2, 0.01, 0.01, -0.1}, false),
                       {0.2, 0.2, 0.2, 0.01, 0.01, -0.1});
}

TEST(RightmostEigenvalues, IncludeAnOscillationFurtherFromTheShiftThanStableOnes) {
  expect_to_begin_with(rightmost_among({-0.1, -0.12, -0.2, {1e-4, 0.9}}, false),
                       {{1e-4, 0.9}, {1e-4, -0.9}});
  expect_to_begin_with(rightmost_among({-0.1, -0.12, -0.2, {-0.05, 0.9}}, false), {{-0.05, 0.9}});
}

TEST(RightmostEigenvalues, IncludeAFastWaveWhereThereMayBeOne) {
  expect_to_begin_with(rightmost_among({-0.1, -0.12, -0.2, {0.01, 6}}, true),
                       {{0.01, 6}, {0.01, -6}});
}

TEST(RightmostEigenvalues, AreFoundBesideADenseCluster) {
  Roots roots{0.05};
  for (int k = 1; k <= 200; ++k) roots.emplace_back(-0.01 - 0.01 / (k * k));
  const Roots found = rightmost_among(roots, false);
  expect_to_begin_with(found, {0.05});
  EXPECT_NEAR(found.at(1).real(), -0.01, 1e-4);
}

}  // namespace

}  // namespace ecotone
