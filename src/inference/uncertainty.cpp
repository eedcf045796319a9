#include "inference/uncertainty.hpp"

#include "algebra/special_functions.hpp"

namespace ecotone {
namespace {

// With the information's diagonal scaled to 1, a smaller eigenvalue is round-off.
constexpr double least_information = 1e-12;
// A parameter with a smaller share in such directions takes no part in them.
constexpr double least_share = 1e-4;
// A greater error in a logarithm makes an interval of over four decades.
constexpr double greatest_error = 2.4;
constexpr double close_correlation = 0.9;

std::vector<std::vector<Index>> groups_of(std::vector<Index> members,
                                          const std::function<bool(Index, Index)>& are_linked) {
  std::vector<std::vector<Index>> groups;
  while (!members.empty()) {
    std::vector<Index>& group = groups.emplace_back(1, members.front());
    members.erase(members.begin());
    for (std::size_t k = 0; k < group.size(); ++k) {
      const auto others = std::stable_partition(members.begin(), members.end(),
                                                [&](Index j) { return are_linked(group[k], j); });
      group.insert(group.end(), members.begin(), others);
      members.erase(members.begin(), others);
    }
    std::ranges::sort(group);
  }
  return groups;
}

}  // namespace

Uncertainty::Uncertainty(const FitProblem& problem, const FitPoint& top) {
  const Matrix slopes = top.misfit.weights.asDiagonal() * top.prediction.slopes;
  const Index count = slopes.cols();
  const Column lengths = slopes.colwise().norm();
  const Column scales = (lengths.array() > 0).select(lengths.cwiseInverse(), 1);
  const Matrix scaled = slopes * scales.asDiagonal();
  const auto [information, axes] = principal_axes_of(scaled.transpose() * scaled);
  const Index blind = (information.array() < least_information).count();
  const Matrix told = scales.asDiagonal() * axes.rightCols(count - blind);
  covariance =
      told * information.tail(count - blind).cwiseInverse().asDiagonal() * told.transpose();
  influence = covariance * slopes.transpose() * top.misfit.weights.asDiagonal();

  // A spread that was estimated with the parameters is too small, and uncertain itself.
  degrees_of_freedom = slopes.rows() - (count - blind);
  const bool is_estimated = std::ranges::any_of(problem.data.tables, has_a_free_spread);
  const auto degrees = static_cast<double>(std::max<Index>(degrees_of_freedom, 1));
  if (is_estimated) covariance *= static_cast<double>(slopes.rows()) / degrees;
  half_width = student_half_width(is_estimated ? degrees : HUGE_VAL);

  const Matrix unseen = axes.leftCols(blind) * axes.leftCols(blind).transpose();
  std::vector<Index> members;
  for (Index j = 0; j < count; ++j) {
    const FreeParameter& parameter = problem.free[j];
    is_undetermined.push_back(unseen(j, j) > least_share ||
                              (is_estimated && degrees_of_freedom < 1));
    const double range =
        parameter.coordinate_of(parameter.bounds[1]) - parameter.coordinate_of(parameter.bounds[0]);
    const double size =
        parameter.is_logarithmic ? 1 : 10 * std::max(std::abs(top.coordinates[j]), 1.0);
    if (error_of(j) > std::min(greatest_error * size, range)) members.push_back(j);
  }
  unidentified = groups_of(members, [&](Index i, Index j) {
    if (is_undetermined[i] || is_undetermined[j]) return std::abs(unseen(i, j)) > least_share;
    return std::abs(covariance(i, j)) > close_correlation * error_of(i) * error_of(j);
  });
}

double Uncertainty::error_of(Index parameter) const {
  return is_undetermined[parameter] ? HUGE_VAL : std::sqrt(covariance(parameter, parameter));
}

}  // namespace ecotone
