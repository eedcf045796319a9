#include "methods/anderson_mixing.hpp"

#include "support/tolerances.hpp"

namespace ecotone {

// They minimise |g + Σ share_j (g_j - g)|. The ridge keeps nearly equal changes from huge shares.
Column AndersonMixing::shares(Index kept, Index newest) const {
  constexpr double ridge = 1e-8;
  const Column with_newest = products_.col(newest).head(kept);
  const Column side = with_newest[newest] - with_newest.array();
  Matrix normal = products_.topLeftCorner(kept, kept);
  normal.colwise() += side;
  normal.rowwise() -= with_newest.transpose();
  normal.diagonal() += ridge * products_.diagonal().head(kept) + Column::Constant(kept, tiny);
  const Column found = solve(normal, side);
  return found.allFinite() ? found : Column::Zero(kept);
}

void AndersonMixing::advance(Fields& state, Fields& change, const std::vector<double>& scales) {
  const std::size_t slot = count_++ % depth;
  const std::size_t kept = std::min(count_, depth);
  if (slot == iterates_.size())
    iterates_.push_back({{state.layout(), state.count()}, {state.layout(), state.count()}});
  Iterate& newest = iterates_[slot];
  std::swap(newest.state, state);
  std::swap(newest.change, change);

  std::vector<const Fields*> changes(kept);
  for (std::size_t j = 0; j < kept; ++j) changes[j] = &iterates_[j].change;
  const std::vector<double> products = algebra_.products(newest.change, changes, scales);
  const auto size = static_cast<Index>(kept);
  const auto place = static_cast<Index>(slot);
  products_.col(place).head(size) = products_.row(place).head(size) =
      Column::Map(products.data(), size);

  const Column all = shares(size, place);
  std::vector<FieldAlgebra::Part> parts{{1, &newest.change}};
  for (Index j = 0; j < size; ++j) {
    if (j == place) continue;
    parts.push_back({all[j], &iterates_[j].state, &newest.state});
    parts.push_back({all[j], &iterates_[j].change, &newest.change});
  }
  algebra_.sum(state, &newest.state, parts);
}

}  // namespace ecotone
