#pragma once

#include <string>
#include <vector>

namespace ecotone {

/// A key, as for `--set`, and the values that it is to take.
struct Variation {
  std::string key;
  double from = 0;
  double to = 0;
  std::vector<double> values{};  ///< There are none where only the ends were given.

  /// "b=0.2"
  [[nodiscard]] std::string assignment(double value) const;
};

/// Reads KEY=FROM:TO, KEY=FROM:TO:COUNT or KEY=A,B,... Throws an InputError.
Variation parse_variation(const std::string& text);

}  // namespace ecotone
