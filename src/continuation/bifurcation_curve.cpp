#include "continuation/bifurcation_curve.hpp"

#include <algorithm>

#include "analysis/roots.hpp"

namespace ecotone {
namespace {

// Derivatives are central differences over this fraction of each unknown's scale.
constexpr double difference_step = 2e-6;
// A variable below this fraction of its typical size is zero.
constexpr double nil_size = 1e-8;
constexpr std::string_view end_on_a_fold = "it ends on a curve of folds or of branch points";

void remove_nearest(Roots& roots, Complex root) {
  if (roots.empty()) return;
  roots.erase(std::min_element(roots.begin(), roots.end(), [&](Complex a, Complex b) {
    return std::abs(a - root) < std::abs(b - root);
  }));
}

}  // namespace

BifurcationCurve::BifurcationCurve(SteadyEquations& equations, const std::array<Range, 2>& ranges,
                                   Column sizes, const ContinuationPoint& start,
                                   std::array<double, 2> values, std::optional<Mode> mode)
    : Curve(ranges[0]),
      equations_(equations),
      second_(ranges[1]),
      type_(start.bifurcation.value_or(BifurcationType::fold)),
      mode_(std::move(mode)),
      sizes_(std::move(sizes)),
      count_(sizes_.size()),
      start_(count_ + 3) {
  const bool is_hopf = type_ == BifurcationType::hopf;
  start_ << start.state, is_hopf ? std::pow(start.crossing.imag(), 2) : 0, values[1], values[0];
  find_absent_species();
  const Linearisation linear = linearise(start_);
  rate_ = is_hopf ? std::abs(start.crossing.imag()) : linear.greatest_rate();
  if (!(rate_ > 0)) rate_ = 1;
  const auto choose_the_block = [&](bool of_the_absent) {
    block_.clear();
    for (Index i = 0; i < linear.present.rows(); ++i) {
      if (is_hopf || (std::ranges::count(absent_, i) > 0) == of_the_absent) block_.push_back(i);
    }
  };
  const auto distance_from_singular = [&](bool of_the_absent) {
    choose_the_block(of_the_absent);
    return block_.empty() ? HUGE_VAL : std::abs(parts_of_determinant(linear, 0)[0]);
  };
  const bool is_a_crossing = type_ == BifurcationType::branch_point;
  const bool is_an_invasion =
      is_a_crossing && distance_from_singular(true) <= distance_from_singular(false);
  choose_the_block(is_an_invasion);
  if (is_a_crossing && !is_an_invasion) {
    const Matrix slopes = equations_.equations(start_, values[0]).middleCols(1, count_);
    last_null_ =
        null_vector((sizes_.asDiagonal() * slopes.transpose() * sizes_.cwiseInverse().asDiagonal())
                        .cast<Complex>())
            .real();
  }
  if (is_hopf) lyapunov_.emplace(equations, range.parameter);
}

// Those that are zero, and stay so whatever the others and the parameters do.
void BifurcationCurve::find_absent_species() {
  for (Index i = 0; i < count_; ++i) {
    if (std::abs(start_[i]) < nil_size * sizes_[i]) absent_.push_back(i);
  }
  constexpr double nudge = 0.0137;
  const Column scales = weights(start_).cwiseSqrt().cwiseInverse();
  for (bool has_changed = true; has_changed;) {
    Column nearby = start_ + nudge * scales.cwiseProduct(Column::LinSpaced(count_ + 3, 1, 2));
    for (const Index i : absent_) nearby[i] = 0;
    equations_.set_parameter(second_.parameter, nearby[count_ + 1]);
    const Column rates = equations_.equations(nearby, nearby[count_ + 2]).col(0);
    has_changed = std::erase_if(absent_, [&](Index i) { return rates[i] != 0; }) > 0;
  }
  for (const Index i : absent_) start_[i] = 0;
}

std::optional<ContinuationPoint> BifurcationCurve::first_point(std::size_t held) {
  constexpr double near_the_start = 1e-3;
  Column x = start_;
  Column tangent;
  across_ = Eigen::Vector2d::Unit(1 - static_cast<Index>(held));
  if (correct(x, Column::Unit(count_ + 3, count_ + 2 - static_cast<Index>(held)), tangent) == 0 ||
      length_of(x - start_, weights(x)) > near_the_start)
    return std::nullopt;
  return point_at(x, tangent);
}

Linearisation BifurcationCurve::linearise(const Column& x) {
  equations_.set_parameter(second_.parameter, x[count_ + 1]);
  return equations_.linearise(x, x[count_ + 2]);
}

std::array<double, 2> BifurcationCurve::parts_of_determinant(const Linearisation& linear,
                                                             double square) const {
  if (block_.empty()) return {1, 1};
  const auto determinant = [&](Complex root) {
    const Column units = sizes_(block_);
    const ComplexMatrix block = linear.characteristic_matrix(root)(block_, block_);
    return determinant_of((rate_ * units).cwiseInverse().asDiagonal() * block * units.asDiagonal());
  };
  // A tiny imaginary λ gives both parts at 0 without cancellation.
  const double least = 1e-9 * rate_;
  const double size = std::max(std::sqrt(std::abs(square)), least);
  if (square > -least * least) {
    const Complex value = determinant({0, size});
    return {value.real(), value.imag() * rate_ / size};
  }
  const double right = determinant(size).real();
  const double left = determinant(-size).real();
  return {(right + left) / 2, (right - left) / 2 * rate_ / size};
}

Column BifurcationCurve::left_null_vector(const Matrix& equations) const {
  Matrix bordered(count_ + 1, count_ + 1);
  bordered << sizes_.asDiagonal() * equations.middleCols(1, count_).transpose() *
                  sizes_.cwiseInverse().asDiagonal() / rate_,
      last_null_, last_null_.transpose(), 0;
  return solve(bordered, Column::Unit(count_ + 1, count_)).col(0).head(count_).normalized();
}

void BifurcationCurve::unfold(const Column& x, Column& all) {
  constexpr double step = 1e-4;
  const Column null = left_null_vector(equations_.equations(x, x[count_ + 2]));
  const auto moved_by = [&](double change) {
    equations_.set_parameter(second_.parameter,
                             x[count_ + 1] + change * across_[1] * second_.scale_at(x[count_ + 1]));
    const double first = x[count_ + 2] + change * across_[0] * range.scale_at(x[count_ + 2]);
    return null.dot(equations_.equations(x, first).col(0).cwiseQuotient(sizes_));
  };
  all.head(count_) += x[count_] / rate_ * null.cwiseProduct(sizes_);
  all[count_ + 1] = (moved_by(step) - moved_by(-step)) / step;
  for (const Index i : absent_) all[i] = x[i];
}

Column BifurcationCurve::residuals(const Column& x, double k) {
  const Linearisation linear = linearise(x);
  Column all(count_ + 2);
  all << equations_.equations(x, x[count_ + 2]).col(0), 0, x[count_];
  for (const Index i : absent_) all[i] = x[i];
  if (type_ != BifurcationType::turing) {
    const bool is_hopf = type_ == BifurcationType::hopf;
    const auto [even, odd] = parts_of_determinant(linear, is_hopf ? x[count_] : 0);
    all[count_] = even;
    if (is_hopf) all[count_ + 1] = odd;
    if (last_null_.size() > 0) unfold(x, all);
  } else if (mode_) {
    all[count_] = wave_of(linear, *mode_, false).growth;
  } else if (std::isfinite(k)) {
    // At a peak, a change of k makes no difference to first order.
    all[count_] = wave_at(linear, k, false).growth;
  } else {
    all[count_] = fastest_peak(linear, false).value_or(Wave{.growth = NAN}).growth;
  }
  return all;
}

Matrix BifurcationCurve::newton_step(const Column& x, const Column& normal, double offset) {
  const Index size = count_ + 3;
  double k = 0;
  if (type_ == BifurcationType::turing && !mode_) {
    const std::optional<Wave> peak = fastest_peak(linearise(x), false);
    if (!peak) return Matrix::Constant(size, 2, NAN);
    k = peak->k;
  }
  const Column scales = weights(x).cwiseSqrt().cwiseInverse();
  Matrix system = Matrix::Zero(size, size);
  for (Index j = 0; j < size; ++j) {
    const Column change = Column::Unit(size, j) * difference_step * scales[j];
    if (std::ranges::count(absent_, j) > 0) {
      system(j, j) = scales[j];
    } else {
      system.col(j).head(size - 1) =
          (residuals(x + change, k) - residuals(x - change, k)) / (2 * difference_step);
    }
  }
  system.row(size - 1) = normal.cwiseProduct(scales);
  Matrix sides = Matrix::Zero(size, 2);
  sides.col(0) << -residuals(x, k), offset;
  sides(size - 1, 1) = 1;
  const Column rows = system.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
  Matrix step = scales.asDiagonal() * solve(rows.asDiagonal() * system, rows.asDiagonal() * sides);
  for (const Index i : absent_) step.row(i).setZero();
  return step;
}

Column BifurcationCurve::weights(const Column& x) {
  Column scales(count_ + 3);
  scales.head(count_) = scales_of(equations_.model(), sizes_, x);
  scales.tail(3) << 4 * std::abs(x[count_]) + 0.2 * rate_ * rate_, second_.scale_at(x[count_ + 1]),
      range.scale_at(x[count_ + 2]);
  return scales.cwiseAbs2().cwiseInverse();
}

ContinuationPoint BifurcationCurve::describe(const Column& x) {
  const Linearisation linear = linearise(x);
  ContinuationPoint point{.state = x.head(count_), .roots = rightmost_roots(linear, 3)};
  if (point.roots.empty()) return point;
  if (mode_) return point;
  if (type_ == BifurcationType::turing) {
    const Wave peak = fastest_peak(linear, false).value_or(Wave{});
    point.wavenumber = peak.k;
    point.crossing = {0, peak.is_still ? 0 : peak.frequency};
    return point;
  }
  const Complex critical = type_ == BifurcationType::hopf ? std::sqrt(Complex(-x[count_])) : 0;
  remove_nearest(point.roots, critical);
  if (type_ == BifurcationType::hopf) remove_nearest(point.roots, -critical);
  if (point.roots.empty()) point.roots = {-rate_};
  return point;
}

std::vector<Curve::Limit> BifurcationCurve::limits(const Column& x) {
  std::vector<Limit> all{{(x[count_ + 1] - second_.lower) / second_.width(), ""},
                         {(second_.upper - x[count_ + 1]) / second_.width(), ""}};
  if (type_ == BifurcationType::hopf)
    all.push_back({x[count_] / (rate_ * rate_), std::string(end_on_a_fold)});
  if (last_null_.size() > 0)
    all.push_back({same_point - std::abs(x[count_]) / (rate_ * rate_), "the branches part"});
  for (Index i = 0; i < count_; ++i) {
    const Variable& variable = equations_.model().variables[i];
    if (!variable.is_signed) all.push_back({x[i] / sizes_[i], variable.name + " reaches zero"});
  }
  return all;
}

double BifurcationCurve::lyapunov_coefficient(const Column& x) {
  if (!lyapunov_ || !(x[count_] > 0)) return NAN;
  equations_.set_parameter(second_.parameter, x[count_ + 1]);
  constexpr double cancelled = 1e-11;
  return lyapunov_->at(x, x[count_ + 2], std::sqrt(x[count_]), cancelled);
}

Eigen::Vector2d BifurcationCurve::heading(const ContinuationPoint& point) const {
  const auto [first, second] = values_at(point);
  return {point.tangent[count_ + 2] / range.scale_at(first),
          point.tangent[count_ + 1] / second_.scale_at(second)};
}

std::vector<std::pair<BifurcationType, std::function<double(const ContinuationPoint&)>>>
BifurcationCurve::tests() {
  const auto criticality = [this](const ContinuationPoint& point) {
    return lyapunov_coefficient(point.unknowns);
  };
  const auto second_zero = [this](const ContinuationPoint& point) {
    return parts_of_determinant(linearise(point.unknowns), 0)[1];
  };
  // At a cusp both parameters turn back together.
  const auto progress = [this](const ContinuationPoint& point) {
    return heading(point).dot(heading_);
  };
  if (type_ == BifurcationType::hopf) return {{BifurcationType::bautin, criticality}};
  if (type_ != BifurcationType::fold) return {};
  return {{BifurcationType::bogdanov_takens, second_zero}, {BifurcationType::cusp, progress}};
}

void BifurcationCurve::name(ContinuationPoint& point, bool turns) {
  Curve::name(point, turns);
  // Round-off splits a double zero into a pair that all but stands still.
  constexpr double still = 1e-5;
  const bool is_a_pair =
      point.bifurcation == BifurcationType::hopf && std::abs(point.crossing.imag()) > still * rate_;
  point.bifurcation.reset();
  if (type_ == BifurcationType::hopf) {
    point.bifurcation = is_a_pair ? BifurcationType::hopf_hopf : BifurcationType::zero_hopf;
  } else if (is_a_pair) {
    point.bifurcation = type_ == BifurcationType::turing ? BifurcationType::turing_hopf
                                                         : BifurcationType::zero_hopf;
  }
}

void BifurcationCurve::settle_points(Branch& branch) {
  constexpr double standstill = 1e-5;
  std::vector<ContinuationPoint>& points = branch.points;
  for (std::size_t i = 0; i < points.size(); ++i) {
    ContinuationPoint& point = points[i];
    if (point.bifurcation == BifurcationType::cusp && heading(point).norm() > standstill)
      point.bifurcation.reset();
    if (point.bifurcation != BifurcationType::bautin) continue;
    const auto size_at = [&](std::size_t index) {
      return std::abs(lyapunov_coefficient(points[index].unknowns));
    };
    // The coefficient has poles too, and round-off makes it 0 beside a neutral centre.
    constexpr double fall = 1e-3;
    if (i == 0 || i + 1 == points.size() ||
        !(size_at(i) < fall * std::min(size_at(i - 1), size_at(i + 1))))
      point.bifurcation.reset();
  }
  for (const std::size_t end : {0, 1}) {
    double& second = (end == 0 ? points.front() : points.back()).unknowns[count_ + 1];
    for (const double edge : {second_.lower, second_.upper}) {
      if (std::abs(second - edge) < nil_size * second_.scale_at(edge)) second = edge;
    }
    if (type_ == BifurcationType::hopf && branch.endings[end].reason == end_on_a_fold)
      (end == 0 ? points.front() : points.back()).bifurcation = BifurcationType::bogdanov_takens;
  }
}

double BifurcationCurve::prepare(ContinuationPoint& point, Ending& ending) {
  heading_ = heading(point);
  if (last_null_.size() > 0) {
    across_ = Eigen::Vector2d(-heading_[1], heading_[0]).normalized();
    equations_.set_parameter(second_.parameter, values_at(point)[1]);
    last_null_ = left_null_vector(equations_.equations(point.unknowns, point.value));
  }
  // Where both parameters vanish, the state often does too, and no step would ever arrive.
  constexpr double corner = 1e-3;
  const auto nears_zero = [&](const Range& own, Index axis) {
    return own.lower == 0 && values_at(point)[axis] < corner * own.scale_at(0) &&
           heading_[axis] < 0;
  };
  if (nears_zero(range, 0) && nears_zero(second_, 1)) {
    ending = {"it runs into the corner"};
    return 0;
  }
  // A Turing curve ends where its waves grow endlessly long, and k² is then a root's size.
  if (const double k = point.wavenumber.value_or(HUGE_VAL); std::isfinite(k)) {
    constexpr double endless = 1e-4;
    const Linearisation linear = linearise(point.unknowns);
    const std::vector<double> mobilities = linear.mobilities();
    if (!mobilities.empty() && k * k * mobilities.back() < endless * linear.greatest_rate()) {
      ending = {"its waves grow endlessly long"};
      return 0;
    }
  }
  return is_unbounded(equations_.model(), sizes_, point.state, ending) ? 0 : 0.02;
}

}  // namespace ecotone
