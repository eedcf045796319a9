#include "continuation/floquet.hpp"

#include "algebra/arnoldi.hpp"
#include "algebra/product_eigenvalues.hpp"
#include "algebra/sparse_factors.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// Unit vectors at right angles to `direction` and to each other, from Householder's reflection.
Matrix plane_across(const Column& direction) {
  Column mirror = direction.normalized();
  mirror[0] += std::copysign(1.0, mirror[0]);
  const Index count = mirror.size();
  return (Matrix::Identity(count, count) - mirror * mirror.transpose() / std::abs(mirror[0]))
      .rightCols(count - 1);
}

// In the plane, the one multiplier is that of areas: the exponential of the divergence's integral
// (Liouville).
double mean_divergence(Collocation& collocation, const Orbit& orbit) {
  const OrbitMesh::Basis& basis = OrbitMesh::basis();
  double sum = 0;
  for (Index i = 0; i < orbit.mesh.intervals(); ++i) {
    const Matrix points = orbit.nodes.middleCols(i * OrbitMesh::degree, OrbitMesh::degree + 1)
                              .lazyProduct(basis.values);
    for (Index k = 0; k < points.cols(); ++k)
      sum += orbit.mesh.width(i) * basis.weights[k] *
             collocation.flow_at(orbit, points.col(k), 0).middleCols(1, 2).trace();
  }
  return sum;
}

// The linear map over each interval, in parts short enough for its fastest rate, is taken from the
// plane across the flow to the next such plane. That leaves out the trivial multiplier.
Floquet without_delays(Collocation& collocation, const Orbit& orbit) {
  constexpr double change_in_a_part = 6;
  constexpr double most_parts = 200;
  constexpr double greatest_defect = 0.1;
  const OrbitMesh& mesh = orbit.mesh;
  const Index count = collocation.species();
  const auto plane_at = [&](const Matrix& flow) {
    return collocation.is_forced() ? Matrix::Identity(count, count) : plane_across(flow.col(0));
  };
  Matrix flow = collocation.flow_at(orbit, orbit.nodes.col(0), 0);
  const Matrix first_plane = plane_at(flow);
  Matrix plane = first_plane;
  std::vector<Matrix> maps;
  double defect = 0;
  for (Index i = 0; i < mesh.intervals(); ++i) {
    const double fastest = spectral_radius(Matrix(flow.middleCols(1, count)));
    if (!std::isfinite(fastest)) return {};
    const auto parts = static_cast<Index>(
        std::min(most_parts, mesh.width(i) * orbit.period * fastest / change_in_a_part) + 1);
    const double width = mesh.width(i) / static_cast<double>(parts);
    for (Index part = 0; part < parts; ++part) {
      const double start = mesh.times()[i] + width * static_cast<double>(part);
      Matrix nodes = orbit.nodes.middleCols(i * OrbitMesh::degree, OrbitMesh::degree + 1);
      for (Index node = 0; parts > 1 && node < nodes.cols(); ++node)
        nodes.col(node) = mesh.value_at(
            orbit.nodes, start + width * static_cast<double>(node) / OrbitMesh::degree);
      const Matrix block = collocation.block_for(orbit, nodes, start, width).matrix;
      const Matrix map =
          -solve(block.middleCols(count, block.rows()), block.leftCols(count)).bottomRows(count);
      const Column carried = map.lazyProduct(flow.col(0));
      // Within an interval the polynomial is too rough for the direction of a slow flow.
      const bool is_last = part + 1 == parts;
      if (is_last) {
        flow = collocation.flow_at(orbit, nodes.col(OrbitMesh::degree), start + width);
        defect = std::max(defect, (carried - flow.col(0)).norm() / flow.col(0).norm());
      } else {
        flow.col(0) = carried;
      }
      const Matrix next = is_last && i + 1 == mesh.intervals() ? first_plane : plane_at(flow);
      maps.emplace_back(next.transpose().lazyProduct(map.lazyProduct(plane).eval()));
      plane = next;
    }
  }
  Floquet floquet{log_eigenvalues_of_product(maps),
                  collocation.is_forced() || defect < greatest_defect};
  for (Complex& root : floquet.roots) root /= orbit.period;
  return floquet;
}

