#include "continuation/cycle_curve.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "continuation/condensation.hpp"
#include "continuation/hopf.hpp"
#include "ecotone/support/errors.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// A multiplier within this angle of the real axis is real.
constexpr double real_angle = 1e-6;
// A cycle whose slowest speed is this fraction of its amplitude passes an equilibrium.
constexpr double resting_speed = 1e-5;

constexpr double least_amplitude = 0.01;

Column with_tail(const Matrix& orbit, const Column& tail) {
  Column x(orbit.size() + 2);
  x << Column::Map(orbit.data(), orbit.size()), tail.tail(2);
  return x;
}

// Unit vectors at right angles to `direction` and to each other, from Householder's reflection.
Matrix plane_across(const Column& direction) {
  Column mirror = direction.normalized();
  mirror[0] += std::copysign(1.0, mirror[0]);
  const Index count = mirror.size();
  return (Matrix::Identity(count, count) - mirror * mirror.transpose() / std::abs(mirror[0]))
      .rightCols(count - 1);
}

}  // namespace

CycleCurve::CycleCurve(SteadyEquations& equations, const Range& limits, const Column& sizes,
                       const ContinuationPoint& hopf)
    : Curve(limits),
      equations_(equations),
      hopf_(hopf),
      count_(static_cast<Index>(equations.model().species_count())),
      units_(sizes.head(count_)),
      state_(hopf.state),
      first_state_(hopf.state),
      determinant_(equations.constraint_determinant(hopf.state, hopf.value)) {
  for (Index i = 0; i < count_; ++i) {
    if (!equations.model().variables[i].is_signed && hopf.state[i] > 0) units_[i] = 0;
  }
}

std::optional<ContinuationPoint> CycleCurve::first_point() {
  ComplexColumn q = hopf_vector(equations_, hopf_);
  Column centre(count_);
  for (Index i = 0; i < count_; ++i) {
    centre[i] = units_[i] > 0 ? hopf_.state[i] / units_[i] : std::log(hopf_.state[i]);
    q[i] /= units_[i] > 0 ? units_[i] : hopf_.state[i];
  }
  Matrix swing(count_, mesh_.nodes());
  for (Index node = 0; node < mesh_.nodes(); ++node)
    swing.col(node) = (q * std::polar(1.0, 2 * std::numbers::pi * mesh_.time_of(node))).real();
  swing /= amplitude_of(swing);
  const Column tail = Eigen::Vector2d(
      std::log(2 * std::numbers::pi / std::abs(hopf_.crossing.imag())), hopf_.value);
  for (const double amplitude : {least_amplitude, least_amplitude / 10}) {
    reference_ = (amplitude * swing).colwise() + centre;
    Column x = with_tail(reference_, tail);
    Column tangent;
    if (correct(x, weights(x).cwiseProduct(with_tail(swing, Column::Zero(2))), tangent) == 0)
      continue;
    if (x[x.size() - 1] >= range.lower && x[x.size() - 1] <= range.upper)
      return point_at(x, tangent);
  }
  return std::nullopt;
}

double CycleCurve::amplitude_of(const Matrix& orbit) const {
  const Column fractions = mesh_.node_weights();
  const Column mean = orbit * fractions;
  return std::sqrt((orbit.colwise() - mean).colwise().squaredNorm().dot(fractions));
}

bool CycleCurve::move_to(const Column& point, double value) {
  for (Index i = 0; i < count_; ++i)
    state_[i] = units_[i] > 0 ? point[i] * units_[i] : std::exp(point[i]);
  return state_.size() == count_ ||
         (equations_.meet_constraints(state_, value) &&
          equations_.constraint_determinant(state_, value) * determinant_ > 0);
}

Matrix CycleCurve::flow_at(const Column& point, double value) {
  if (!move_to(point, value)) return Matrix::Constant(count_, count_ + 2, NAN);
  Matrix flow = equations_.rates(state_, value);
  for (Index i = 0; i < count_; ++i) {
    const double unit = units_[i] > 0 ? units_[i] : state_[i];
    flow.row(i) /= unit;
    flow.col(i + 1) *= unit;
    if (units_[i] == 0) flow(i, i + 1) -= flow(i, 0);
  }
  return flow;
}

// With s the fraction of the interval: dy/ds - duration f(y) = 0.
Matrix CycleCurve::block_for(const Matrix& nodes, double duration, double value) {
  const OrbitMesh::Basis& basis = OrbitMesh::basis();
  const Index extra = nodes.size();
  Matrix block = Matrix::Zero(OrbitMesh::degree * count_, extra + 4);
  for (Index point = 0; point < OrbitMesh::degree; ++point) {
    const Matrix flow = duration * flow_at(nodes.lazyProduct(basis.values.col(point)), value);
    auto rows = block.middleRows(point * count_, count_);
    for (Index node = 0; node <= OrbitMesh::degree; ++node) {
      rows.middleCols(node * count_, count_) =
          -basis.values(node, point) * flow.middleCols(1, count_);
      rows.middleCols(node * count_, count_).diagonal().array() += basis.slopes(node, point);
    }
    rows.col(extra) = -flow.col(0);
    rows.col(extra + 1) = -flow.col(count_ + 1);
    rows.col(extra + 2) = flow.col(0) - nodes.lazyProduct(basis.slopes.col(point));
  }
  return block;
}

