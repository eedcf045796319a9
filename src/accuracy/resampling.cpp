#include "accuracy/resampling.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "support/lagrange.hpp"

namespace ecotone {
namespace {

// The interpolation along one axis to one point.
class PointInterpolant {
 public:
  PointInterpolant(const Grid& grid, std::size_t axis, double place)
      : grid_(grid), axis_(grid.axes[axis]), place_(place) {
    constexpr double round_off = 1e-6;
    const double last = static_cast<double>(axis_.cells - 1);
    const double index = axis_.cells == 1 ? 0 : (place - axis_.lower) / axis_.spacing() - 0.5;
    if (index < -round_off || index > last + round_off) return;
    const bool is_a_centre = std::abs(index - std::round(index)) <= round_off;
    left_ = static_cast<std::size_t>(is_a_centre ? std::round(index) : std::floor(index));
    usual_ = is_a_centre ? Rule{left_, 1, {1}} : rule_within([](std::size_t) { return true; });
  }

  double operator()(std::span<const double> line) const {
    double value = usual_.applied_to(line);
    if (usual_.count <= 1 || std::isnan(line[left_] + line[left_ + 1])) return value;
    if (std::isnan(value))
      value =
          rule_within([&](std::size_t cell) { return !std::isnan(line[cell]); }).applied_to(line);
    return without_ringing(value, line);
  }

 private:
  static constexpr std::size_t points = 6;

  struct Rule {
    std::size_t first = 0;
    std::size_t count = 0;
    std::array<double, points> weights{};

    [[nodiscard]] double applied_to(std::span<const double> line) const {
      double sum = count > 0 ? 0 : NAN;
      for (std::size_t j = 0; j < count; ++j) sum += weights[j] * line[first + j];
      return sum;
    }
  };

  // Only a smooth peak, whose second differences agree in sign, may pass both of its centres.
  [[nodiscard]] double without_ringing(double value, std::span<const double> line) const {
    const auto bend_at = [&](std::size_t cell) {
      return cell == 0 || cell + 1 == line.size()
                 ? NAN
                 : line[cell - 1] - 2 * line[cell] + line[cell + 1];
    };
    const double before = bend_at(left_);
    const double after = bend_at(left_ + 1);
    const auto [low, high] = std::minmax(line[left_], line[left_ + 1]);
    return std::clamp(value, low - std::fmax(std::fmin(before, after), 0) / 2,
                      high - std::fmin(std::fmax(before, after), 0) / 2);
  }

  template <class IsKnown>
  [[nodiscard]] Rule rule_within(const IsKnown& is_known) const {
    Rule rule{left_, 2};
    for (std::size_t tries = 0; tries < 2 * points && rule.count < points; ++tries) {
      const std::size_t next = tries % 2 == 0 ? rule.first - 1 : rule.first + rule.count;
      if (next >= axis_.cells || !is_known(next)) continue;
      rule.first = std::min(rule.first, next);
      ++rule.count;
    }
    std::array<double, points> nodes{};
    for (std::size_t j = 0; j < rule.count; ++j)
      nodes[j] = grid_.harmonic_coordinate(axis_.centre(rule.first + j));
    const double wanted = grid_.harmonic_coordinate(place_);
    for (std::size_t j = 0; j < rule.count; ++j)
      rule.weights[j] =
          lagrange_weight([&](std::size_t k) { return nodes[k]; }, rule.count, j, wanted);
    return rule;
  }

  const Grid& grid_;
  const Axis& axis_;
  double place_;
  std::size_t left_ = 0;
  Rule usual_;
};

// It also turns rows into columns, so that a second call does the other axis.
PlainField resampled_rows(FieldView field, std::size_t rows, const Grid& from, const Grid& to,
                          std::size_t axis) {
  std::vector<PointInterpolant> interpolants;
  for (const double place : to.axes[axis].centres()) interpolants.emplace_back(from, axis, place);
  PlainField turned(rows * interpolants.size());
  std::vector<double> line(from.axes[axis].cells);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t k = 0, at = row * field.stride; k < line.size(); ++k, ++at)
      line[k] = field.habitat == nullptr || field.habitat[at] != 0 ? field.values[at] : NAN;
    for (std::size_t k = 0; k < interpolants.size(); ++k)
      turned[k * rows + row] = interpolants[k](line);
  }
  return turned;
}

}  // namespace

PlainField resampled(FieldView field, const Grid& from, const Grid& to) {
  PlainField turned = resampled_rows(field, from.rows(), from, to, 0);
  if (from.axes.size() == 1) return turned;
  return resampled_rows({turned.data(), from.rows()}, to.columns(), from, to, 1);
}

Grid thinned(const Grid& grid, std::size_t most) {
  Grid some = grid;
  for (std::size_t stride = 2; some.cells() > most; ++stride) {
    for (std::size_t k = 0; k < grid.axes.size(); ++k) {
      const Axis& axis = grid.axes[k];
      const std::size_t first = (axis.cells - 1) % stride / 2;
      const double side = static_cast<double>(stride) * axis.spacing();
      const double lower = axis.centre(first) - side / 2;
      const std::size_t cells = (axis.cells - 1) / stride + 1;
      some.axes[k] = {axis.name, lower, lower + static_cast<double>(cells) * side, cells};
    }
  }
  return some;
}

}  // namespace ecotone
