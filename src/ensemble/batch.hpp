// Runs of one model, side by side in vector lanes, each with one perturbation. A lane's result does
// not depend on the other lanes.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "problem/problem.hpp"
#include "problem/trace.hpp"

namespace ecotone {

struct Batch {
  /// There are at most `batch_width`, and any two `can_share_a_batch`.
  std::vector<Problem> problems;
  std::vector<std::string> varied;  ///< The problems differ in these parameters.
  /// It lies between rows of totals, and is a whole number of any fixed step.
  double interval = 0;
  std::size_t rows = 0;    ///< The row at t = 0 is not counted.
  double growth_from = 0;  ///< Before this time the perturbation may rest.
  std::function<bool(double fraction_done)> may_go_on;
};

/// 0 where the problem has a feature that batches lack, and so needs an integrator of its own.
std::size_t batch_width(const Problem& problem);

/// For two problems from one case, with other values of some parameters.
bool can_share_a_batch(const Problem& a, const Problem& b);

/// Nothing for a run that met any trouble, such as a fault or stiffness: an integrator of its own
/// will get through that, or explain it.
std::vector<std::optional<Trace>> run_batch(const Batch& batch);

}  // namespace ecotone
