#include "continuation/cycle_curve.hpp"

#include <utility>

#include <numbers>

#include "algebra/sparse_factors.hpp"
#include "continuation/condensation.hpp"
#include "continuation/floquet.hpp"
#include "continuation/hopf.hpp"
#include "ecotone/support/errors.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

constexpr double least_amplitude = 0.01;
constexpr double least_asymmetry = 1e-3;

Column with_tail(const Matrix& nodes, const Column& tail) {
  Column x(nodes.size() + 2);
  x << Column::Map(nodes.data(), nodes.size()), tail.tail(2);
  return x;
}

// A delay ties each interval to others far away, so the system is only sparse.
Matrix solve_with_delays(const std::vector<OrbitBlock>& blocks, const Matrix& border,
                         const OrbitMesh& mesh, Index count) {
  const Index size = border.cols() - 2;
  std::vector<SparseEntry> entries;
  Matrix sides = Matrix::Zero(size, 2);
  for (Index i = 0; i < count; ++i)
    entries.insert(entries.end(), {{i, i, 1}, {i, size - 2 - count + i, -1}});
  Index first = 0;
  for (const auto& [matrix, pasts] : blocks) {
    const Index own = matrix.cols() - 4;
    for (Index k = 0; k < matrix.rows() * (own + 2); ++k) {
      const Index column = k / matrix.rows();
      if (matrix(k) == 0) continue;
      entries.push_back({count + first + k % matrix.rows(),
                         column < own ? first + column : size - 2 + column - own, matrix(k)});
    }
    for (const auto& [row, species, time, slope] : pasts) {
      const OrbitMesh::Place place = mesh.place_of(time);
      for (Index node = 0; node <= OrbitMesh::degree; ++node)
        entries.push_back({count + first + row, (place.first + node) * count + species,
                           slope * place.values[node]});
    }
    sides.middleRows(count + first, matrix.rows()) = matrix.rightCols(2);
    first += matrix.rows();
  }
  for (Index k = 0; k < 2 * size; ++k) entries.push_back({size - 2 + k % 2, k / 2, border(k)});
  sides.bottomRows(2) = border.rightCols(2);
  SparseFactors factors(size, 2);
  factors.factorise(entries);
  return factors.solve(sides);
}

}  // namespace

CycleCurve::CycleCurve(SteadyEquations& equations, const Range& limits, const Column& sizes,
                       const Column& state, double value)
    : Curve(limits), collocation_(equations, sizes, state, value), sizes_(sizes) {}

Orbit CycleCurve::orbit_of(const Column& x) const {
  return {mesh_, Matrix::Map(x.data(), collocation_.species(), mesh_.nodes()),
          std::exp(x[x.size() - 2]), x[x.size() - 1]};
}

double CycleCurve::size_of(const Matrix& swing) const {
  return std::sqrt(swing.colwise().squaredNorm().dot(mesh_.node_weights()));
}

double CycleCurve::amplitude_of(const Matrix& nodes) const {
  return size_of(nodes.colwise() - nodes.lazyProduct(mesh_.node_weights()).eval());
}

double CycleCurve::asymmetry_of(const Matrix& nodes) const {
  Matrix gaps = nodes;
  for (Index node = 0; node < nodes.cols(); ++node)
    gaps.col(node) -= mesh_.value_at(nodes, mesh_.time_of(node) + 0.5);
  return size_of(gaps) / 2;
}

std::optional<ContinuationPoint> CycleCurve::begin_toward(Column x, const Column& direction) {
  reference_ = orbit_of(x).nodes;
  Column tangent;
  if (correct(x, weights(x).cwiseProduct(direction), tangent) == 0) return std::nullopt;
  const double value = x[x.size() - 1];
  if (value < range.lower || value > range.upper) return std::nullopt;
  ContinuationPoint point = point_at(x, tangent);
  return point.roots.empty() ? std::nullopt : std::optional(std::move(point));
}

