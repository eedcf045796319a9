#pragma once

#include <array>

#include "operator/open_boundary.hpp"

namespace ecotone {

/// The fixed values or the inflows on some faces, at the two ends of a step.
class GivenValues {
 public:
  /// `movement` belongs to `model`, which is the problem's or a hoisted one.
  GivenValues(const Problem& problem, const Model& model, const Movement& movement,
              std::size_t variable, const Faces& faces);

  [[nodiscard]] const Faces& faces() const { return faces_; }
  [[nodiscard]] bool is_fixed_value() const {
    return boundary_.kind == Boundary::Kind::fixed_value;
  }
  [[nodiscard]] bool is_zero() const { return is_zero_; }
  [[nodiscard]] bool has_totals() const { return has_totals_; }
  [[nodiscard]] bool changes() const { return changes_; }

  /// Evaluates them for the step's start (0) or its end (1), which is at `time`. `others` has the
  /// parameters and any totals. Throws a NumericalError if the variable cannot have them.
  void evaluate(std::size_t moment, double time, const SymbolValues& others);
  [[nodiscard]] const std::vector<double>& at(std::size_t moment) const { return values_[moment]; }

 private:
  const Variable& variable_;
  Node time_;
  double start_date_;
  Faces faces_;
  Boundary boundary_;
  BoundaryKernel kernel_;
  bool is_zero_;
  bool has_totals_;
  bool changes_;
  bool is_known_ = false;
  SymbolValues inputs_;
  std::array<std::vector<double>, 2> values_;
};

}  // namespace ecotone
