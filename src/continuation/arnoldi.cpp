// The inverse takes the stable half plane to a disc, and what is not stable lies outside it, where
// Arnoldi's method converges first. Two starting vectors let it see double eigenvalues, which a
// line with two like ends has. The usual restarted solvers rank by modulus, in which endless short
// waves tie with the wanted ones.
#include "continuation/arnoldi.hpp"

#include <algorithm>

#include "ecotone/support/errors.hpp"
#include "support/random.hpp"

namespace ecotone {
namespace {

constexpr Index starting_vectors = 2;

// Those that are not stable, and `more`.
Roots leading_values(const Matrix& projected, double shift, std::size_t more) {
  Roots roots;
  for (const Complex inverse : eigenvalues_of(projected)) {
    if (std::abs(inverse) * shift > 1e-9) roots.push_back(shift + 1.0 / inverse);
  }
  for (Complex& root : roots) root.imag(root.imag() + 0.0);
  sort_roots(roots);
  const std::size_t growing =
      std::count_if(roots.begin(), roots.end(), [](Complex root) { return root.real() > 0; });
  roots.resize(std::min(roots.size(), growing + more));
  return roots;
}

bool agree(const Roots& roots, Roots earlier, double shift) {
  for (const Complex root : roots) {
    const auto nearest = std::min_element(
        earlier.begin(), earlier.end(),
        [&](Complex a, Complex b) { return std::abs(a - root) < std::abs(b - root); });
    if (nearest == earlier.end() ||
        std::abs(*nearest - root) > 0.1 * std::abs(root.real()) + 1e-9 * shift)
      return false;
    earlier.erase(nearest);
  }
  return !roots.empty();
}

}  // namespace

Roots rightmost_eigenvalues(const std::function<Column(const Column&)>& inverse, Index size,
                            double shift) {
  constexpr RandomStream stream(0, "arnoldi");
  const Index most = std::min<Index>(size, 600);
  Matrix basis(size, 0);
  Matrix projected = Matrix::Zero(most + starting_vectors, most);
  Index count = 0;
  // Returns the vector's coordinates in the basis, which it extends.
  const auto extend = [&](Column vector) {
    Column coordinates = Column::Zero(most + starting_vectors);
    for (std::uint64_t attempt = 0;; ++attempt) {
      const double length = vector.norm();
      for (int pass = 0; pass < 2; ++pass) {
        const Column parts = basis.leftCols(count).transpose() * vector;
        vector.noalias() -= basis.leftCols(count) * parts;
        if (attempt == 0) coordinates.head(count) += parts;
      }
      if (count == size || !std::isfinite(length)) return coordinates;
      if (attempt == 0) coordinates[count] = vector.norm();
      if (vector.norm() > 1e-12 * length) break;
      for (Index i = 0; i < size; ++i)
        vector[i] = stream.normal((attempt * 1000 + count) * size + i);
    }
    basis.col(count++) = vector.normalized();
    return coordinates;
  };

  Roots earlier;
  for (Index done = 0, goal = 30; done < most; goal += goal / 3) {
    basis.conservativeResize(Eigen::NoChange, std::min(goal, most) + starting_vectors);
    while (count < std::min(starting_vectors, size)) extend(Column::Zero(size));
    for (; done < std::min(goal, most); ++done) {
      const Column image = inverse(basis.col(done));
      if (!image.allFinite()) return {};
      projected.col(done) = extend(image);
    }
    const Roots wider = leading_values(projected.topLeftCorner(done, done), shift, 12);
    Roots roots = wider;
    std::size_t stable = 0;
    std::erase_if(roots, [&](Complex root) { return root.real() <= 0 && ++stable > 2; });
    if (done == size || agree(roots, earlier, shift)) return roots;
    earlier = wider;
  }
  throw NumericalError("too many eigenvalues are unstable, or nearly so; use a shorter domain");
}

}  // namespace ecotone
