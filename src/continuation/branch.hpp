// What a continuation finds.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "algebra/linear_algebra.hpp"

namespace ecotone {

/// A point of a branch.
struct ContinuationPoint {
  double value = 0;  ///< of the parameter
  /// Each variable at an equilibrium, its mean over a cycle, or its integral over a profile.
  Column state{};
  Column least{};
  Column greatest{};
  double period = 0;
  Roots roots{};  ///< for a cycle, the logarithms of its multipliers over its period, without the
                  ///< trivial one
  bool is_stable = false;

  std::string_view bifurcation{};  ///< its type, if it is one
  Complex crossing{};              ///< the root that crosses there
  std::optional<double> wavenumber{};
  std::optional<double> lyapunov_coefficient{};  ///< 0 where it is lost in round-off

  Column unknowns{};  ///< the last is the parameter
  Column tangent{};
};

struct Branch {
  enum class Kind { equilibria, cycles, profiles };

  Kind kind = Kind::equilibria;
  std::vector<ContinuationPoint> points{};
  /// Why it ends at its first point and at its last; empty at an end of the range.
  std::array<std::string, 2> endings{};
  bool is_cut_short = false;  ///< the method gave out where the branch may go on
};

struct Diagram {
  std::vector<Branch> branches;
  std::vector<std::string> notes;  ///< what was not followed, and why
};

struct Range {
  std::size_t parameter = 0;  ///< its index
  double lower = 0;
  double upper = 0;
  std::optional<double> stop{};  ///< a value at which every branch gets a point
  /// Returning false ends every branch where it is.
  std::function<bool()> may_go_on{};

  [[nodiscard]] double width() const { return upper - lower; }
  /// The change that counts as large. Near zero it is less, so that a range may span decades.
  [[nodiscard]] double scale_at(double value) const {
    return std::min(width(), 4 * std::abs(value) + width() / 10);
  }
};

}  // namespace ecotone
