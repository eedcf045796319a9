// What is kept of a run in order to judge it.
#pragma once

#include <vector>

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

struct Trace {
  Series totals;
  Series growth;  ///< It is the logarithm of each perturbation's growth so far.
  double steps = 0;
};

}  // namespace ecotone
