// Formulas of a Stencil, compiled and run in every cell.
//
// Away from the sides a neighbour lies a fixed distance off in memory, so the kernel runs over a
// whole tile where it lies. The cells of the frame, whose stencil crosses a side, have their ghost
// cells gathered, and go through the same code.
#pragma once

#include <map>

#include "kernel/kernel.hpp"
#include "operator/stencil.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

class StencilKernel {
 public:
  StencilKernel(const Problem& problem, const Stencil& stencil, const Nodes& outputs, int threads);

  /// Writes a field for each output. If there is one field too few, the last output is not kept,
  /// and its greatest magnitude is returned. An output may overwrite a field read without a shift.
  double run(const SymbolArrays& fields, const SymbolValues& values,
             std::span<double* const> outputs);

 private:
  struct Ghosts {
    std::vector<std::size_t> sources;
    std::vector<double> is_habitat;
  };

  struct Frame {
    std::vector<std::size_t> cells;
    std::map<Shift, Ghosts> ghosts;
    Stretch inside;  // It covers every other cell of the tile.
  };

  /// What one thread works in.
  struct Workspace {
    SymbolArrays arrays;
    std::vector<double*> outputs;
    std::vector<double> gathered;
    std::vector<double> measures;
  };

  [[nodiscard]] Frame frame_of(const Tile& tile) const;
  void run_frame(const Frame& frame, const SymbolArrays& fields, Workspace& workspace) const;
  double run_tile(const Tile& tile, const SymbolArrays& fields, std::span<double* const> outputs,
                  Workspace& workspace) const;

  const Problem& problem_;
  int threads_;
  const VectorLoops& loops_;
  Layout layout_;
  std::vector<Tile> tiles_;
  std::vector<Read> reads_;
  Node habitat_field_;
  std::size_t output_count_;
  Kernel kernel_;
  std::vector<Frame> frames_;
  std::vector<double> ones_;  // They stand for the habitat, where every cell is.
  std::vector<Workspace> workspaces_;
  std::vector<double> greatest_;  // For each tile.
};

}  // namespace ecotone
