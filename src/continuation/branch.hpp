// What a continuation finds.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "algebra/linear_algebra.hpp"
#include "analysis/dispersion.hpp"
#include "support/finding.hpp"

namespace ecotone {

enum class BifurcationType {
  fold,
  branch_point,
  hopf,
  turing,
  cycle_fold,
  period_doubling,
  torus,
  cusp,
  bogdanov_takens,
  bautin,
  zero_hopf,
  hopf_hopf,
  turing_hopf
};

/// The name under which it is stored, which is empty without a bifurcation.
inline std::string_view name_of(std::optional<BifurcationType> type) {
  constexpr std::array names{
      "fold", "branch-point",    "hopf",   "turing",    "cycle-fold", "period-doubling", "torus",
      "cusp", "bogdanov-takens", "bautin", "zero-hopf", "hopf-hopf",  "turing-hopf"};
  return type ? names.at(static_cast<std::size_t>(*type)) : "";
}

/// A point of a branch.
struct ContinuationPoint {
  double value = 0;  ///< It is the parameter's value.
  /// Each variable at an equilibrium, its mean over a cycle, or its integral over a profile.
  Column state{};
  Column least{};
  Column greatest{};
  double period = 0;
  Roots roots{};  ///< For a cycle they are log(multiplier)/period, without the trivial one.
  bool is_stable = false;
  bool has_sure_roots = true;  ///< Otherwise no bifurcation is told from them.

  std::optional<BifurcationType> bifurcation{};
  Complex crossing{};              ///< This root crosses there.
  std::size_t crossing_roots = 1;  ///< So many cross together.
  std::optional<double> wavenumber{};
  std::optional<double> lyapunov_coefficient{};  ///< 0 where it is lost in round-off

  Column unknowns{};  ///< The last is the parameter.
  Column tangent{};
  std::vector<double> mesh{};  ///< A cycle's unknowns lie on the intervals between these times.
  Column at_the_start{};       ///< Under seasons, it is a cycle's state as the run starts.
  Matrix profile{};  ///< If it is kept, a column for each cell has its position and its variables.
};

/// Why a branch ends.
struct Ending {
  enum class Kind {
    natural,     ///< It reaches an end of the range, or a limit of the model.
    closed,      ///< It has come round to its start.
    hopf_point,  ///< A cycle has shrunk to one.
    cut_short,   ///< The method gave out where the branch may go on.
  };

  std::string reason{};  ///< It is empty at an end of the range.
  Kind kind = Kind::natural;
};

struct Branch {
  enum class Kind { equilibria, cycles, profiles };

  Kind kind = Kind::equilibria;
  std::vector<ContinuationPoint> points{};
  std::array<Ending, 2> endings{};               ///< They are at its first point and at its last.
  std::optional<BifurcationType> bifurcation{};  ///< In a plane, the type that the curve follows.

  [[nodiscard]] bool is_cut_short() const {
    return endings[0].kind == Ending::Kind::cut_short || endings[1].kind == Ending::Kind::cut_short;
  }
};

/// Where one of the waves that fit the domain begins or ceases to grow.
struct ModeOnset {
  std::size_t branch;
  Mode mode;  ///< Its wave has the frequency there.
  double value;
  Column state;
};

struct Diagram {
  std::vector<Branch> branches;
  Findings notes;
  std::vector<ModeOnset> mode_onsets{};
  Column sizes{};  ///< They are typical of the points' states.
};

struct Range {
  std::size_t parameter = 0;  ///< It is an index into the model's parameters.
  double lower = 0;
  double upper = 0;
  std::optional<double> stop{};   ///< Every branch gets a point at this value.
  double least_scale = HUGE_VAL;  ///< A parameter near zero may change by about this in a step.
  /// Returning false ends every branch where it is. Several threads may call it.
  std::function<bool()> may_go_on{};
  int threads = 1;  ///< The results do not depend on it.

  [[nodiscard]] bool is_stopped() const { return may_go_on && !may_go_on(); }
  [[nodiscard]] double width() const { return upper - lower; }
  /// The change that counts as large. Near zero it is less, so that a range may span decades.
  [[nodiscard]] double scale_at(double value) const {
    return std::min(width(), 4 * std::abs(value) + std::min(width() / 10, least_scale));
  }
};

}  // namespace ecotone
