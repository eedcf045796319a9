#pragma once

#include <array>

#include "algebra/linear_algebra.hpp"

namespace ecotone {

/// A closed orbit over the times 0 to 1, as a polynomial on each interval. An orbit is a matrix
/// with a column for each node; the nodes divide each interval evenly, and the last repeats the
/// first.
class OrbitMesh {
 public:
  static constexpr Index degree = 5;

  /// Of Lagrange's polynomials on an interval of length 1: a row for each node, and a column for
  /// each of Gauss's points.
  struct Basis {
    Matrix values;
    Matrix slopes;
    Column weights;
    Column points;
  };
  static const Basis& basis();

  /// Where a time lies: the first node of its interval, and each node's weight in the value there
  /// and in the slope.
  struct Place {
    Index first;
    Eigen::Matrix<double, degree + 1, 1> values;
    Eigen::Matrix<double, degree + 1, 1> slopes;
  };

  explicit OrbitMesh(Index intervals);
  /// They rise from 0 to 1.
  explicit OrbitMesh(std::vector<double> times) : times_(std::move(times)) {}

  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  /// Any whole number may be added to the time.
  [[nodiscard]] Place place_of(double time) const;
  /// This one twice over.
  [[nodiscard]] OrbitMesh doubled() const;

  [[nodiscard]] Index intervals() const { return static_cast<Index>(times_.size()) - 1; }
  [[nodiscard]] Index nodes() const { return intervals() * degree + 1; }
  [[nodiscard]] double width(Index interval) const {
    return times_[interval + 1] - times_[interval];
  }
  [[nodiscard]] double time_of(Index node) const;
  /// Each node's fraction of the time.
  [[nodiscard]] Column node_weights() const;

  [[nodiscard]] Column value_at(const Matrix& orbit, double time) const;

  /// One on which each interval makes about the same small error for `orbit`, whose values are of
  /// order 1. It has at most `most` intervals; `wanted` is the number that it should have.
  [[nodiscard]] OrbitMesh suited_to(const Matrix& orbit, Index most, Index& wanted) const;
  /// `orbit` on `other`.
  [[nodiscard]] Matrix moved_to(const OrbitMesh& other, const Matrix& orbit) const;

 private:
  std::vector<double> times_;
};

}  // namespace ecotone
