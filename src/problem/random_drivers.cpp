#include "problem/random_drivers.hpp"

#include <numbers>

namespace ecotone {
namespace {

// A standard normal exceeds this once in 1e15 draws.
constexpr double greatest_deviate = 8;
// In lengths. The variance then ripples by 2 exp(-π²/(2 spacing²)).
constexpr double node_spacing = 0.75;

using Pair = std::array<double, 2>;

void add_weighted(Pair& sum, double weight, const Pair& values) {
  sum = {sum[0] + weight * values[0], sum[1] + weight * values[1]};
}

double value_between(const Pair& values, double share) {
  return values[0] + share * (values[1] - values[0]);
}

}  // namespace

double RandomDriver::at(double date, double x, double y) const {
  const double knot = clock_.knot_at(date);
  return value_between(values_from(knot, x, y), clock_.share_at(date, knot));
}

double RandomDriver::slope_at(double date, double x, double y) const {
  const auto [first, next] = values_from(clock_.knot_at(date), x, y);
  return (next - first) / clock_.spacing();
}

// In space it is a plane through the middle, give or take what the curvature can add. A second
// derivative has the variance 3/length⁴.
Interval RandomDriver::bounds(Interval dates, Interval x, Interval y) const {
  constexpr Interval all{-greatest_deviate, greatest_deviate};
  constexpr double most_knots_read = 4;
  const double reach = length() > 0 ? (x.width() + y.width()) / 2 / length() : 0;
  const double first = piece_at(dates.low);
  const double knots = piece_at(dates.high) - first;
  if (!(reach < 1 && knots <= most_knots_read) || (length() == 0 && x.width() > 0)) return all;
  Interval found{HUGE_VAL, -HUGE_VAL};
  const auto include = [&](double date) {
    const double middle = at(date, x.middle(), y.middle());
    double margin = greatest_deviate * std::numbers::sqrt3 * reach * reach / 2;
    if (reach > 0)
      margin += (std::abs(at(date, x.high, y.middle()) - at(date, x.low, y.middle())) +
                 std::abs(at(date, x.middle(), y.high) - at(date, x.middle(), y.low))) /
                2;
    found = found.hull({middle - margin, middle + margin});
  };
  include(dates.low);
  if (dates.width() > 0) include(dates.high);
  for (int k = 1; k <= static_cast<int>(knots); ++k) include((first + k) * clock_.spacing());
  return found;
}

RandomWeather::RandomWeather(std::string name, RandomClock clock,
                             const std::vector<std::uint64_t>& seeds)
    : RandomDriver(std::move(name), clock) {
  for (const std::uint64_t seed : seeds) streams_.emplace_back(seed, this->name());
}

// The stages of a step, and the steps up to the next knot, ask for the same values.
Pair RandomWeather::values_from(double knot, double x, double /*y*/) const {
  struct Known {
    std::uint64_t key = 0;
    Pair values{};
  };
  constexpr std::size_t most_known = 4096;
  thread_local std::vector<Known> known(most_known);
  const auto last = static_cast<double>(streams_.size() - 1);
  const RandomStream& stream = streams_[x > 0 ? static_cast<std::size_t>(std::min(x, last)) : 0];
  const std::uint64_t key =
      stream.bits(static_cast<std::uint64_t>(static_cast<std::int64_t>(knot))) ^
      (is_held() ? 1 : 0);
  Known& own = known[key % most_known];
  if (own.key != key) own = {key, clock().values_from(knot, stream)};
  return own.values;
}

RandomLandscape::RandomLandscape(std::string name, RandomClock clock, double length,
                                 std::size_t axes, std::uint64_t seed)
    : RandomDriver(std::move(name), clock),
      length_(length),
      axes_(axes),
      stream_(seed, this->name()) {}

// Cells that are far wider than the length use few of the nodes.
void RandomLandscape::lay_out(const Grid& grid) {
  constexpr double most_nodes_to_a_cell = 20;
  double nodes = 1;
  for (const Axis& axis : grid.axes) nodes *= axis.length() / (node_spacing * length_);
  if (nodes > most_nodes_to_a_cell * static_cast<double>(grid.cells())) return;
  grid_ = grid;
  for (std::size_t k = 0; k < axes_; ++k) {
    first_node_[k] = reach_of(grid.axes[k].lower, k).first;
    node_counts_[k] =
        reach_of(grid.axes[k].upper, k).first + static_cast<std::int64_t>(taps) - first_node_[k];
  }
}

// The squares of the weights sum to 1. Each weight is the last one times a ratio.
RandomLandscape::Reach RandomLandscape::reach_of(double coordinate, std::size_t axis) const {
  constexpr double farthest = 0x1p40;
  constexpr double square = node_spacing * node_spacing;
  constexpr double before = 5;  // So many nodes lie before the last one that is passed.
  Reach reach;
  if (axis >= axes_) return reach;
  double place = coordinate / (node_spacing * length_);
  if (!(std::abs(place) < farthest)) place = 0;
  reach.first = static_cast<std::int64_t>(std::floor(place) - before);
  reach.count = taps;
  const double distance = place - static_cast<double>(reach.first);
  static const double scale = std::sqrt(node_spacing / std::sqrt(std::numbers::pi / 2));
  static const double bend = std::exp(-2 * square);
  double weight = scale * std::exp(-square * distance * distance);
  double ratio = std::exp(square * (2 * distance - 1));
  for (double& own : reach.weights) {
    own = weight;
    weight *= ratio;
    ratio *= bend;
  }
  return reach;
}

Pair RandomLandscape::heights_of(double knot, std::int64_t across, std::int64_t up) const {
  const std::uint64_t node =
      scramble(static_cast<std::uint64_t>(up)) + static_cast<std::uint64_t>(across);
  return clock().values_from(knot, stream_.split(node));
}

// The sum is taken along y first, which a row of cells shares.
RandomLandscape::Layer RandomLandscape::make_layer(double knot) const {
  Layer layer;
  const auto [columns, rows] = node_counts_;
  for (std::int64_t k = 0; k < columns * rows; ++k)
    layer.nodes.push_back(
        heights_of(knot, first_node_[0] + k % columns, first_node_[1] + k / columns));
  std::vector<Reach> reaches;
  for (const double x : grid_.axes[0].centres()) reaches.push_back(reach_of(x, 0));
  layer.centres.reserve(grid_.cells());
  std::vector<Pair> sums;
  for (std::size_t row = 0; row < grid_.rows(); ++row) {
    const Reach up = reach_of(grid_.axes.back().centre(row), 1);
    sums.assign(columns, {});
    for (std::size_t j = 0; j < up.count; ++j) {
      const Pair* nodes = &layer.nodes[(up.first - first_node_[1] + j) * columns];
      for (std::size_t i = 0; i < sums.size(); ++i) add_weighted(sums[i], up.weights[j], nodes[i]);
    }
    for (const Reach& across : reaches) {
      Pair& sum = layer.centres.emplace_back();
      for (std::size_t i = 0; i < taps; ++i)
        add_weighted(sum, across.weights[i], sums[across.first - first_node_[0] + i]);
    }
  }
  return layer;
}

const RandomLandscape::Layer* RandomLandscape::layer_at(double knot) const {
  if (grid_.axes.empty()) return nullptr;
  return &layers_.at(knot, [this](double own) { return make_layer(own); });
}

Pair RandomLandscape::values_from(double knot, double x, double y) const {
  const Layer* layer = layer_at(knot);
  const Reach across = reach_of(x, 0);
  const Reach up = reach_of(y, 1);
  const std::int64_t column = across.first - first_node_[0];
  const std::int64_t row = up.first - first_node_[1];
  const bool is_stored = layer != nullptr && column >= 0 && row >= 0 &&
                         column + std::ssize(across.weights) <= node_counts_[0] &&
                         row + static_cast<std::int64_t>(up.count) <= node_counts_[1];
  Pair sum{};
  for (std::int64_t i = 0; i < std::ssize(across.weights); ++i) {
    Pair along{};
    for (std::int64_t j = 0; j < static_cast<std::int64_t>(up.count); ++j)
      add_weighted(along, up.weights[j],
                   is_stored ? layer->nodes[(row + j) * node_counts_[0] + column + i]
                             : heights_of(knot, across.first + i, up.first + j));
    add_weighted(sum, across.weights[i], along);
  }
  return sum;
}

// Padding and cells outside the habitat all lie at 0, which need be no centre.
void RandomLandscape::fill(const std::array<const double*, 3>& points, std::size_t count,
                           double* values) const {
  const auto [dates, xs, ys] = points;
  const CentreFinder finder(grid_);
  double knot = 0;
  double share = 0;
  const Layer* layer = nullptr;
  for (std::size_t i = 0; i < count; ++i) {
    if (i == 0 || dates[i] != dates[i - 1]) {
      knot = clock().knot_at(dates[i]);
      share = clock().share_at(dates[i], knot);
      layer = layer_at(knot);
    } else if (xs[i] == xs[i - 1] && ys[i] == ys[i - 1]) {
      values[i] = values[i - 1];
      continue;
    }
    const auto [cell, is_at_the_centre] = finder.nearest_to(xs[i], ys[i]);
    values[i] =
        value_between(layer != nullptr && is_at_the_centre ? layer->centres[cell]
                                                           : values_from(knot, xs[i], ys[i]),
                      share);
  }
}

}  // namespace ecotone