std::optional<ContinuationPoint> CycleCurve::begin_at_hopf(const ContinuationPoint& hopf) {
  const double frequency = std::abs(hopf.crossing.imag());
  ComplexColumn q =
      hopf_vector(collocation_.equations().linearise(hopf.unknowns, hopf.value), frequency, sizes_);
  for (Index i = 0; i < q.size(); ++i)
    q[i] /= collocation_.is_logarithm(i) ? hopf.state[i] : sizes_[i];
  Matrix swing(q.size(), mesh_.nodes());
  for (Index node = 0; node < mesh_.nodes(); ++node)
    swing.col(node) = (q * std::polar(1.0, 2 * std::numbers::pi * mesh_.time_of(node))).real();
  swing /= amplitude_of(swing);
  const Column tail = Eigen::Vector2d(std::log(2 * std::numbers::pi / frequency), hopf.value);
  const Column centre = collocation_.coordinates_of(hopf.state);
  for (const double amplitude : {least_amplitude / 3, least_amplitude / 30}) {
    auto point = begin_toward(with_tail((amplitude * swing).colwise() + centre, tail),
                              with_tail(swing, Column::Zero(2)));
    if (point) return point;
  }
  return std::nullopt;
}

std::optional<ContinuationPoint> CycleCurve::begin_near(const Orbit& orbit) {
  mesh_ = orbit.mesh;
  Column x = with_tail(orbit.nodes, Eigen::Vector2d(std::log(orbit.period), orbit.value));
  // The first mesh may be too coarse for the digits.
  std::optional<ContinuationPoint> point = begin_toward(x, Column::Unit(x.size(), x.size() - 1));
  if (!point) return point;
  Index wanted = 0;
  const Matrix nodes = orbit_of(point->unknowns).nodes;
  const OrbitMesh mesh = mesh_.suited_to(nodes, 400, wanted);
  x = with_tail(mesh_.moved_to(mesh, nodes), point->unknowns);
  mesh_ = mesh;
  point = begin_toward(x, Column::Unit(x.size(), x.size() - 1));
  if (point && !collocation_.is_forced() && amplitude_of(nodes) < least_amplitude) point.reset();
  return point;
}

// The linear equations are singular there, so any force gives the direction across.
std::optional<ContinuationPoint> CycleCurve::begin_across(const ContinuationPoint& point,
                                                          double side) {
  mesh_ = OrbitMesh(point.mesh);
  Column x = point.unknowns;
  Column along = point.tangent;
  if (point.bifurcation == BifurcationType::period_doubling) {
    for (Column* values : {&x, &along}) {
      const Matrix once = orbit_of(*values).nodes;
      Matrix twice(once.rows(), 2 * once.cols() - 1);
      twice << once, once.rightCols(once.cols() - 1);
      *values = with_tail(twice, *values);
    }
    x[x.size() - 2] += std::numbers::ln2;
    mesh_ = mesh_.doubled();
    laps_ *= 2;
  }
  last_swing_ = last_asymmetry_ = 0;
  history_.clear();
  extinction_.reset();
  reference_ = orbit_of(x).nodes;
  const Column scales = weights(x);
  Column across = solve_linearised(x, scales.cwiseProduct(along), 0, true).col(0);
  across /= length_of(across, scales);
  if (!across.allFinite()) return std::nullopt;

  // A species that was absent enters, and is held as its logarithm from now on.
  constexpr double first_density = 1e-3;
  const Matrix change = orbit_of(across).nodes.cwiseAbs();
  Matrix nodes = reference_;
  Matrix rise = Matrix::Zero(nodes.rows(), nodes.cols());
  for (Index i = 0; i < nodes.rows(); ++i) {
    if (collocation_.equations().model().variables[i].is_signed || collocation_.is_logarithm(i) ||
        change.row(i).maxCoeff() < first_density * change.maxCoeff())
      continue;
    collocation_.hold_as_logarithm(i);
    nodes.row(i) = (first_density * sizes_[i] / change.maxCoeff() * change.row(i)).array().log();
    rise.row(i).setOnes();
  }
  if (!rise.isZero(0))
    return side > 0 ? begin_toward(with_tail(nodes, x), with_tail(rise, Column::Zero(2)))
                    : std::nullopt;
  return begin_toward(x + side * least_asymmetry * across, side * across);
}

std::optional<ContinuationPoint> CycleCurve::begin_without_the_lost() {
  if (!extinction_) return std::nullopt;
  const ContinuationPoint last = *std::exchange(extinction_, std::nullopt);
  Orbit orbit = orbit_of(last.unknowns);
  for (Index i = 0; i < orbit.nodes.rows(); ++i) {
    if (last.greatest[i] != 0) continue;
    collocation_.hold_in_units(i, sizes_[i]);
    orbit.nodes.row(i).setZero();
  }
  history_.clear();
  constexpr double before = 1e-3;
  orbit.value -=
      std::copysign(before * range.scale_at(last.value), last.tangent[last.tangent.size() - 1]);
  return begin_near(orbit);
}

