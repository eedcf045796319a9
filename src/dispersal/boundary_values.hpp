// Fixed boundary values. The sweeps treat them as zero; what they feed in is the source
// b = 2 D g/dx² in the cells along their side, and the factorised step is
//
//   u <- Sx Sy u + Gx Gy dt b,    G = (1 - a L)^-1,
//
// which keeps steady states exactly. For each side, and each corner, Gx Gy b is a profile along x
// times a profile along y, so it costs two solves of a single line.
#pragma once

#include <vector>

#include "dispersal/corner.hpp"
#include "dispersal/dispersal.hpp"
#include "expression/evaluator.hpp"
#include "grid/fields.hpp"
#include "problem/problem.hpp"

namespace ecotone {

class BoundaryValues {
 public:
  BoundaryValues(const Problem& problem, std::size_t variable);

  /// Adds to the variable's field what enters between `start` and `start + dt`.
  void add_to(Fields& fields, double start, double dt, DiffusionScheme scheme, int threads);

 private:
  struct Source {
    std::array<std::vector<double>, 2> profiles{};  // along each axis
    double weight = 1;
  };
  struct Side {
    std::size_t axis;
    std::size_t end;
    Evaluator value;
  };

  [[nodiscard]] double ratio(std::size_t axis) const;
  [[nodiscard]] std::vector<double> smoothed(std::vector<double> profile, std::size_t axis) const;
  [[nodiscard]] std::vector<double> response_to_end(std::size_t axis, std::size_t end) const;
  std::vector<double> values_at(Side& side, double time) const;
  std::vector<double> profile_along(Side& side, double start) const;

  const Problem& problem_;
  std::size_t variable_;
  std::vector<Side> sides_;
  std::vector<std::pair<std::array<std::size_t, 2>, Corner>> corners_;
  std::vector<Source> sources_;  // of the sides, then of the corners
  bool depends_on_time_ = false;
  double dt_ = 0;
  DiffusionScheme scheme_{};
};

/// Throws unless the variable can take each of `values` on a boundary.
void require_possible_boundary(const Variable& variable, std::span<const double> values,
                               double time);

/// An evaluator of `value` at the cells along one side of the grid. Its first input is the time.
Evaluator side_evaluator(const Problem& problem, Node value, std::size_t axis, std::size_t end);

/// One of `values` that `variable` cannot take, if there is any.
std::optional<double> impossible_boundary_value(const Variable& variable,
                                                std::span<const double> values);

}  // namespace ecotone
