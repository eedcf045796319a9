// What is kept of a run in order to judge it.
#pragma once

#include <cmath>
#include <string>
#include <vector>
#include "support/finding.hpp"

namespace ecotone {

/// Several quantities at rising times.
struct Series {
  std::vector<double> times;
  std::vector<std::vector<double>> columns;

  void add(double time, const std::vector<double>& values) {
    times.push_back(time);
    columns.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) columns[i].push_back(values[i]);
  }
};

/// Its times are dates.
struct Trace {
  Series totals;
  Series growth;  ///< It is the logarithm of each perturbation's growth so far.
  double steps = 0;
  /// The first perturbation last lay in empty habitat at this time.
  double last_invasion = -HUGE_VAL;
  Series corners{};    ///< They are the totals at switches and spikes, and on both sides of events.
  Series crossings{};  ///< They are the totals at the exact moments of a section.
  std::string stop{};  ///< It names the event that ended the run, if one did.
  double stop_date = 0;
  Findings findings{};
};

}  // namespace ecotone
