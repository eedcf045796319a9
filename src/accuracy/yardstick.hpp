// How far two runs of one case lie apart, over each variable's range.
#pragma once

#include <array>
#include <optional>

#include "accuracy/specimen.hpp"

namespace ecotone {

struct Difference {
  double size = 0;
  std::size_t variable = 0;
  double time = 0;
  std::string place{};  ///< It is empty for a mean, a statistic or an event.
  bool is_of_an_event = false;
  /// A variable with a true jump was judged by its mean difference. This is the greatest in a cell.
  double at_a_jump = 0;
};

class Yardstick {
 public:
  /// The ranges are those of `reference`, which has so many variables.
  Yardstick(const Specimen& reference, std::size_t variables);

  [[nodiscard]] const std::vector<double>& ranges() const { return ranges_; }

  /// The greatest in any mean, at any of the points of `a` after the start, or in an event's time.
  /// Unless `b` has the same points, it must have its own cells. Outputs before `from` are left
  /// out.
  [[nodiscard]] Difference difference(const Specimen& a, const Specimen& b, double from = 0) const;
  /// The greatest among the `statistics_of` the two.
  [[nodiscard]] Difference difference_of_statistics(const Specimen& a, const Specimen& b) const;
  /// The greatest of the means at each of their times.
  [[nodiscard]] std::vector<double> differences_of_means(const Specimen& a,
                                                         const Specimen& b) const;
  /// By how much a straight line between the cells of `fine` errs, where it has no true jump.
  [[nodiscard]] double interpolation_error(const Specimen& fine, const Specimen& coarse) const;

 private:
  [[nodiscard]] Difference difference_in_row(const Specimen& a, const Specimen& b,
                                             std::size_t row) const;
  void compare_fields(const Specimen& a, const Specimen& b, std::array<std::size_t, 2> looks,
                      Difference& worst) const;
  [[nodiscard]] bool has_a_jump(const Specimen& a, const Specimen& b,
                                std::array<std::size_t, 2> looks, std::size_t variable) const;

  std::vector<double> ranges_;
};

/// Over the later half of the run: the average of a variable's mean, the standard deviation of that
/// in time, and the standard deviation in space.
std::array<double, 3> statistics_of(const Specimen& run, std::size_t variable);

/// Whether the logarithms of that variable's two means mostly agree. A population that is rare in
/// both runs, but dwindles at unlike rates, may thrive on a finer grid.
bool agree_while_rare(const Specimen& a, const Specimen& b, std::size_t variable);

}  // namespace ecotone