// The phase is fixed by the integral of (y - reference)·reference' = 0.
Matrix CycleCurve::newton_step(const Column& x, const Column& normal, double offset) {
  const OrbitMesh::Basis& basis = OrbitMesh::basis();
  static const Matrix products =
      basis.slopes * basis.weights.asDiagonal() * basis.values.transpose();
  Matrix phase = Matrix::Zero(count_, mesh_.nodes());
  for (Index i = 0; i < mesh_.intervals(); ++i)
    phase.middleCols(i * OrbitMesh::degree, OrbitMesh::degree + 1) +=
        reference_.middleCols(i * OrbitMesh::degree, OrbitMesh::degree + 1).lazyProduct(products);
  Matrix border(2, x.size() + 2);
  border.row(0) << Column::Map(phase.data(), phase.size()).transpose(), 0, 0,
      phase.cwiseProduct(reference_ - orbit_of(x)).sum(), 0;
  border.row(1) << normal.transpose(), offset, 1;
  std::vector<Matrix> blocks;
  state_ = first_state_;
  for (Index i = 0; i < mesh_.intervals(); ++i)
    blocks.push_back(
        block_for(nodes_of(x, i), mesh_.width(i) * std::exp(x[x.size() - 2]), x[x.size() - 1]));
  return solve_by_condensation(blocks, border, count_);
}

Column CycleCurve::weights(const Column& x) {
  const Matrix fractions = mesh_.node_weights().transpose().replicate(count_, 1);
  const double scale = 1 + amplitude_of(orbit_of(x));
  return with_tail(fractions / (scale * scale),
                   Eigen::Vector2d(1, 4 / std::pow(range.scale_at(x[x.size() - 1]), 2)));
}

// In the plane, the one multiplier is that of areas: the exponential of the divergence's integral
// (Liouville).
double CycleCurve::mean_divergence(const Column& x) {
  const OrbitMesh::Basis& basis = OrbitMesh::basis();
  double sum = 0;
  for (Index i = 0; i < mesh_.intervals(); ++i) {
    const Matrix points = nodes_of(x, i).lazyProduct(basis.values);
    for (Index k = 0; k < points.cols(); ++k)
      sum += mesh_.width(i) * basis.weights[k] *
             flow_at(points.col(k), x[x.size() - 1]).middleCols(1, count_).trace();
  }
  return sum;
}

// The linear map over each interval, in parts short enough for its fastest rate, is taken from the
// plane across the flow to the next such plane. That leaves out the trivial multiplier.
Roots CycleCurve::floquet_roots(const Column& x) {
  state_ = first_state_;
  if (count_ == 2) return {mean_divergence(x)};
  const Matrix orbit = orbit_of(x);
  const double value = x[x.size() - 1];
  const double period = std::exp(x[x.size() - 2]);
  Matrix flow = flow_at(orbit.col(0), value);
  const Matrix first_plane = plane_across(flow.col(0));
  Matrix vectors = first_plane;
  double logarithm = 0;
  for (Index i = 0; i < mesh_.intervals(); ++i) {
    const double fastest = spectral_radius(flow.middleCols(1, count_).cast<Complex>());
    const auto parts =
        static_cast<Index>(std::min(1000.0, mesh_.width(i) * period * fastest / 6)) + 1;
    const double width = mesh_.width(i) / static_cast<double>(parts);
    for (Index part = 0; part < parts; ++part) {
      Matrix nodes = nodes_of(x, i);
      for (Index node = 0; parts > 1 && node < nodes.cols(); ++node) {
        const auto place = static_cast<double>(part * OrbitMesh::degree + node) / OrbitMesh::degree;
        nodes.col(node) =
            mesh_.value_at(orbit, mesh_.time_of(i * OrbitMesh::degree) + width * place);
      }
      const Matrix block = block_for(nodes, width * period, value);
      vectors = -solve(block.middleCols(count_, block.rows()),
                       block.leftCols(count_).lazyProduct(vectors))
                     .bottomRows(count_);
      logarithm += std::log(vectors.norm());
      vectors.normalize();
    }
    flow = flow_at(orbit.col((i + 1) * OrbitMesh::degree), value);
    const Column along = flow.col(0).normalized();
    vectors -= along.lazyProduct(along.transpose().lazyProduct(vectors).eval());
  }
  Roots roots = eigenvalues_of(first_plane.transpose().lazyProduct(vectors));
  for (Complex& root : roots) root = (std::log(root + tiny) + logarithm) / period;
  sort_roots(roots);
  return roots;
}

