// Formulas of a Stencil, compiled and run in every cell of a problem's tiles.
//
// The kernel takes a row at a time, and reads each field where it lies. Only a row whose neighbours
// along x lie beyond a side is copied first, between its ghost cells.
#pragma once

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
  /// A ghost cell or row stands for this where it lies beyond a side, and is no habitat.
  static constexpr std::ptrdiff_t outside = -1;

  /// A field that is read along x.
  struct Line {
    std::size_t read;  // It is the first of its reads.
    std::vector<std::size_t> reads{};
    std::array<std::vector<std::ptrdiff_t>, 2> ghosts{};  // Their columns, from each side outward.
  };
  /// One that is read along y.
  struct OtherRow {
    std::size_t read;
    std::array<std::vector<std::ptrdiff_t>, 2> ghosts;  // Their rows.
  };

  /// What one thread works in.
  struct alignas(64) Workspace {
    std::vector<const double*> inputs;
    std::vector<double*> outputs;
    AlignedArray lines;
    std::optional<AlignedArray> measures{};
  };

  [[nodiscard]] std::array<std::vector<std::ptrdiff_t>, 2> ghosts_of(const Read& read) const;
  /// The first value in a row of what `read` reads.
  [[nodiscard]] const double* row_of(std::size_t read, std::ptrdiff_t row) const;
  void copy_lines(const Tile& tile, std::ptrdiff_t row, Workspace& workspace) const;
  double run_tile(const Tile& tile, std::span<double* const> outputs, Workspace& workspace) const;

  const Problem& problem_;
  int threads_;
  const VectorLoops& loops_;
  Layout layout_;
  Tiles tiles_;
  std::vector<Read> reads_;
  Node habitat_field_;
  std::size_t output_count_;
  Kernel kernel_;
  std::vector<Line> lines_;
  std::vector<OtherRow> other_rows_;
  std::size_t line_length_ = 0;
  AlignedArray ones_;  // This row stands for the habitat, where every cell is.
  AlignedArray zeros_;
  std::vector<const double*> fields_;  // Each read has one. It is null for those ones.
  std::vector<Workspace> workspaces_;
  std::vector<double> greatest_;  // For each tile.
};

}  // namespace ecotone
