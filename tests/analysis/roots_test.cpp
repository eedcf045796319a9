#include "support/roots.hpp"

#include <gtest/gtest.h>

#include <numbers>

namespace ecotone {
namespace {

TEST(ScalarSearch, FindsAZeroButNotAJump) {
  const auto cosine = [](double x) { return std::cos(x); };
  EXPECT_NEAR(find_zero(cosine, {0, 3}, {1, cosine(3)}, 1e-13).value_or(0), std::numbers::pi / 2,
              1e-13);
  EXPECT_FALSE(find_zero([](double x) { return x < 0.3 ? 1.0 : -1.0; }, {0, 1}, {1, -1}, 1e-13));
}

TEST(ScalarSearch, BisectsToTheLastBitOnEitherSideOfZero) {
  for (const double edge : {-7.3, -1e-200, 0.0, 1e-200, 0.1, 8.0})
    EXPECT_EQ(bisect([&](double x) { return x < edge; }, -10, 8), edge);
}

TEST(ScalarSearch, FindsAMaximumBesideWhereAFunctionHasNoValue) {
  const auto hump = [](double x) { return x < 1.2 ? x * std::exp(-x) : NAN; };
  EXPECT_NEAR(find_maximum(hump, {0, 0.7, 3}, hump(0.7), 40), 1 / std::numbers::e, 1e-15);
}

}  // namespace
}  // namespace ecotone
