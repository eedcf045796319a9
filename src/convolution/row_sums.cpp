#include "convolution/row_sums.hpp"

#include <algorithm>
#include <cmath>

namespace ecotone {
namespace {

// The row and the column through the greatest weight, whose product may give the others.
class ProductForm {
 public:
  explicit ProductForm(const KernelWeights& weights) : weights_(weights) {
    weights.visit([&](int across, int up) {
      if (std::abs(weights(across, up)) > std::abs(peak())) peak_at_ = {across, up};
    });
  }

  [[nodiscard]] double of_column(int across) const { return weights_(across, peak_at_[1]); }
  [[nodiscard]] double of_row(int up) const { return weights_(peak_at_[0], up) / peak(); }
  [[nodiscard]] double at(int across, int up) const { return of_column(across) * of_row(up); }

  [[nodiscard]] bool holds_at(int across, int up) const {
    constexpr double quadrature_error = 1e-7;
    return std::abs(weights_(across, up) - at(across, up)) <=
           quadrature_error * std::abs(weights_(across, up));
  }

 private:
  [[nodiscard]] double peak() const { return weights_(peak_at_[0], peak_at_[1]); }

  const KernelWeights& weights_;
  std::array<int, 2> peak_at_{};
};

// The cells that the circle of the reach cuts have less than the product. If that is next to
// nothing, each gets all of it or none.
KernelWeights with_a_whole_rim(const KernelWeights& weights) {
  constexpr double next_to_nothing = 2e-4;
  const ProductForm product(weights);
  KernelWeights rounded = weights;
  double moved = 0;
  double sum = 0;
  double own_sum = 0;  // It is below 1 where a part lies beyond the domain.
  weights.visit([&](int across, int up) {
    const double whole = product.at(across, up);
    double& weight = rounded(across, up);
    weight = std::abs(weight - whole) < std::abs(weight) ? whole : 0;
    moved += std::abs(weight - weights(across, up));
    sum += weight;
    own_sum += weights(across, up);
  });
  if (!(moved < next_to_nothing * std::abs(own_sum))) return weights;
  weights.visit([&](int across, int up) { rounded(across, up) /= sum / own_sum; });
  return rounded;
}

// Takes what these passes give out of `rest`.
std::vector<RowSum> product_passes(const KernelWeights& weights, KernelWeights& rest) {
  const ProductForm product(weights);
  std::vector<std::vector<RowSum::Offset>> by_height(weights.reach(1) + 1);
  for (int across = -weights.reach(0); across <= weights.reach(0); ++across) {
    int rows = 0;
    for (; rows <= weights.reach(1) && product.holds_at(across, rows) &&
           product.holds_at(across, -rows);
         ++rows)
      rest(across, rows) = rest(across, -rows) = 0;
    if (rows > 0 && product.of_column(across) != 0)
      by_height[rows - 1].push_back({across, product.of_column(across)});
  }
  std::vector<RowSum> passes;
  RowSum next;
  for (int up = 0; up <= weights.reach(1); ++up) {
    if (product.of_row(up) != 0) next.rows.push_back({up, product.of_row(up)});
    if (up > 0 && product.of_row(-up) != 0) next.rows.push_back({-up, product.of_row(-up)});
    if (by_height[up].empty()) continue;
    next.columns = by_height[up];
    passes.push_back(next);
    next = {.adds_to_the_last = true};
  }
  return passes;
}

RowSum pass_of_row(const KernelWeights& weights, int up) {
  RowSum pass{.rows = {{up, 1}}};
  for (int across = -weights.reach(0); across <= weights.reach(0); ++across) {
    if (weights(across, up) != 0) pass.columns.push_back({across, weights(across, up)});
  }
  return pass;
}

bool is_mirrored(const KernelWeights& weights, int up) {
  for (int across = -weights.reach(0); across <= weights.reach(0); ++across) {
    if (weights(across, up) != weights(across, -up)) return false;
  }
  return true;
}

}  // namespace

std::vector<RowSum> row_sums_for(KernelWeights& weights) {
  if (weights.reach(1) == 0) return {pass_of_row(weights, 0)};
  weights = with_a_whole_rim(weights);
  KernelWeights rest = weights;
  std::vector<RowSum> passes = product_passes(weights, rest);
  for (int up = 0; up <= rest.reach(1); ++up) {
    passes.push_back(pass_of_row(rest, up));
    if (up == 0) continue;
    if (is_mirrored(rest, up)) {
      passes.back().rows.push_back({-up, 1});
    } else {
      passes.push_back(pass_of_row(rest, -up));
    }
  }
  std::erase_if(passes, [](const RowSum& pass) { return pass.columns.empty(); });
  return passes;
}

}  // namespace ecotone
