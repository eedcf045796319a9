// How far the runs of one case lie apart, and what that says of their errors.
#pragma once

#include <array>
#include <optional>

#include "analysis/coarsening.hpp"
#include "problem/trace.hpp"

namespace ecotone {

/// What is kept of a run in order to compare it, on the cells of the case's own grid.
struct Specimen {
  Series means;  ///< They are the totals over the habitat's area.
  std::vector<double> field_times;
  std::vector<std::vector<PlainField>> fields;  ///< Each of those times has one for each variable.
};

/// Measures differences in each variable's range, as one run shows that.
class Yardstick {
 public:
  explicit Yardstick(const Specimen& reference);

  [[nodiscard]] const std::vector<double>& ranges() const { return ranges_; }

  /// The greatest of the means at each of their times.
  [[nodiscard]] std::vector<double> differences_of_means(const Specimen& a,
                                                         const Specimen& b) const;
  /// The greatest in any mean, or in any cell after the start.
  [[nodiscard]] double difference(const Specimen& a, const Specimen& b) const;
  /// The greatest among the `statistics_of` the two.
  [[nodiscard]] double difference_of_statistics(const Specimen& a, const Specimen& b) const;

 private:
  std::vector<double> ranges_;
};

/// Over the later half of the run: the average of a variable's mean, the standard deviation of that
/// in time, and the standard deviation in space.
std::array<double, 3> statistics_of(const Specimen& run, std::size_t variable);

/// Of runs whose resolution doubles from each to the next.
struct Convergence {
  std::vector<double> errors;     ///< Each run has one.
  std::optional<double> order{};  ///< It takes three runs to see one.
  double trusted_order = 1;       ///< It is no higher than the method's.

  /// By how much the first run's resolution must grow for that error.
  [[nodiscard]] double refinement_for(double error) const;
};

/// After Richardson, from the difference of each run but the last to the last.
Convergence convergence_of(const std::vector<double>& to_the_finest, double first_to_second,
                           double nominal_order);

}  // namespace ecotone
