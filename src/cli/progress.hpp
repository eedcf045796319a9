#pragma once

#include <string>

#include "ecotone/study/run.hpp"

namespace ecotone {

/// On standard error: a bar on a terminal, and otherwise a plain line now and then.
class ProgressDisplay {
 public:
  ProgressDisplay();
  /// Wipes the bar.
  ~ProgressDisplay();
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;

  void show(const Progress& progress);

 private:
  bool is_terminal_;
  bool has_bar_ = false;
  double shown_seconds_ = 0;
  double shown_fraction_ = 0;
};

}  // namespace ecotone
