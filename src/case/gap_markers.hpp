// Instruments and archives fill a gap with a number such as -9999, which would pass for a value.
#pragma once

#include <optional>
#include <vector>

namespace ecotone {

struct SuspectedMarker {
  double value = 0;
  /// It is further off than any storm or outbreak, or has the digits of a made-up number too.
  bool is_likely = false;
};

/// The greatest or the least of `values`, if a wide gap parts it from the rest.
std::optional<SuspectedMarker> suspected_marker(std::vector<double> values);

}  // namespace ecotone