// The phase is fixed by the integral of (y - reference)·reference' = 0.
Matrix CycleCurve::solve_linearised(const Column& x, const Column& normal, double offset,
                                    bool is_probe) {
  const OrbitMesh::Basis& basis = OrbitMesh::basis();
  static const Matrix products =
      basis.slopes * basis.weights.asDiagonal() * basis.values.transpose();
  const Orbit orbit = orbit_of(x);
  const Index count = collocation_.species();
  Matrix phase = Matrix::Zero(count, mesh_.nodes());
  for (Index i = 0; i < mesh_.intervals() && !collocation_.is_forced(); ++i)
    phase.middleCols(i * OrbitMesh::degree, OrbitMesh::degree + 1) +=
        reference_.middleCols(i * OrbitMesh::degree, OrbitMesh::degree + 1).lazyProduct(products);
  Matrix border(2, x.size() + 2);
  border.row(0) << Column::Map(phase.data(), phase.size()).transpose(),
      collocation_.is_forced() ? 1 : 0, 0, phase.cwiseProduct(reference_ - orbit.nodes).sum(), 0;
  border.row(1) << normal.transpose(), offset, 1;

  std::vector<OrbitBlock> blocks;
  collocation_.begin_a_lap();
  for (Index i = 0; i < mesh_.intervals(); ++i) {
    blocks.push_back(collocation_.block_for(
        orbit, orbit.nodes.middleCols(i * OrbitMesh::degree, OrbitMesh::degree + 1),
        mesh_.times()[i], mesh_.width(i)));
    Matrix& matrix = blocks.back().matrix;
    for (Index k = 0; is_probe && k < matrix.rows(); ++k)
      matrix(k, matrix.cols() - 2) =
          mesh_.width(i) * std::cos(static_cast<double>(i * i + k % count));
  }
  if (collocation_.has_delays()) return solve_with_delays(blocks, border, mesh_, count);
  std::vector<Matrix> matrices;
  matrices.reserve(blocks.size());
  for (OrbitBlock& block : blocks) matrices.push_back(std::move(block.matrix));
  return solve_by_condensation(matrices, border, count);
}

Matrix CycleCurve::newton_step(const Column& x, const Column& normal, double offset) {
  if (range.is_stopped()) throw NumericalError("it was stopped");
  constexpr Index overhead = 16;
  const Index count = collocation_.species();
  if (is_counted_)
    *work_left_ -= static_cast<double>(mesh_.intervals() * (count * count + overhead));
  return solve_linearised(x, normal, offset, false);
}

Column CycleCurve::weights(const Column& x) {
  const Matrix fractions = mesh_.node_weights().transpose().replicate(collocation_.species(), 1);
  const double scale = 1 + amplitude_of(orbit_of(x).nodes);
  return with_tail(fractions / (scale * scale),
                   Eigen::Vector2d(1, 4 / std::pow(range.scale_at(x[x.size() - 1]), 2)));
}

// The extreme lies beside the best node.
double CycleCurve::extreme_of(const Orbit& orbit, const Matrix& states, Index variable,
                              double sign) {
  Index node = 0;
  const Index last = mesh_.nodes() - 1;
  const double best = (sign * states.row(variable).head(last)).maxCoeff(&node);
  collocation_.guess(states.col(node));
  const auto height_at = [&](double time) {
    const Column* state =
        collocation_.state_at(mesh_.value_at(orbit.nodes, time), time * orbit.period, orbit.value);
    return state != nullptr ? sign * (*state)[variable] : NAN;
  };
  const double before = node > 0 ? mesh_.time_of(node - 1) : mesh_.time_of(last - 1) - 1;
  return sign *
         find_maximum(height_at, {before, mesh_.time_of(node), mesh_.time_of(node + 1)}, best, 22);
}

