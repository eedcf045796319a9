#pragma once

#include <optional>
#include <vector>

#include "grid/fields.hpp"
#include "solver/fault.hpp"
#include "solver/sweeps.hpp"

namespace ecotone {

/// The greatest magnitude of a variable.
struct Size {
  double now = 0;
  double peak = 0;  ///< at any time so far
};

/// Looks at every value after each reaction step, patch by patch.
class Inspection {
 public:
  /// A density below -round_off times the greatest value it has had is a fault.
  static constexpr double round_off = 1e-12;

  explicit Inspection(const Problem& problem);

  /// Several threads may each inspect a patch.
  void inspect(const Fields& fields, std::size_t patch);

  /// After all patches: the worst fault, if any. Updates `sizes`.
  std::optional<Fault> conclude(double time, std::vector<Size>& sizes) const;

 private:
  struct Finding {
    double peak = 0;
    double worst = 0;  // the first value that is not finite, or else the most negative density
    Cell cell{};
  };

  const Problem& problem_;
  std::size_t species_count_;
  const Sweeps& sweeps_;
  std::vector<Patch> patches_;
  std::vector<Finding> findings_;  // by patch, then variable
};

}  // namespace ecotone
