// Formulas that read neighbouring cells. Each field at each distance is a symbol of its own, so
// such a formula is differentiated and compiled like any other.
#pragma once

#include <compare>
#include <optional>

#include "expression/term.hpp"
#include "grid/fields.hpp"
#include "operator/cell_inputs.hpp"

namespace ecotone {

/// A number of cells along an axis.
struct Shift {
  std::size_t axis = 0;
  int cells = 0;
  bool wraps = false;  ///< It goes round periodic sides.

  auto operator<=>(const Shift&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// The cell that `shift` leads to. There is none beyond a side that is not periodic.
std::optional<Cell> neighbour_of(Cell cell, Shift shift, const Grid& grid);

/// The cell whose values are read there. A ghost cell beyond a side is a mirror image.
Cell source_of(Cell cell, Shift shift, const Grid& grid);

/// A symbol that stands for a field some cells away.
struct Read {
  Node symbol;
  Node field;
  Shift shift;
};

Nodes symbols_of(const std::vector<Read>& reads);

class Stencil {
 public:
  /// It begins with a copy of the graph of `inputs`, and their fields.
  Stencil(const Problem& problem, const CellInputs& inputs);
  Stencil(const Stencil&) = delete;
  Stencil& operator=(const Stencil&) = delete;

  Graph& graph() { return graph_; }
  [[nodiscard]] const Graph& graph() const { return graph_; }
  Term term(Node node) { return {&graph_, node}; }

  /// A symbol for one more field.
  Node new_field();

  /// `expression`, of the fields in one cell, taken `shift` away.
  Term at(Node expression, Shift shift);

  /// The same with each field at `value_of` it.
  Term at(Node expression, const std::function<Term(Node field)>& value_of);
  /// Whether its fluxes take the faces' weights: on a radial grid, and in cut cells at a closed
  /// shore. A shore with a fixed value lies at its true distance instead, beside whole cells.
  [[nodiscard]] bool weighs_faces(const Movement& movement) const;
  /// Grid::face_weight, where that holds for the movement.
  Term face_weight(const Movement& movement, std::size_t axis, std::size_t side, Shift shift = {});
  /// The fields of those, if they are not 1.
  [[nodiscard]] const Nodes& face_weights() const { return face_weights_; }
  /// 1 where `shift` leads to a cell of habitat, and otherwise 0.
  Term is_habitat(Shift shift);

  /// The field that `is_habitat` reads. A StencilKernel supplies it.
  [[nodiscard]] Node habitat_field() const { return habitat_field_; }

  /// 1/dx, as a symbol, since the length of the domain may be a parameter.
  Term per_cell(std::size_t axis) { return term(per_cell_[axis]); }
  void bind_spacings(SymbolValues& values) const;

  [[nodiscard]] std::vector<Read> reads_of(const Nodes& formulas) const;

 private:
  Node symbol_for(Node field, Shift shift);

  const Problem& problem_;
  Graph graph_;
  Nodes per_cell_;
  std::vector<Read> reads_;
  Nodes fields_;
  Node habitat_field_;
  Nodes face_weights_;
};

}  // namespace ecotone
