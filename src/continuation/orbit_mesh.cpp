#include "continuation/orbit_mesh.hpp"

#include <algorithm>

#include <span>

namespace ecotone {
namespace {

// The value and the slope at `fraction` of the polynomial that is 1 at `node` and 0 at the others.
std::array<double, 2> lagrange_at(Index node, double fraction) {
  double value = 1;
  double slope = 0;
  for (Index other = 0; other <= OrbitMesh::degree; ++other) {
    if (other == node) continue;
    const auto gap = static_cast<double>(node - other);
    const double factor = (fraction * OrbitMesh::degree - static_cast<double>(other)) / gap;
    slope = slope * factor + value * OrbitMesh::degree / gap;
    value *= factor;
  }
  return {value, slope};
}

OrbitMesh::Basis gauss_basis() {
  const double inner = std::sqrt(5 - 2 * std::sqrt(10.0 / 7)) / 3;
  const double outer = std::sqrt(5 + 2 * std::sqrt(10.0 / 7)) / 3;
  const double spread = 13 * std::sqrt(70.0);
  const std::array points{-outer, -inner, 0.0, inner, outer};
  const std::array weights{322 - spread, 322 + spread, 512.0, 322 + spread, 322 - spread};
  constexpr Index degree = OrbitMesh::degree;
  OrbitMesh::Basis basis{Matrix(degree + 1, degree), Matrix(degree + 1, degree),
                         Column::Map(weights.data(), degree) / 1800,
                         (1 + Column::Map(points.data(), degree).array()) / 2};
  for (Index point = 0; point < degree; ++point) {
    for (Index node = 0; node <= degree; ++node) {
      const auto [value, slope] = lagrange_at(node, (1 + points[point]) / 2);
      basis.values(node, point) = value;
      basis.slopes(node, point) = slope;
    }
  }
  return basis;
}

}  // namespace

const OrbitMesh::Basis& OrbitMesh::basis() {
  static const Basis gauss = gauss_basis();
  return gauss;
}

OrbitMesh::OrbitMesh(Index intervals) {
  for (Index i = 0; i <= intervals; ++i)
    times_.push_back(static_cast<double>(i) / static_cast<double>(intervals));
}

double OrbitMesh::time_of(Index node) const {
  if (node + 1 == nodes()) return 1;
  return times_[node / degree] + width(node / degree) * static_cast<double>(node % degree) / degree;
}

Column OrbitMesh::node_weights() const {
  Column weights = Column::Zero(nodes());
  const Column within = basis().values * basis().weights;
  for (Index i = 0; i < intervals(); ++i)
    weights.segment(i * degree, degree + 1) += width(i) * within;
  return weights;
}

OrbitMesh::Place OrbitMesh::place_of(double time) const {
  time -= std::floor(time);
  const Index i = std::upper_bound(times_.begin() + 1, times_.end() - 1, time) - times_.begin() - 1;
  Place place{i * degree, {}, {}};
  for (Index node = 0; node <= degree; ++node) {
    const auto [value, slope] = lagrange_at(node, (time - times_[i]) / width(i));
    place.values[node] = value;
    place.slopes[node] = slope / width(i);
  }
  return place;
}

Column OrbitMesh::value_at(const Matrix& orbit, double time) const {
  const Place place = place_of(time);
  return orbit.middleCols(place.first, degree + 1).lazyProduct(place.values);
}

OrbitMesh OrbitMesh::doubled() const {
  std::vector<double> times{0};
  for (const double lap : {0, 1}) {
    for (const double time : std::span(times_).subspan(1)) times.push_back((lap + time) / 2);
  }
  return OrbitMesh(times);
}

// The fifth difference over an interval's nodes goes with the fifth power of its width. At the size
// wanted, the orbit is good to some 1e-8 between the nodes, and far better in its period.
OrbitMesh OrbitMesh::suited_to(const Matrix& orbit, Index most, Index& wanted) const {
  Column stencil(degree + 1);
  stencil << -1, 5, -10, 10, -5, 1;
  const Index count = intervals();
  constexpr double wanted_difference = 1e-5;
  Column densities(count);
  for (Index i = 0; i < count; ++i)
    densities[i] =
        std::pow((orbit.middleCols(i * degree, degree + 1) * stencil).cwiseAbs().maxCoeff() /
                     wanted_difference,
                 0.2) /
        width(i);
  std::vector<double> sums{0};
  for (Index i = 0; i < count; ++i) {
    const double beside = std::max(densities[(i + 1) % count], densities[(i + count - 1) % count]);
    sums.push_back(sums.back() + width(i) * std::max({densities[i], 0.7 * beside, 12.0}));
  }
  wanted = static_cast<Index>(std::min(std::ceil(sums.back()), 1e6));
  OrbitMesh mesh(std::min(wanted, most));
  for (Index k = 1; k < mesh.intervals(); ++k) {
    const double sum = mesh.times_[k] * sums.back();
    const Index i = std::upper_bound(sums.begin(), sums.end(), sum) - sums.begin() - 1;
    mesh.times_[k] = times_[i] + width(i) * (sum - sums[i]) / (sums[i + 1] - sums[i]);
  }
  return mesh;
}

Matrix OrbitMesh::moved_to(const OrbitMesh& other, const Matrix& orbit) const {
  Matrix moved(orbit.rows(), other.nodes());
  for (Index node = 0; node < other.nodes(); ++node)
    moved.col(node) = value_at(orbit, other.time_of(node));
  return moved;
}

}  // namespace ecotone
