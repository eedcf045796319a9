#pragma once

#include "problem/problem.hpp"

namespace ecotone {

/// How some formulas and the timed events come round again.
struct Repeats {
  bool is_recurrent = true;        ///< Nothing has a trend, or ends. So there is a long run.
  std::optional<double> period{};  ///< All repeat after this, if there is such a time.
  double longest = 0;  ///< It is that period, or else the longest of any one season or event.
  double from = 0;     ///< Before this time, an event that repeats has yet to begin.
};
Repeats repeats_of(const Problem& problem, const Nodes& formulas);

/// The least time after which the equations repeat. Throws an InputError where they have none that
/// `parameter` leaves alone, or where they switch in time.
double period_of_the_seasons(const Model& model, Node parameter);

}  // namespace ecotone
