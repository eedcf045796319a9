#include "algebra/least_squares.hpp"

#include <Eigen/Eigenvalues>
#include <numeric>
#include <unsupported/Eigen/LevenbergMarquardt>

namespace ecotone {
namespace {

using Unknowns = std::vector<Index>;

// It is also the functor that Eigen calls, whose argument is the change in the free unknowns.
class BoundedSearch : public Eigen::DenseFunctor<double> {
 public:
  BoundedSearch(const LeastSquares& problem, Column start, Residuals first)
      : problem_(problem),
        x_(std::move(start)),
        residuals_(std::move(first)),
        evaluations_left_(200 + 50 * x_.size()) {
    for (Index j = 0; j < x_.size(); ++j) {
      if (may_move(j)) free_.push_back(j);
    }
  }

  Minimum run() {
    for (Index round = 0; round < 10 + 6 * x_.size(); ++round) {
      if (!descend() && !release_one()) break;
    }
    Unknowns movable;
    for (Index j = 0; j < x_.size(); ++j) {
      if (may_move(j)) movable.push_back(j);
    }
    return prospect_with(movable);
  }

  // Eigen wants no fewer residuals than unknowns.
  [[nodiscard]] Index values() const { return std::max(residuals_.values.size(), x_.size()); }

  int operator()(const Column& change, Column& values) {
    values.setZero();
    if (tries_left_-- == 0 || evaluations_left_-- <= 0) return -1;
    trial_x_ = origin_;
    trial_x_(free_) += change;
    trial_x_ = trial_x_.cwiseMax(problem_.lower).cwiseMin(problem_.upper);
    trial_ = trial_x_ == x_ ? residuals_ : problem_.residuals_at(trial_x_);
    constexpr double much_worse = 100;
    values.head(residuals_.values.size()) =
        trial_ ? trial_->values : much_worse * residuals_.values;
    return 0;
  }

  int df(const Column& /*change*/, Matrix& slopes) const {
    slopes.setZero();
    slopes.topRows(residuals_.values.size()) = residuals_.slopes(Eigen::indexing::all, free_);
    return 0;
  }

 private:
  [[nodiscard]] bool is_on_a_bound(Index j) const {
    return x_[j] <= problem_.lower[j] || x_[j] >= problem_.upper[j];
  }

  [[nodiscard]] bool may_move(Index j) const {
    return residuals_.slopes.col(j).dot(residuals_.values) > 0 ? x_[j] > problem_.lower[j]
                                                               : x_[j] < problem_.upper[j];
  }

  // A slight ridge leaves out the gains that lie tens of units away, as where the data cannot tell.
  [[nodiscard]] Minimum prospect_with(const Unknowns& moving) const {
    constexpr double ridge = 1e-2;
    constexpr double round_off = 1e-13;
    const double mean_square = std::min(
        residuals_.values.squaredNorm() / static_cast<double>(residuals_.values.size()), 1.0);
    if (moving.empty() || mean_square == 0) return {x_};
    const Matrix slopes = residuals_.slopes(Eigen::indexing::all, moving);
    Matrix curvature = slopes.transpose() * slopes;
    curvature.diagonal() = (1 + round_off) * curvature.diagonal().array() + ridge * mean_square;
    const Column gradient = slopes.transpose() * residuals_.values;
    const Column step = solve(curvature, gradient);
    return {x_, gradient.dot(step) / mean_square, step.cwiseAbs().maxCoeff()};
  }

  // True if it has met a bound. Close to the minimum, a step that fails has met the residuals' own
  // error.
  bool descend() {
    constexpr double close = 1e-3;
    if (!(prospect_with(free_).gain > problem_.precision)) return false;
    origin_ = x_;
    Column change = Column::Zero(std::ssize(free_));
    Eigen::LevenbergMarquardt<BoundedSearch> method(*this);
    method.setExternalScaling(true);
    method.diag().setOnes(change.size());
    method.setFactor(1);
    method.setFtol(0);
    method.setMaxfev(evaluations_left_ + 1);
    tries_left_ = 1;
    if (method.minimizeInit(change) != Eigen::LevenbergMarquardtSpace::NotStarted) return false;
    for (double gain = 0; (gain = prospect_with(free_).gain) > problem_.precision;) {
      tries_left_ = gain < close ? 2 : 12;
      const Column last = change;
      const bool goes_on =
          method.minimizeOneStep(change) == Eigen::LevenbergMarquardtSpace::Running;
      if (change == last || !trial_) return false;
      x_ = trial_x_;
      residuals_ = *trial_;
      if (std::erase_if(free_, [&](Index j) { return is_on_a_bound(j); }) > 0) return true;
      if (!goes_on) break;
    }
    return false;
  }

  bool release_one() {
    double best_gain = prospect_with(free_).gain + problem_.precision;
    Unknowns best;
    for (Index j = 0; j < x_.size() && evaluations_left_ > 0; ++j) {
      if (std::ranges::count(free_, j) > 0 || !may_move(j)) continue;
      Unknowns more = free_;
      more.push_back(j);
      if (const double gain = prospect_with(more).gain; gain > best_gain) {
        best_gain = gain;
        best = more;
      }
    }
    if (!best.empty()) free_ = best;
    return !best.empty();
  }

  const LeastSquares& problem_;
  Column x_;
  Residuals residuals_;
  Index evaluations_left_;
  Unknowns free_;
  Column origin_;
  Column trial_x_;
  std::optional<Residuals> trial_;
  int tries_left_ = 0;
};

}  // namespace

Minimum minimise(const LeastSquares& problem, const Column& start, Residuals first) {
  return BoundedSearch(problem, start, std::move(first)).run();
}

std::pair<Column, Matrix> principal_axes_of(const Matrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix> axes(symmetric);
  return {axes.eigenvalues(), axes.eigenvectors()};
}

}  // namespace ecotone