// By golden section, around the best node.
double CycleCurve::extreme_of(const Matrix& orbit, const Matrix& states, double value,
                              Index variable, double sign) {
  Index node = 0;
  const Index last = mesh_.nodes() - 1;
  double best = (sign * states.row(variable).head(last)).maxCoeff(&node);
  state_ = states.col(node);
  double far = node > 0 ? mesh_.time_of(node - 1) : mesh_.time_of(last - 1) - 1;
  double middle = mesh_.time_of(node);
  double near = mesh_.time_of(node + 1);
  for (int cut = 0; cut < 22; ++cut) {
    if (std::abs(far - middle) < std::abs(near - middle)) std::swap(far, near);
    const double time = middle + 0.382 * (far - middle);
    const bool is_better =
        move_to(mesh_.value_at(orbit, time), value) && sign * state_[variable] > best;
    if (is_better) best = sign * state_[variable];
    (is_better ? near : far) = is_better ? std::exchange(middle, time) : time;
  }
  return sign * best;
}

ContinuationPoint CycleCurve::describe(const Column& x) {
  const Matrix orbit = orbit_of(x);
  const double value = x[x.size() - 1];
  Matrix states(state_.size(), mesh_.nodes());
  state_ = first_state_;
  for (Index node = 0; node < mesh_.nodes(); ++node) {
    move_to(orbit.col(node), value);
    states.col(node) = state_;
  }
  ContinuationPoint point{.state = states * mesh_.node_weights(),
                          .least = state_,
                          .greatest = state_,
                          .period = std::exp(x[x.size() - 2]),
                          .roots = floquet_roots(x)};
  for (Index i = 0; i < states.rows(); ++i) {
    point.least[i] = extreme_of(orbit, states, value, i, -1);
    point.greatest[i] = extreme_of(orbit, states, value, i, 1);
  }
  return point;
}

void CycleCurve::name(ContinuationPoint& point, bool turns) {
  const double angle = std::abs(point.crossing.imag()) * point.period;
  point.bifurcation = angle > std::numbers::pi - real_angle ? BifurcationType::period_doubling
                                                            : BifurcationType::torus;
  if (angle < real_angle)
    point.bifurcation = turns ? BifurcationType::cycle_fold : BifurcationType::branch_point;
}

double CycleCurve::prepare(ContinuationPoint& point, Ending& ending) {
  const Matrix orbit = orbit_of(point.unknowns);
  const double amplitude = amplitude_of(orbit);
  const bool is_shrinking = amplitude < std::exchange(last_amplitude_, amplitude);
  least_period_ = std::min(least_period_, point.period);
  const bool stands_still =
      std::abs(point.tangent[point.tangent.size() - 1]) < still_slope * range.width();
  const Matrix speeds =
      (orbit.rightCols(orbit.cols() - 1) - orbit.leftCols(orbit.cols() - 1)).colwise().norm();
  double slowest = HUGE_VAL;
  for (Index node = 0; node < speeds.size(); ++node)
    slowest =
        std::min(slowest, speeds(node) * OrbitMesh::degree / mesh_.width(node / OrbitMesh::degree));
  if (is_shrinking && amplitude < 2 * least_amplitude)
    ending = {"it shrinks to a Hopf point", Ending::Kind::hopf_point};
  if ((stands_still && point.period > 2 * least_period_ && slowest < 0.3 * amplitude) ||
      slowest < resting_speed * amplitude)
    ending = {"its period grows without bound, as the cycle nears an equilibrium"};
  if (orbit.cwiseAbs().maxCoeff() > 300) ending = {"its swings grow without bound"};
  // Beside a saddle on an axis, logarithms keep their speed.
  for (Index i = 0; i < count_; ++i) {
    if (units_[i] > 0 ||
        orbit.row(i).minCoeff() > std::log(hopf_.state[i]) - (stands_still ? 25 : 250))
      continue;
    ending = {"it closes in on the states without " + equations_.model().variables[i].name};
  }
  if (!ending.reason.empty()) return 0;

  constexpr Index most_intervals = 400;
  Index wanted = 0;
  const OrbitMesh mesh = mesh_.suited_to(orbit, most_intervals, wanted);
  if (wanted > 2 * most_intervals)
    throw NumericalError("the cycle has become too sharp to resolve");
  reference_ = mesh_.moved_to(mesh, orbit);
  point.tangent = with_tail(mesh_.moved_to(mesh, orbit_of(point.tangent)), point.tangent);
  point.unknowns = with_tail(reference_, point.unknowns);
  mesh_ = mesh;
  state_ = first_state_;
  if (move_to(reference_.col(0), point.value)) first_state_ = state_;
  return std::min(0.08, (is_shrinking ? 0.5 : 2) * amplitude);
}

}  // namespace ecotone
