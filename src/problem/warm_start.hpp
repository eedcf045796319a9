#pragma once

#include <vector>

#include "grid/fields.hpp"

namespace ecotone {

/// The end of an earlier run, from which another goes on.
struct WarmStart {
  double span = 0;
  std::vector<Fields> states;  ///< They hold the species, at equal intervals from -span to 0.

  /// Replaces `values`, a case's own for that species at `time`, by the earlier run's. A thousandth
  /// of the case's own stays, so that a state that has become unstable is left, and an extinct
  /// species can return.
  void impose(std::size_t species, double time, double* values,
              const double* habitat = nullptr) const;
};

}  // namespace ecotone
