// The restarted Arnoldi method finds the greatest eigenvalues of an operator.
//
// With m = shift/(λ - shift), those are at first the λ nearest to the shift. That misses waves of
// a high frequency, and all but one of a multiple eigenvalue. So what was found is deflated, and
// the search goes on with m + offset, which is a Cayley transform: it takes everything to the right
// of a chosen line outside a circle (Meerbergen and Roose 1996).
#include "algebra/rightmost_eigenvalues.hpp"

#include <algorithm>

#include "algebra/arnoldi.hpp"
#include "ecotone/support/errors.hpp"
#include "support/random.hpp"

namespace ecotone {
namespace {

constexpr Index most_for_a_dense_matrix = 100;
constexpr Index most_roots = 300;
constexpr std::size_t stable_roots_wanted = 2;
constexpr Index wide_search = 40;  // A hard search keeps so many spare vectors.

// These bound Arnoldi's residuals, relative to the eigenvalue. The rough one serves for a large
// matrix whose roots are all clear of the axis, and the last one to learn that none is left.
constexpr double fine_tolerance = 1e-10;
constexpr double rough_tolerance = 1e-5;
constexpr double survey_tolerance = 2.5e-2;
constexpr Index least_for_rough = 4000;
constexpr double clear_of_the_axis = 1e-3;  // It is a fraction of the shift.
// An eigenvector that adds less than this to those found is one of them.
constexpr double independence = 1e-6;
// The shortest waves gather where every such circle passes. With the offset cut to this fraction,
// they lie clearly inside.
constexpr double offset_fraction = 0.96;

using Inverse = RightmostEigenvalues::Inverse;

Column real_start(const RitzPairs& pairs) {
  return pairs.vectors.col(0).real() + pairs.vectors.col(0).imag();
}

Roots wanted_among(Roots roots) {
  for (Complex& root : roots) root.imag(root.imag() + 0.0);
  sort_roots(roots);
  std::size_t stable = 0;
  std::erase_if(roots,
                [&](Complex root) { return root.real() <= 0 && ++stable > stable_roots_wanted; });
  return roots;
}

// `projected` is m within an invariant subspace. An infinite λ is no root.
Roots roots_of(const Matrix& projected, double shift) {
  constexpr double least_m = 1e-12;
  Roots roots;
  for (const Complex m : eigenvalues_of(projected)) {
    if (std::abs(m) > least_m) roots.push_back(shift + shift / m);
  }
  return wanted_among(roots);
}

class Search {
 public:
  Search(const Inverse& inverse, double shift, Index size, double tolerance)
      : inverse_(inverse),
        shift_(shift),
        tolerance_(tolerance),
        found_(size, 0),
        images_(size, 0) {}

  [[nodiscard]] const Roots& roots() const { return roots_; }
  [[nodiscard]] Column leading() const { return found_.rowwise().sum(); }

  // It goes on until some of those nearest to the shift are stable.
  void find_nearest(const Column& leading, Index count) {
    if (!converge(0, seeded(leading), count)) fail();
    while (!has_stable_roots()) {
      if (!converge(0, random_vector(), std::max<Index>(3, found_.cols() / 2))) fail();
    }
  }

  // Roots just to the left of the line lie outside the circle too, and there may be no end of them.
  void find_the_rest() {
    for (int fruitless = 0; fruitless < 2;) {
      const double line = this->line();
      const double offset = offset_fraction * cayley_offset();
      // This is the least size of what lies on the line, up to the frequency of the shift.
      const double radius = std::abs(shift_ / Complex(line - shift_, shift_) + offset);
      RitzPairs next = greatest(offset, random_vector(), 1, survey_tolerance);
      // Pure drift rings the circle with roots. One that stood out from that ring would converge.
      if (next.values.size() == 0)
        next = greatest(offset, random_vector(), 1, survey_tolerance, wide_search);
      if (next.values.size() == 0) return;
      if (std::abs(next.values[0]) * (1 + survey_tolerance) < radius) return;

      const std::size_t before = count_beyond(line);
      const bool is_slow = next.values[0].imag() == 0 && next.values[0].real() < 0;
      const Index count = is_slow ? std::max<Index>(2, found_.cols() / 3) : 1;
      if (!converge(is_slow ? 0 : offset, seeded(real_start(next)), count)) {
        if (std::abs(next.values[0]) < radius) return;
        fail();
      }
      fruitless = count_beyond(line) > before ? 0 : fruitless + 1;
    }
  }

  // A wave of a high frequency lies close to the shortest waves, so the circle must be the true
  // one.
  void find_fast_waves() {
    for (Index known = -1; known < found_.cols();) {
      known = found_.cols();
      const double offset = cayley_offset();
      const RitzPairs next = greatest(offset, random_vector(), 1, survey_tolerance, wide_search);
      if (next.values.size() == 0 || std::abs(next.values[0]) <= offset) return;
      add(greatest(offset, seeded(real_start(next)), 1, tolerance_, wide_search, 10));
    }
  }

 private:
  [[noreturn]] static void fail() { throw NumericalError("its eigenvalues do not converge"); }

