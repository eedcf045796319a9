#include "case/variation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {

std::string Variation::assignment(double value) const { return fmt::format("{}={}", key, value); }

Variation parse_variation(const std::string& text) {
  constexpr double most_values = 1e6;
  const auto fail = [&](std::string_view remedy) {
    return InputError(fmt::format("cannot vary '{}'; {}", text, remedy));
  };
  const std::string_view form = "write KEY=FROM:TO:COUNT, as in b=0.19:0.26:50";
  const std::size_t equals = text.find('=');
  const std::string key(trimmed(std::string_view(text).substr(0, equals)));
  if (equals == std::string::npos || key.empty()) throw fail(form);
  const std::string_view rest = std::string_view(text).substr(equals + 1);
  const bool is_range = rest.find(':') != std::string::npos;
  if (is_range && rest.find(',') != std::string::npos) throw fail("write decimals with a point");
  std::vector<double> numbers;
  for (const std::string_view part : split(rest, is_range ? ':' : ',')) {
    const auto number = to_number(part);
    if (!number) throw fail(fmt::format("'{}' is not a number: {}", part, form));
    numbers.push_back(*number);
  }
  if (is_range && numbers.size() > 3) throw fail(form);

  Variation variation{key, numbers.front(), is_range ? numbers[1] : numbers.back()};
  if (!is_range) variation.values = numbers;
  if (is_range && numbers.size() == 3) {
    const double count = numbers[2];
    if (count < 1 || count > most_values || count != std::floor(count))
      throw fail("the third number is a count of values, from 1 to a million, and not a step");
    // Rounded at the scale of the range, so that 0 and 0.3 come out as such.
    const double scale = std::max(std::abs(variation.from), std::abs(variation.to));
    for (std::size_t i = 0; i < static_cast<std::size_t>(count); ++i) {
      const double value = std::lerp(variation.from, variation.to,
                                     static_cast<double>(i) / std::max(count - 1, 1.0));
      constexpr double round_off = 1e-15;
      variation.values.push_back(i > 0 && std::abs(value) < round_off * scale &&
                                         value != variation.to
                                     ? 0
                                     : to_decimal(value, 13));
    }
  }
  if (std::set(variation.values.begin(), variation.values.end()).size() < variation.values.size())
    throw fail("it names the same value twice");
  return variation;
}

std::string key_path(const std::string& key) {
  return key.find('.') == std::string::npos ? "parameters." + key : key;
}

bool sets_the_key(const std::vector<std::string>& changes, const std::string& key) {
  return std::ranges::any_of(changes, [&](const std::string& change) {
    return key_path(change.substr(0, change.find('='))) == key_path(key);
  });
}

void require_different_keys(const std::vector<Variation>& variations) {
  std::set<std::string> paths;
  for (const Variation& variation : variations) {
    if (!paths.insert(key_path(variation.key)).second)
      throw InputError(fmt::format("'{}' is varied twice; vary two different keys", variation.key));
  }
}

}  // namespace ecotone
