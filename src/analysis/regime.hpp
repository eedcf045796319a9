// The long-run behaviour of a run, from its totals and its leading exponent.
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
  std::vector<std::string> names;  ///< Each total has one.
  std::vector<bool> may_die_out;   ///< A total may die out if it is a species' density.
  double after = 0;                ///< The transient ends here.
  /// The default is the second total, or else one that varies.
  std::optional<std::size_t> on{};
  std::optional<double> level{};  ///< The default is that total's mean.
  double tolerance = 0;           ///< It is that of the automatic steps.
  bool is_noisy = false;
  std::optional<Exponent> exponent{};
  const Problem* problem = nullptr;  ///< Where it is known, the equations rule out some verdicts.
  Series corners{};                  ///< See Trace.
  std::optional<Section> exact_section{};  ///< It replaces the one between the rows.
};

struct Verdict {
  Regime regime = Regime::undecided;
  std::string note{};  ///< It says what else the user should know, and what to do.
  std::optional<double> period{};
  std::size_t crossings_per_period = 0;
  bool wants_exponent = false;  ///< An exponent might decide the regime.
  /// The crossings nearly repeat, so errors between the rows may have decided the regime.
  bool is_doubtful = false;
  bool has_spikes = false;  ///< The rows cannot show their heights.
  Section section{};
  /// They are each total's least, greatest and mean.
  std::vector<std::array<double, 3>> statistics{};
};

Verdict judge(const Series& totals, const RegimeQuestion& question);

/// A run that an event has ended has no long run.
void mark_as_stopped(Verdict& verdict, const std::string& event, double date);

/// For a run that had a warning: long steps and coarse cells make up regimes of their own.
void doubt(Verdict& verdict);

}  // namespace ecotone
