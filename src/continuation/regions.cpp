#include "continuation/regions.hpp"

#include <algorithm>

#include "analysis/roots.hpp"
#include "analysis/stability.hpp"
#include "continuation/bifurcation_curve.hpp"

namespace ecotone {
namespace {

constexpr int map_side = RegionMap::side;
// Cells this far apart are judged, and spread their verdict as far as the curves.
constexpr int sample_spacing = 10;

// Beyond a Turing curve a real root has passed zero at some wavenumber. That need make no peak,
// where the uniform state grows faster still.
bool has_a_still_wave(const Linearisation& linear) {
  const auto is_negative = [&](double k) {
    Complex sign = 1;
    for (const Complex root :
         eigenvalues_of(Matrix(linear.at_wavenumber(k, 0).characteristic_matrix(0).real())))
      sign *= root / std::abs(root);
    return sign.real() < 0;
  };
  return linear.drift.empty() && !linear.has_a_direction() &&
         std::ranges::any_of(wavenumbers_for(linear), is_negative);
}

Region region_at(SteadyEquations& equations, const std::array<Range, 2>& ranges,
                 std::array<double, 2> values) {
  equations.set_parameter(ranges[0].parameter, values[0]);
  equations.set_parameter(ranges[1].parameter, values[1]);
  Region best = Region::no_coexistence;
  for (const Equilibrium& equilibrium :
       find_equilibria(equations.model(), {.includes_axes = false, .starts = 32})) {
    const Linearisation linear = equations.linearise(column_of(equilibrium.state), values[0]);
    const Roots roots = rightmost_roots(linear);
    const double noise = 1e-10 * linear.greatest_rate();
    const auto growing =
        std::ranges::count_if(roots, [&](Complex root) { return root.real() > noise; });
    Region region = Region::unstable;
    if (!roots.empty() && growing % 2 == 0) {
      const Wave peak = fastest_peak(linear, false).value_or(Wave{});
      const bool has_waves = peak.growth > noise;
      if (growing > 0) region = has_waves || has_a_still_wave(linear) ? Region::both : Region::hopf;
      if (growing == 0 && has_waves) region = peak.is_still ? Region::turing : Region::wave;
      if (growing == 0 && !has_waves) region = Region::stable;
    }
    best = std::min(best, region);
  }
  return best;
}

class RegionFill {
 public:
  RegionFill(const std::vector<Branch>& curves, const std::array<Range, 2>& ranges)
      : ranges_(ranges) {
    for (const Branch& curve : curves) {
      for (std::size_t i = 1; i < curve.points.size(); ++i)
        add_wall(place_of(curve.points[i - 1]), place_of(curve.points[i]));
    }
  }

  RegionMap fill(SteadyEquations& equations) {
    RegionMap map;
    // Slivers that no sample reaches are judged last, and may lie a little across a chord.
    for (const bool is_sliver : {false, true}) {
      for (int cell = 0; cell < cell_count; ++cell) {
        if (is_sliver ? verdicts_[cell].has_value() : !is_sample(cell)) continue;
        if (ranges_[0].is_stopped()) return {};
        verdicts_[cell] = region_at(equations, ranges_, values_of(cell));
        queue_.push_back(cell);
        if (is_sliver) spread(nullptr);
      }
      spread(&map.open_borders);
    }
    map.cells.reserve(cell_count);
    for (const std::optional<Region>& verdict : verdicts_)
      map.cells.push_back(verdict.value_or(Region::no_coexistence));
    return map;
  }

 private:
  static constexpr int cell_count = map_side * map_side;
  using Place = std::array<double, 2>;

  [[nodiscard]] Place place_of(const ContinuationPoint& point) const {
    Place place = values_at(point);
    // A straight curve may run through the very centres, and is moved to one side of them.
    constexpr Place centre{0.5 + 1.3e-4, 0.5 + 0.47e-4};
    for (const std::size_t axis : {0, 1})
      place[axis] =
          (place[axis] - ranges_[axis].lower) / ranges_[axis].width() * map_side - centre[axis];
    return place;
  }

  [[nodiscard]] Place values_of(int cell) const {
    return {RegionMap::centre(ranges_[0], cell % map_side),
            RegionMap::centre(ranges_[1], cell / map_side)};
  }

  // It parts each two neighbours whose centres it passes between.
  void add_wall(Place from, Place to) {
    for (const std::size_t along : {0, 1}) {
      const std::size_t across = 1 - along;
      const auto [low, high] = std::minmax(from[across], to[across]);
      for (int line = std::max(static_cast<int>(std::ceil(low)), 0); line < high && line < map_side;
           ++line) {
        const double fraction = (line - from[across]) / (to[across] - from[across]);
        const auto before =
            static_cast<int>(std::floor(std::lerp(from[along], to[along], fraction)));
        if (before >= 0 && before < map_side)
          walls_[along][along == 0 ? line * map_side + before : before * map_side + line] = true;
      }
    }
  }

  [[nodiscard]] Region kind_at(int cell) const {
    return kind_of(verdicts_[cell].value_or(Region::no_coexistence));
  }

  [[nodiscard]] bool is_sample(int cell) const {
    const auto is_chosen = [](int index) { return index % sample_spacing == sample_spacing / 2; };
    return is_chosen(cell % map_side) && is_chosen(cell / map_side) && !walls_[0][cell] &&
           !walls_[0][cell - 1] && !walls_[1][cell] && !walls_[1][cell - map_side];
  }

  void spread(std::vector<Place>* open_borders) {
    for (std::size_t done = 0; done < queue_.size();) {  // The queue grows meanwhile.
      const int cell = queue_[done++];
      for (const int way : {1, -1, map_side, -map_side}) {
        const int next = cell + way;
        const bool is_sideways = std::abs(way) == 1;
        if (next < 0 || next >= cell_count || (is_sideways && next / map_side != cell / map_side) ||
            walls_[is_sideways ? 0 : 1][std::min(cell, next)])
          continue;
        if (!verdicts_[next]) {
          verdicts_[next] = verdicts_[cell];
          queue_.push_back(next);
        } else if (kind_at(next) != kind_at(cell) && open_borders != nullptr) {
          open_borders->push_back(values_of(cell));
        }
      }
    }
    queue_.clear();
  }

  const std::array<Range, 2>& ranges_;
  std::array<std::vector<bool>, 2> walls_{std::vector<bool>(cell_count),
                                          std::vector<bool>(cell_count)};
  std::vector<std::optional<Region>> verdicts_ = std::vector<std::optional<Region>>(cell_count);
  std::vector<int> queue_;
};

}  // namespace

std::string_view name_of(Region region) {
  constexpr std::array names{"stable", "turing",   "wave",          "hopf",
                             "both",   "unstable", "no-coexistence"};
  return names.at(static_cast<std::size_t>(region));
}

RegionMap regions_between(const std::vector<Branch>& curves, SteadyEquations& equations,
                          const std::array<Range, 2>& ranges) {
  return RegionFill(curves, ranges).fill(equations);
}

}  // namespace ecotone
