// What happens on a curve between two points. Roots are ranked by their real part, so that the
// k-th real part is continuous along the curve, and changes sign at a bifurcation.
#pragma once

#include <map>

#include "continuation/curve.hpp"

namespace ecotone {

class Segment {
 public:
  Segment(Curve& curve, const ContinuationPoint& from, const ContinuationPoint& to);

  /// Appends the points after `from`: bifurcations, the range's stop, and `to` or, before it, the
  /// curve's end. Returns the reason for such an end, which is empty for an end of the range.
  std::optional<std::string> append_to(std::vector<ContinuationPoint>& points);

  using Test = std::function<double(const ContinuationPoint&)>;
  /// The point at which `test` changes its sign, if it does.
  std::optional<ContinuationPoint> zero_of(const Test& test);

 private:
  /// The point at a fraction of the way. Without `has_roots` it has only unknowns and a tangent.
  const ContinuationPoint& at(double fraction, bool has_roots = true);
  std::optional<double> zero_of(const Test& test, double low, double high, bool needs_roots = true);
  /// Where the k-th root, whose `real_part` that is, crosses the axis.
  std::optional<double> crossing_of(std::size_t k, const Test& real_part, double low, double high);
  /// Where the slowest root is zero, by the secant method from a `guess` at which it has that
  /// `slope`.
  std::optional<double> zero_of_the_slowest(double guess, double slope,
                                            std::array<double, 2> bracket);
  ContinuationPoint at_value(double fraction, double value);
  [[nodiscard]] bool turns_between(double low, double high);
  /// False once the part holds one crossing at most, or roots that cross together.
  bool needs_halving(double low, double high);
  void find_crossings(double low, double high);
  void name_crossings(double low, double high);
  /// A fold of cycles shows in the parameter, even where the multipliers cannot be followed.
  void find_hidden_fold();
  bool lacks_a_branch_point();
  void find_turing_onset();
  std::optional<std::string> find_end();

  Curve& curve_;
  const ContinuationPoint& from_;
  const ContinuationPoint& to_;
  Column weights_;
  std::map<double, ContinuationPoint> known_;  // The key is the fraction of the way.
  std::multimap<double, ContinuationPoint> found_;
  std::map<double, double> placed_;  // The slowest root is zero there, and has that slope.
  double end_ = 1;
  bool has_a_leap_ = false;  // Multipliers have crossed faster than can be resolved.
};

}  // namespace ecotone
