// The past of a model without space: the dense output of each step within the longest delay.
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "expression/evaluator.hpp"
#include "problem/archive.hpp"
#include "problem/problem.hpp"
#include "problem/tangent.hpp"

namespace ecotone {

/// The solution over one step. With s the fraction of it that has passed and r = 1 - s,
/// y = c0 + s (c1 + r (c2 + s (c3 + r c4))).
struct DenseOutput {
  static constexpr std::size_t terms = 5;

  double start = 0;
  double dt = 0;
  std::vector<std::array<double, terms>> coefficients;  ///< For each species.

  static std::array<double, terms> parabola(double first, double middle, double last) {
    return {first, last - first, 2 * ((middle - first) + (middle - last))};
  }

  [[nodiscard]] double at(double time, std::size_t species) const {
    return at_fraction((time - start) / dt, species);
  }
  [[nodiscard]] double at_fraction(double s, std::size_t species) const {
    const auto& c = coefficients[species];
    return c[0] + s * (c[1] + (1 - s) * (c[2] + s * (c[3] + (1 - s) * c[4])));
  }
};

class DenseHistory {
 public:
  explicit DenseHistory(const Problem& problem);

  /// `guess`, if any, stands for the step in hand. Without one, the last step is extrapolated.
  double look_back(double time, std::size_t species, const DenseOutput* guess);

  /// It holds from its start on, even where the last step reached further.
  void add(const DenseOutput& step);
  [[nodiscard]] const DenseOutput& last_step() const { return steps_.back(); }

  void reorthonormalise(const Reorthonormalisation& change);
  void serialise(Archive& archive);

 private:
  double before_the_start(double time, std::size_t species);

  const Problem& origin_;
  std::size_t species_count_;
  double span_;
  Evaluator initial_history_;
  std::deque<DenseOutput> steps_;
};

}  // namespace ecotone
