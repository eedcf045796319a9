// The boundaries that something may cross: sides of the grid, and shores of the habitat.
#pragma once

#include "expression/evaluator.hpp"
#include "operator/stencil.hpp"

namespace ecotone {

/// Points of a boundary, each on a face of a cell of habitat.
struct BoundaryPoints {
  std::array<double, 2> from_centre{};  ///< Along each axis, in cells.
  std::vector<Cell> cells{};
  std::vector<std::size_t> near{};  ///< The offsets of `cells`.
  std::vector<std::size_t>
      inner{};  ///< Those of the next cell of habitat inward, or else the same.
};

/// The faces of habitat that look the same way, and lie on a side of the grid or else on a shore.
struct Faces : BoundaryPoints {
  std::size_t axis = 0;
  std::size_t side = 0;  ///< 0 at the lower end of the axis, and 1 at the upper.
  bool is_shore = false;

  [[nodiscard]] const Boundary& boundary_of(const Movement& movement) const {
    return is_shore ? movement.shore : movement.ends[axis][side];
  }
};

/// Those that are open, and not empty.
std::vector<Faces> open_faces(const Problem& problem, const Movement& movement);

/// Evaluates formulas at the points of a boundary, with the position and the maps that hold there.
/// A field is read in the near cell, or with any shift in the inner one.
class BoundaryKernel {
 public:
  BoundaryKernel(const Problem& problem, const BoundaryPoints& points, const Graph& graph,
                 const Nodes& outputs, const std::vector<Read>& reads = {});

  /// Finds the positions anew, after the domain's ends have moved.
  void locate();

  void evaluate(const SymbolValues& values, const SymbolArrays& fields = {});

  [[nodiscard]] const BoundaryPoints& points() const { return points_; }
  [[nodiscard]] std::span<const double> output(std::size_t index) const {
    return evaluator_.output(index);
  }

 private:
  const Problem& problem_;
  BoundaryPoints points_;
  std::vector<Read> reads_;
  Nodes uniform_;
  Evaluator evaluator_;
  std::vector<std::size_t> inputs_;  // The evaluator has `uniform_` and then the reads there.
};

/// Whether it has a value that depends on no variable, and so is known before the solution.
bool has_a_known_value(const Model& model, const Boundary& boundary);

/// One of `values` that the variable cannot have on such a boundary, if there is any.
std::optional<double> impossible_boundary_value(const Variable& variable, const Boundary& boundary,
                                                std::span<const double> values);

/// Throws a NumericalError where there is one.
void require_possible_boundary(const Variable& variable, const Boundary& boundary,
                               std::span<const double> values, double date);

/// "finite", and for a density's fixed value ", and zero or more".
std::string possible_boundary_values(const Variable& variable, const Boundary& boundary);

}  // namespace ecotone
