// The open boundaries of a species: the sides of the grid, and the shores of its habitat.
#pragma once

#include <optional>

#include "expression/evaluator.hpp"
#include "operator/cell_inputs.hpp"

namespace ecotone {

/// The faces of habitat that look the same way, and lie on the grid's side or else on a shore.
struct Faces {
  std::size_t axis;
  std::size_t end;
  bool is_shore;
  std::vector<Cell> cells{};
  std::vector<std::size_t> near{};   ///< the offsets of `cells`
  std::vector<std::size_t> inner{};  ///< of the next cell of habitat inward, or else the same

  [[nodiscard]] const Boundary& boundary_of(const Movement& movement) const {
    return is_shore ? movement.shore : movement.ends[axis][end];
  }
};

/// Those that are open, and not empty.
std::vector<Faces> open_faces(const Problem& problem, const Movement& movement);

/// Takes `inputs` first; the position and the maps, which follow, are those of the faces.
Evaluator face_evaluator(const Problem& problem, const Faces& faces, const Graph& graph,
                         const Nodes& inputs, const Nodes& outputs);

/// Faces, and the value or the inflow that they have during a step.
class OpenBoundary {
 public:
  OpenBoundary(const Problem& problem, const CellInputs& inputs, std::size_t variable,
               Faces its_faces);

  /// Sets `values[end]`, with the totals of the last readings.
  void evaluate(std::size_t end);
  /// After reactions of that duration.
  void find_increments(const Fields& state, double dt);

  Faces faces;
  Boundary boundary;
  bool has_totals;
  bool is_zero;                               ///< and has no increments
  std::array<std::vector<double>, 2> values;  ///< at the start and at the end
  /// How much each fixed value changes in the dispersal alone: see corner.hpp.
  std::vector<double> increments;
  bool reads_the_state = false;  ///< for them

 private:
  const CellInputs& inputs_;
  Variable variable_;
  bool changes_;
  bool is_known_ = false;
  Evaluator value_;
  std::optional<Evaluator> rate_;  // of the reactions on the faces, unless it is zero
};

}  // namespace ecotone
