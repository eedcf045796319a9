// The long-run behaviour of a run, from its totals and its leading exponent. docs/regimes.md states
// the criteria.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "analysis/exponents.hpp"
#include "analysis/section.hpp"

namespace ecotone {

enum class Regime { steady, extinct, periodic, quasi_periodic, chaotic, undecided, failed };

std::string_view name_of(Regime regime);

struct RegimeQuestion {
  std::vector<std::string> names;   ///< of the totals
  std::vector<bool> may_die_out;    ///< for each: whether it is a species' density
  double after = 0;                 ///< the end of the transient
  std::optional<std::size_t> on{};  ///< by default the second total, or else one that varies
  std::optional<double> level{};    ///< by default its mean
  double tolerance = 0;             ///< of automatic steps
  bool is_noisy = false;
  std::optional<Exponent> exponent{};
};

struct Verdict {
  Regime regime = Regime::undecided;
  std::string note{};  ///< what else the user should know, and what to do
  std::optional<double> period{};
  std::size_t crossings_per_period = 0;
  bool wants_exponent = false;  ///< an exponent might decide it
  Section section{};
  std::vector<std::array<double, 3>> statistics{};  ///< each total's least, greatest and mean
};

Verdict judge(const Series& totals, const RegimeQuestion& question);

}  // namespace ecotone
