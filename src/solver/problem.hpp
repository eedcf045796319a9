#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "grid/boundary.hpp"
#include "grid/grid.hpp"
#include "model/model.hpp"
#include "solver/prologue.hpp"
#include "support/random.hpp"

namespace ecotone {

/// How one variable moves.
struct Movement {
  double diffusion = 0;
  std::optional<Node> formula;  ///< of `diffusion`, in the parameters
  std::vector<AxisEnds> ends;   ///< for each axis
};

/// A symbol that stands for an independent random number in each cell.
struct Draw {
  Node symbol;
  RandomStream stream;
  bool is_normal;

  [[nodiscard]] double at(std::uint64_t cell) const {
    return is_normal ? stream.normal(cell) : stream.uniform(cell);
  }
};

/// All that decides a solution. Nodes belong to the model's graph.
struct Problem {
  Model model;
  Grid grid;
  std::vector<std::array<Node, 2>> extents;  ///< the formulas of each axis's ends
  std::vector<Movement> movements;           ///< for each variable
  Nodes initial;                             ///< for each variable; for an algebraic one, a guess
  Nodes history;                             ///< for each variable, before t = 0
  std::vector<Draw> draws;
  std::shared_ptr<const Prologue> prologue;  ///< if any, it overrides `initial` and `history`
  double end = 0;
  std::optional<double> step;  ///< without it, steps are chosen to meet `tolerance`
  double tolerance = 0;
  std::optional<double> max_step;
};

}  // namespace ecotone
