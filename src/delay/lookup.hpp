// How a delayed value is read, whether in a kernel or cell by cell.
#pragma once

#include <array>
#include <vector>

#include "expression/term.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// The species that appear with a delay, rising.
std::vector<std::size_t> delayed_species(const Model& model);

/// How far back a run must remember. A delay that outlasts it looks only at the time before it.
double remembered_span(const Problem& problem);

/// An interpolant undershoots where a front arrives, and a density may not. Number is double or
/// Term.
template <class Number>
Number without_undershoot(Number value, bool is_signed) {
  return is_signed ? value : where(value < 0, 0.0, value);
}

/// Σ weight(j) slice(j) over the slices of a Lookup, plus `present` times the value `now`.
template <class Number, class Weight, class Slice>
Number delayed_value(const Weight& weight, const Slice& slice, Number present, Number now,
                     bool is_signed) {
  const Number past =
      weight(0) * slice(0) + weight(1) * slice(1) + weight(2) * slice(2) + weight(3) * slice(3);
  return without_undershoot(past + present * now, is_signed);
}

/// A species one delay before the start, the middle and the end of a step.
struct Lookup {
  static constexpr std::size_t points = 4;

  std::array<const double*, points> slices{};
  std::array<std::array<double, points>, 3> weights{};  ///< For each of the three times.
  double present = 0;  ///< The weight of the value at that time itself, for a very short delay.
};

}  // namespace ecotone