ContinuationPoint CycleCurve::describe(const Column& x) {
  const Orbit orbit = orbit_of(x);
  const auto is_absent = [&](Index i) {
    constexpr double trace = 1e-7;
    return i < orbit.nodes.rows() && !collocation_.is_logarithm(i) &&
           orbit.nodes.row(i).cwiseAbs().maxCoeff() < trace;
  };
  Matrix states(sizes_.size(), mesh_.nodes());
  collocation_.begin_a_lap();
  for (Index node = 0; node < mesh_.nodes(); ++node) {
    const Column* state = collocation_.state_at(orbit.nodes.col(node),
                                                mesh_.time_of(node) * orbit.period, orbit.value);
    states.col(node) = state != nullptr ? *state : Column::Constant(sizes_.size(), NAN);
  }
  for (Index i = 0; i < collocation_.species(); ++i) {
    if (is_absent(i)) states.row(i).setZero();
  }
  auto [roots, is_sure] = floquet_of(collocation_, orbit);
  ContinuationPoint point{.state = states.lazyProduct(mesh_.node_weights()),
                          .least = sizes_,
                          .greatest = sizes_,
                          .period = orbit.period,
                          .roots = std::move(roots),
                          .has_sure_roots = is_sure,
                          .mesh = mesh_.times()};
  if (collocation_.is_forced()) point.at_the_start = states.col(0);
  for (Index i = 0; i < states.rows(); ++i) {
    point.least[i] = is_absent(i) ? 0 : extreme_of(orbit, states, i, -1);
    point.greatest[i] = is_absent(i) ? 0 : extreme_of(orbit, states, i, 1);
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

// The swing is the widest range, since a long rest beside a saddle lowers any mean.
double CycleCurve::step_before_an_end(const Orbit& orbit, Ending& ending) {
  constexpr double longest = 0.08;
  const double amplitude = amplitude_of(orbit.nodes);
  const double swing = (orbit.nodes.rowwise().maxCoeff() - orbit.nodes.rowwise().minCoeff()).norm();
  const double asymmetry = asymmetry_of(orbit.nodes);
  const bool is_shrinking = swing < std::exchange(last_swing_, swing);
  const bool is_evening = asymmetry < std::exchange(last_asymmetry_, asymmetry);
  double step = longest;
  if (!collocation_.is_forced()) {
    if (is_shrinking && swing < 3 * least_amplitude)
      ending = {"it shrinks to a Hopf point", Ending::Kind::hopf_point};
    step = std::min(step, (is_shrinking ? 0.5 : 2) * amplitude);
  }
  if (asymmetry < amplitude / 4 && (laps_ > 1 || asymmetry > least_asymmetry / 10)) {
    if (is_evening && asymmetry < 2 * least_asymmetry) ending = {"it halves its period"};
    step = std::min(step, (is_evening ? 0.5 : 1) * asymmetry / (1 + amplitude));
  }
  return step;
}

double CycleCurve::prepare(ContinuationPoint& point, Ending& ending) {
  const Orbit orbit = orbit_of(point.unknowns);
  const double step = step_before_an_end(orbit, ending);
  history_.push_back({point.period, point.value});
  look_for_a_standstill(point, ending);
  look_for_a_loss(point, ending);
  constexpr Index intricate = 80;
  constexpr double violent = 20;  // It is the logarithm of a multiplier.
  is_counted_ = work_left_ != nullptr && (counts_all_work_ || mesh_.intervals() > intricate ||
                                          point.roots[0].real() * point.period > violent);
  if (ending.reason.empty() && is_counted_ && *work_left_ < 0)
    ending = {"it is slow to follow; give --depth to go on", Ending::Kind::cut_short};
  if (!ending.reason.empty()) return 0;

  const Index most_intervals = 600 * laps_;
  Index wanted = 0;
  const OrbitMesh mesh = mesh_.suited_to(orbit.nodes, most_intervals, wanted);
  if (wanted > 3 * most_intervals)
    throw NumericalError("the limit cycle has become too sharp to resolve");
  reference_ = mesh_.moved_to(mesh, orbit.nodes);
  point.tangent = with_tail(mesh_.moved_to(mesh, orbit_of(point.tangent).nodes), point.tangent);
  point.unknowns = with_tail(reference_, point.unknowns);
  mesh_ = mesh;
  point.mesh = mesh_.times();
  collocation_.keep_the_first_state(orbit_of(point.unknowns));
  return step;
}

}  // namespace ecotone
