// Fixed (Dirichlet) values on the sides of a rectangle. The sweeps treat them as zero; what they
// feed in is the source b = 2 D g/dx² in the cells along their side, and the factorised step is
//
//   u <- Sx Sy u + Gx Gy dt b,    G = (1 - a L)^-1,
//
// which keeps steady states exactly. For each side, and each corner, Gx Gy b is a profile along x
// times a profile along y, so it costs two solves of a single line.
#pragma once

#include <vector>

#include "dispersal/boundary_correction.hpp"
#include "dispersal/dispersal.hpp"
#include "dispersal/given_values.hpp"

namespace ecotone {

class BoundarySources {
 public:
  /// Adds the corners between two fixed values to `corrections`.
  BoundarySources(const Problem& problem, std::size_t variable, BoundaryCorrections& corrections);

  /// Adds to the variable's field what enters between `start` and `start + dt`. The corrections
  /// must have been found.
  void add_to(Fields& fields, double start, double dt, DiffusionScheme scheme, int threads);

 private:
  struct Source {
    std::array<std::vector<double>, 2> profiles{};  // There is one along each axis.
    double weight = 1;
  };
  struct Corner {
    std::array<std::size_t, 2> sides;
    const double* increment;
  };

  void add_corner(const Faces& across_x, const Faces& across_y, BoundaryCorrections& corrections);
  [[nodiscard]] double ratio(std::size_t axis) const;
  [[nodiscard]] std::vector<double> smoothed(std::vector<double> profile, std::size_t axis) const;
  [[nodiscard]] std::vector<double> response_to_side(std::size_t axis, std::size_t side) const;
  std::vector<double> profile_along(GivenValues& side, double start) const;

  const Problem& problem_;
  std::size_t variable_;
  SymbolValues parameters_;
  std::vector<GivenValues> sides_;
  std::vector<Corner> corners_;
  std::vector<Source> sources_;  // Those of the sides come before those of the corners.
  double dt_ = 0;
  DiffusionScheme scheme_{};
};

}  // namespace ecotone
