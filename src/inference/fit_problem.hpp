#pragma once

#include "algebra/linear_algebra.hpp"
#include "case/observations.hpp"

namespace ecotone {

/// It is sought along a coordinate in which 1 is a large change: its logarithm, if it cannot be 0.
struct FreeParameter {
  std::string key;
  double guess = 0;
  std::array<double, 2> bounds{};
  bool is_logarithmic = false;
  double scale = 1;

  [[nodiscard]] double coordinate_of(double value) const {
    return is_logarithmic ? std::log(value) : value / scale;
  }
  /// It keeps within the bounds, and meets them exactly.
  [[nodiscard]] double value_at(double coordinate) const;
  /// The derivative of the value by the coordinate.
  [[nodiscard]] double slope_at(double value) const { return is_logarithmic ? value : scale; }
};

struct FitProblem {
  /// For a case `with_data_files`, and with its cells. Throws an InputError.
  explicit FitProblem(Case its_case);

  [[nodiscard]] std::vector<std::string> keys() const;
  [[nodiscard]] Column values_at(const Column& coordinates) const;
  /// The coordinates of a start. The first is the guess, and the others lie at random about it, or
  /// between the bounds.
  [[nodiscard]] Column start(std::size_t index) const;

  Case the_case;
  Observations data;
  std::vector<FreeParameter> free;
  double most_steps = HUGE_VAL;  ///< A solution that takes more counts as failed.
};

}  // namespace ecotone
