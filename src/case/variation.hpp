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

/// "parameters.b" for "b". A key with a dot stays as it is.
std::string key_path(const std::string& key);

/// Whether one of the `changes`, which are as for --set, gives that key a value.
bool sets_the_key(const std::vector<std::string>& changes, const std::string& key);

/// Throws an InputError where two of them have one key, however it is spelt.
void require_different_keys(const std::vector<Variation>& variations);

/// Reads KEY=FROM:TO, KEY=FROM:TO:COUNT or KEY=A,B,... Throws an InputError.
Variation parse_variation(const std::string& text);

}  // namespace ecotone