  // Nothing to the right of it may be missed.
  [[nodiscard]] double line() const { return std::min(roots_.front().real(), 0.0); }
  [[nodiscard]] double cayley_offset() const { return shift_ / (shift_ - line()) / 2; }

  [[nodiscard]] std::size_t count_beyond(double line) const {
    return std::ranges::count_if(
        roots_, [&](Complex root) { return root.real() > line + tolerance_ * shift_; });
  }

  [[nodiscard]] bool has_stable_roots() const {
    return !roots_.empty() && roots_.back().real() <= 0;
  }

  // A root that was far off must have a seed too.
  Column seeded(const Column& vector) { return vector.normalized() + 0.01 * random_vector(); }

  Column random_vector() {
    const RandomStream stream = RandomStream(0, "arnoldi").split(++draws_);
    Column vector(found_.rows());
    for (Index i = 0; i < vector.size(); ++i) vector[i] = stream.uniform(i) - 0.5;
    return vector.normalized();
  }

  // Those of the `count` greatest that converge.
  [[nodiscard]] RitzPairs greatest(double offset, const Column& start, Index count,
                                   double tolerance, Index spare_vectors = 18,
                                   Index restarts = 30) const {
    const Index room = found_.rows() - found_.cols();
    if (found_.cols() > most_roots || room < count + 2)
      throw NumericalError("too many eigenvalues are unstable, or nearly so; use a smaller domain");
    // This is m + offset on what is orthogonal to those found.
    const auto transformed = [&](const Column& given) {
      const Column vector = deflated(given);
      return deflated(shift_ * inverse_(vector) + offset * vector);
    };
    return greatest_eigenpairs(
        transformed, deflated(start),
        {count, std::min(2 * count + spare_vectors, room), restarts, tolerance});
  }

  [[nodiscard]] Column deflated(const Column& vector) const {
    return vector - found_ * (found_.transpose() * vector);
  }

  // In a dense cluster, as of a species that does not move, any vector is nearly an eigenvector but
  // none converges. The tolerance then gives way.
  [[nodiscard]] bool converge(double offset, const Column& start, Index count) {
    const Index known = found_.cols();
    for (double tolerance = tolerance_; found_.cols() == known; tolerance *= 100) {
      if (tolerance > survey_tolerance) return false;
      add(greatest(offset, start, count, tolerance));
    }
    return true;
  }

  void add(const RitzPairs& pairs) {
    for (Index k = 0; k < pairs.values.size(); ++k) {
      add(pairs.vectors.col(k).real());
      add(pairs.vectors.col(k).imag());
    }
    roots_ = roots_of(found_.transpose() * images_, shift_);
  }

  void add(Column vector) {
    for (int pass = 0; pass < 2; ++pass) vector = deflated(vector);
    if (vector.norm() < std::max(independence, 10 * tolerance_)) return;
    for (Matrix* matrix : {&found_, &images_})
      matrix->conservativeResize(Eigen::NoChange, matrix->cols() + 1);
    found_.rightCols(1) = vector.normalized();
    images_.rightCols(1) = shift_ * inverse_(vector.normalized());
  }

  const Inverse& inverse_;
  double shift_;
  double tolerance_;
  Matrix found_;   // It is an orthonormal basis of the eigenvectors so far.
  Matrix images_;  // They are m times those.
  Roots roots_;
  std::uint64_t draws_ = 0;
};

}  // namespace

Roots RightmostEigenvalues::find(const Inverse& inverse, double shift, bool are_sensitive) {
  return search(inverse, shift, are_sensitive, true);
}

Roots RightmostEigenvalues::find_between(const Inverse& inverse, double shift, bool are_sensitive) {
  return search(inverse, shift, are_sensitive, fruitless_surveys_ < 2);
}

Roots RightmostEigenvalues::search(const Inverse& inverse, double shift, bool are_sensitive,
                                   bool surveys) {
  const Index size = leading_.size();
  if (!inverse(leading_).allFinite()) return {};
  if (size <= most_for_a_dense_matrix) {
    Matrix whole(size, size);
    for (Index i = 0; i < size; ++i) whole.col(i) = shift * inverse(Column::Unit(size, i));
    return roots_of(whole, shift);
  }

  const auto is_clear = [&](double margin) {
    return std::ranges::all_of(
        last_, [&](Complex root) { return std::abs(root.real()) > margin * shift; });
  };
  const auto search_to = [&](double tolerance) {
    Search search(inverse, shift, size, tolerance);
    search.find_nearest(leading_, std::clamp<Index>(std::ssize(last_), 2, size / 2));
    if (surveys) {
      const Roots nearest = search.roots();
      search.find_the_rest();
      if (has_fast_waves_) search.find_fast_waves();
      fruitless_surveys_ = search.roots() == nearest ? fruitless_surveys_ + 1 : 0;
    }
    leading_ = search.leading();
    last_ = search.roots();
  };
  if (size >= least_for_rough && !are_sensitive && is_clear(clear_of_the_axis)) {
    search_to(rough_tolerance);
    if (is_clear(clear_of_the_axis / 10)) return last_;
  }
  search_to(fine_tolerance);
  return last_;
}

}  // namespace ecotone
