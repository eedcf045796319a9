#pragma once

#include <optional>
#include <vector>

#include "grid/boundary.hpp"
#include "grid/grid.hpp"
#include "model/model.hpp"
#include "support/random.hpp"

namespace ecotone {

/// How one variable moves.
struct Movement {
  double diffusion = 0;
  std::vector<AxisEnds> ends;  ///< for each axis
};

/// A symbol that stands for an independent random number in each cell.
struct Draw {
  Node symbol;
  RandomStream stream;
  bool is_normal;
};

/// All that decides a solution. Nodes belong to the model's graph.
struct Problem {
  Model model;
  Grid grid;
  std::vector<Movement> movements;  ///< for each variable
  Nodes initial;                    ///< for each variable
  std::vector<Draw> draws;
  double end = 0;
  std::optional<double> step;
};

}  // namespace ecotone
