#include "case/gap_markers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace ecotone {
namespace {

// As -99, 6999, 888.8, or the limit of an integer type.
bool looks_made_up(double value) {
  const double size = std::abs(value);
  std::string figures = fmt::format("{}", size);
  std::erase(figures, '.');
  const std::size_t alike = figures.size() - 1 - figures.find_last_not_of(figures.back());
  const auto is_a_power_of_two = [](double number) {
    return std::exp2(std::round(std::log2(number))) == number;
  };
  return (size >= 99 && alike >= 3 && figures.back() != '0') || value == -99 ||
         (size >= 32767 && (is_a_power_of_two(size) || is_a_power_of_two(size + 1)));
}

// A narrow field of a fixed format is filled as 99 or -9.9, which may well be real too.
bool has_only_nines(double value) {
  const std::string figures = fmt::format("{}", std::abs(value));
  return figures.size() > 1 && figures.find_first_not_of("9.") == std::string::npos;
}

}  // namespace

// A file may have a few markers, so the gap may also lie below the second or the third from the
// end.
std::optional<SuspectedMarker> suspected_marker(std::vector<double> values) {
  constexpr std::size_t most_markers = 3;
  constexpr double far = 2;
  constexpr double very_far = 20;
  constexpr double beyond_nature = 300;
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  std::optional<SuspectedMarker> found;
  for (const double sign : {1, -1}) {
    if (sign < 0) std::ranges::reverse(values);
    for (std::size_t count = 1; count <= std::min(most_markers, values.size()); ++count) {
      const double marker = values[values.size() - count];
      const std::size_t rest = values.size() - count;
      const double next = rest > 0 ? values[rest - 1] : 0;
      if (sign * marker <= 0 || sign * marker < far * sign * next) continue;
      if (looks_made_up(marker)) return SuspectedMarker{marker, true};
      // Pulses on a level ground have no spread to be far from.
      if (rest <= count) continue;
      const double distance = std::abs(marker) / std::max(std::abs(next), std::abs(values.front()));
      if (distance > beyond_nature) return SuspectedMarker{marker, true};
      if (distance > very_far || has_only_nines(marker)) found = {marker, false};
    }
  }
  return found;
}

}  // namespace ecotone
