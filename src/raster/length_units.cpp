#include "raster/length_units.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "support/text.hpp"

namespace ecotone {
namespace {

struct Named {
  std::string_view names;  // The first is the one that is written.
  double factor;

  [[nodiscard]] bool is_called(std::string_view word) const {
    const std::string lower = lower_case(names);
    return std::ranges::count(split(lower, ' '), word) > 0;
  }
};

constexpr std::array<Named, 6> lengths{
    {{"m meter metre", 1},
     {"ft foot feet international_foot international_feet", 0.3048},
     {"US_survey_foot us_survey_feet", 1200.0 / 3937},
     {"yd yard", 0.9144},
     {"mi mile", 1609.344},
     {"nmile nautical_mile", 1852}}};
constexpr std::array<Named, 7> prefixes{{{"", 1},
                                         {"k kilo", 1e3},
                                         {"h hecto", 100},
                                         {"da deka deca", 10},
                                         {"d deci", 0.1},
                                         {"c centi", 0.01},
                                         {"m milli", 1e-3}}};

}  // namespace

std::optional<double> metres_in(std::string_view unit) {
  const std::size_t start = std::min(unit.find_first_not_of("0123456789.eE+- *"), unit.size());
  std::string figures(trimmed(unit.substr(0, start)));
  std::erase(figures, '*');
  const std::optional<double> count = figures.empty() ? 1 : to_number(trimmed(figures));
  std::string word = lower_case(trimmed(unit.substr(start)));
  std::ranges::replace(word, ' ', '_');
  if (word.size() > 2 && word.ends_with('s')) word.pop_back();
  for (std::size_t cut = 0; count && cut < word.size(); ++cut) {
    const auto prefix = std::ranges::find_if(
        prefixes, [&](const Named& one) { return one.is_called(word.substr(0, cut)); });
    const auto length = std::ranges::find_if(
        lengths, [&](const Named& one) { return one.is_called(word.substr(cut)); });
    if (prefix != prefixes.end() && length != lengths.end())
      return *count * prefix->factor * length->factor;
  }
  return std::nullopt;
}

std::string unit_of_length(double metres) {
  for (const Named& length : lengths) {
    if (std::abs(metres / length.factor - 1) < 1e-12)
      return std::string(split(length.names, ' ').front());
  }
  return metres == 1000 ? "km" : fmt::format("{} m", metres);
}

}  // namespace ecotone
