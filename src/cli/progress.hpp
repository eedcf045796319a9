#pragma once

#include <optional>
#include <string>

#include "ecotone/study/run.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {

/// On standard error: a heading, then a bar on a terminal, and otherwise a plain line now and then.
class ProgressDisplay {
 public:
  /// Steps have no known end, and so no bar.
  enum class Unit { time, runs, work, steps };

  /// Begins to catch signals.
  ProgressDisplay(std::string heading, bool is_quiet, Unit unit = Unit::time);
  /// Wipes the bar.
  ~ProgressDisplay();
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;

  /// Shows progress, and asks to stop after a signal. Valid while this lives.
  std::function<bool(const Progress&)> callback();

 private:
  void show(const Progress& progress);
  void show_the_stage(const Progress& progress);
  [[nodiscard]] std::string in_words(const Progress& progress) const;

  std::string heading_;  // It is kept until it is shown.
  bool is_quiet_;
  Unit unit_;
  bool is_terminal_;
  bool has_bar_ = false;
  double shown_seconds_ = 0;
  double shown_fraction_ = 0;
  std::string shown_stage_;
  std::optional<Stopwatch> since_a_stage_;
};

/// "Title (400 cells, to t = 1200)"
std::string heading_of(const Case& the_case);

}  // namespace ecotone
