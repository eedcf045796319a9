#include "continuation/collocation.hpp"

namespace ecotone {

Collocation::Collocation(SteadyEquations& equations, const Column& sizes, const Column& state,
                         double value)
    : equations_(&equations),
      units_(sizes.head(static_cast<Index>(equations.model().species_count()))),
      state_(state),
      first_state_(state),
      determinant_(equations.constraint_determinant(state, value)),
      past_slopes_(equations.model().lags.size()) {
  const Model& model = equations.model();
  has_delays_ = model.graph.depends_on(model.equations(), model.lag_symbols());
  is_forced_ = model.graph.depends_on(model.equations(), {model.time});
  for (Index i = 0; i < species(); ++i) {
    if (!model.variables[i].is_signed && state[i] > 0) hold_as_logarithm(i);
  }
}

Column Collocation::coordinates_of(const Column& state) const {
  Column point(species());
  for (Index i = 0; i < species(); ++i)
    point[i] = is_logarithm(i) ? std::log(state[i]) : state[i] / units_[i];
  return point;
}

double Collocation::unit_of(Index species, double coordinate) const {
  return is_logarithm(species) ? std::exp(coordinate) : units_[species];
}

void Collocation::keep_the_first_state(const Orbit& orbit) {
  begin_a_lap();
  if (state_at(orbit.nodes.col(0), 0, orbit.value) != nullptr) first_state_ = state_;
}

const Column* Collocation::state_at(const Column& point, double time, double value) {
  for (Index i = 0; i < species(); ++i)
    state_[i] = unit_of(i, point[i]) * (is_logarithm(i) ? 1 : point[i]);
  equations_->set_time(time);
  const bool is_met = state_.size() == species() ||
                      (equations_->meet_constraints(state_, value) &&
                       equations_->constraint_determinant(state_, value) * determinant_ > 0);
  return is_met ? &state_ : nullptr;
}

// Beyond those columns come the slope by the parameter, and that by each lag's coordinate.
Matrix Collocation::flow_at(const Orbit& orbit, const Column& point, double fraction) {
  const std::vector<Lag>& lags = equations_->model().lags;
  const Index count = species();
  if (state_at(point, fraction * orbit.period, orbit.value) == nullptr)
    return Matrix::Constant(count, count + 2 + std::ssize(lags), NAN);
  Column past_units(has_delays_ ? lags.size() : 0);
  if (has_delays_) delays_ = equations_->delays(orbit.value);
  for (Index k = 0; k < past_units.size(); ++k) {
    const auto i = static_cast<Index>(lags[k].variable);
    const OrbitMesh::Place place = orbit.mesh.place_of(fraction - delays_(0, k) / orbit.period);
    const auto near = orbit.nodes.row(i).segment(place.first, OrbitMesh::degree + 1);
    const double past = near.dot(place.values);
    past_slopes_[k] = near.dot(place.slopes);
    past_units[k] = unit_of(i, past);
    equations_->delayed_values()[k] = past_units[k] * (is_logarithm(i) ? 1 : past);
  }
  Matrix flow = equations_->rates(state_, orbit.value);
  flow.rightCols(past_units.size()) *= past_units.asDiagonal();
  for (Index i = 0; i < count; ++i) {
    const double unit = is_logarithm(i) ? state_[i] : units_[i];
    flow.row(i) /= unit;
    flow.col(i + 1) *= unit;
    if (is_logarithm(i)) flow(i, i + 1) -= flow(i, 0);
  }
  return flow;
}

OrbitBlock Collocation::block_for(const Orbit& orbit, const Matrix& nodes, double start,
                                  double width) {
  const OrbitMesh::Basis& basis = OrbitMesh::basis();
  const Index count = species();
  const Index extra = nodes.size();
  OrbitBlock block{Matrix::Zero(OrbitMesh::degree * count, extra + 4), {}};
  for (Index point = 0; point < OrbitMesh::degree; ++point) {
    const double fraction = start + width * basis.points[point];
    const Matrix flow =
        width * orbit.period * flow_at(orbit, nodes.lazyProduct(basis.values.col(point)), fraction);
    auto rows = block.matrix.middleRows(point * count, count);
    for (Index node = 0; node <= OrbitMesh::degree; ++node) {
      rows.middleCols(node * count, count) = -basis.values(node, point) * flow.middleCols(1, count);
      rows.middleCols(node * count, count).diagonal().array() += basis.slopes(node, point);
    }
    rows.col(extra) = -flow.col(0);
    rows.col(extra + 1) = -flow.col(count + 1);
    rows.col(extra + 2) = flow.col(0) - nodes.lazyProduct(basis.slopes.col(point));
    for (Index k = 0; has_delays_ && k < delays_.cols(); ++k) {
      const auto by_the_lag = flow.col(count + 2 + k);
      rows.col(extra) -= past_slopes_[k] * delays_(0, k) / orbit.period * by_the_lag;
      rows.col(extra + 1) += past_slopes_[k] * delays_(1, k) / orbit.period * by_the_lag;
      for (Index i = 0; i < count; ++i) {
        if (by_the_lag[i] == 0) continue;
        block.pasts.push_back({point * count + i,
                               static_cast<Index>(equations_->model().lags[k].variable),
                               fraction - delays_(0, k) / orbit.period, -by_the_lag[i]});
      }
    }
  }
  return block;
}

}  // namespace ecotone