// It takes a small change over the longest delay on by one period.
class DelayedMonodromy {
 public:
  DelayedMonodromy(Collocation& collocation, const Orbit& orbit)
      : count_(collocation.species()), lap_(orbit.mesh.nodes() - 1) {
    for (Index i = 0; i < orbit.mesh.intervals(); ++i) {
      const OrbitBlock block = collocation.block_for(
          orbit, orbit.nodes.middleCols(i * OrbitMesh::degree, OrbitMesh::degree + 1),
          orbit.mesh.times()[i], orbit.mesh.width(i));
      Matrix own = block.matrix.middleCols(count_, OrbitMesh::degree * count_);
      Span& interval = intervals_.emplace_back();
      for (Index k = 0; k < own.rows() * count_; ++k)
        interval.known.push_back({k / count_, i * OrbitMesh::degree * count_ + k % count_,
                                  block.matrix(k / count_, k % count_)});
      for (const auto& [row, species, time, slope] : block.pasts) {
        const OrbitMesh::Place place = orbit.mesh.place_of(time);
        const Index first = place.first + static_cast<Index>(std::floor(time)) * lap_;
        past_ = std::max(past_, -first);
        for (Index node = 0; node <= OrbitMesh::degree; ++node) {
          const Index column = (first + node) * count_ + species;
          if (first + node > i * OrbitMesh::degree) {
            own(row, column - (i * OrbitMesh::degree + 1) * count_) += slope * place.values[node];
          } else {
            interval.known.push_back({row, column, slope * place.values[node]});
          }
        }
      }
      interval.inverse = solve(own, Matrix::Identity(own.rows(), own.rows()));
    }
  }

  /// The nodes before time 0 that a change has.
  [[nodiscard]] Index past() const { return past_; }

  [[nodiscard]] Column apply(const Column& change) const {
    Column values(change.size() + lap_ * count_);
    values.head(change.size()) = change;
    Index next = change.size();
    Column side(OrbitMesh::degree * count_);
    for (const auto& [known, inverse] : intervals_) {
      side.setZero();
      for (const auto& [row, column, slope] : known)
        side[row] -= slope * values[past_ * count_ + column];
      values.segment(next, side.size()) = inverse.lazyProduct(side);
      next += side.size();
    }
    return values.tail(change.size());
  }

 private:
  struct Span {
    std::vector<SparseEntry> known;  // Their columns count from time 0.
    Matrix inverse;
  };

  Index count_;
  Index lap_;
  Index past_ = 0;
  std::vector<Span> intervals_;
};

// By Arnoldi's method, at right angles to the flow.
Floquet with_delays(Collocation& collocation, const Orbit& orbit) {
  const DelayedMonodromy monodromy(collocation, orbit);
  const Index count = collocation.species();
  const Index lap = orbit.mesh.nodes() - 1;
  const Index size = (monodromy.past() + 1) * count;
  const Index most = std::min<Index>(40 + 20 * (monodromy.past() / lap), 200);
  Column flow = Column::Zero(size);
  Floquet floquet;
  if (!collocation.is_forced()) {
    for (Index k = 0; k <= monodromy.past(); ++k) {
      const Index node = ((k - monodromy.past()) % lap + lap) % lap;
      flow.segment(k * count, count) =
          collocation.flow_at(orbit, orbit.nodes.col(node), orbit.mesh.time_of(node)).col(0);
    }
    flow.normalize();
    constexpr double greatest_defect = 1e-2;
    floquet.is_sure = (monodromy.apply(flow) - flow).norm() < greatest_defect;
  }

  const auto across = [&](const Column& change) -> Column {
    return change - flow.dot(change) * flow;
  };
  const Column start = irregular_vector(size);
  for (const Complex multiplier :
       ritz_values([&](const Column& change) { return across(monodromy.apply(across(change))); },
                   across(start), std::min(size, most) - (collocation.is_forced() ? 0 : 1)))
    floquet.roots.push_back(std::log(multiplier + tiny) / orbit.period);
  sort_roots(floquet.roots);
  constexpr std::size_t least_kept = 3;
  const auto growing =
      std::ranges::count_if(floquet.roots, [](Complex root) { return root.real() > 0; });
  floquet.roots.resize(
      std::min(floquet.roots.size(), growing + std::max<std::size_t>(least_kept, count)));
  return floquet;
}

}  // namespace

Floquet floquet_of(Collocation& collocation, const Orbit& orbit) {
  collocation.begin_a_lap();
  if (collocation.has_delays()) return with_delays(collocation, orbit);
  if (collocation.species() == 2 && !collocation.is_forced())
    return {{mean_divergence(collocation, orbit)}};
  Floquet floquet = without_delays(collocation, orbit);
  sort_roots(floquet.roots);
  return floquet;
}

}  // namespace ecotone
