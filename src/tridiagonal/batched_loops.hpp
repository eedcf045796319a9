// The loops of VectorLoops for a LineBatch. Each face has its own conductance, so the factors are
// made on the way, with one division for each cell: that costs less than to read them from memory.
#pragma once

#include <algorithm>

#include "tridiagonal/lanes.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

template <std::size_t lanes, std::size_t width = LineBatch::width>
class BatchedLoops {
 public:
  static ECOTONE_INLINE void step_line(const LineBatch& batch, double* scratch) {
    step(batch, {batch.values, 1}, scratch, {batch.values, 0});
  }

  static ECOTONE_INLINE void step_rows(const LineBatch& batch, double* scratch) {
    for (std::size_t i = 0; i < batch.cells; i += lanes) {
      for (std::size_t row = 0; row < width; row += lanes) {
        Square<lanes>(batch.values + row * batch.stride + i, batch.stride)
            .store_transposed(scratch + i * width + row, width);
      }
    }
    step(batch, {scratch, width}, scratch + (batch.cells + Layout::line) * width,
         {batch.values + width * batch.stride, width});
    for (std::size_t i = 0; i < batch.cells; i += lanes) {
      for (std::size_t row = 0; row < width; row += lanes) {
        Square<lanes>(scratch + i * width + row, width)
            .store_transposed(batch.values + row * batch.stride + i, batch.stride);
      }
    }
  }

  // Columns are stepped where they lie, but for the narrow batch at the end of the rows.
  static ECOTONE_INLINE void step_columns(const LineBatch& batch, double* scratch) {
    const bool is_narrow = batch.lines < width;
    for (std::size_t i = 0; is_narrow && i < batch.cells; ++i)
      std::copy_n(batch.values + i * batch.stride, Layout::line, scratch + i * width);
    step(batch, is_narrow ? Cells{scratch, width} : Cells{batch.values, batch.stride},
         scratch + (batch.cells + Layout::line) * width, {batch.values + width, batch.stride});
    for (std::size_t i = 0; is_narrow && i < batch.cells; ++i)
      std::copy_n(scratch + i * width, Layout::line, batch.values + i * batch.stride);
  }

 private:
  using Vector = typename VectorOf<double, lanes>::Type;
  static constexpr std::size_t count = width / lanes;
  alignas(64) static constexpr std::array<double, width> beyond_the_end{};

  // For each cell, the lines' values side by side.
  struct Cells {
    double* first;
    std::size_t stride;

    ECOTONE_INLINE double* operator[](std::size_t cell) const { return first + cell * stride; }
  };

  // What a line carries from one cell to the next.
  struct Running {
    Vector here;
    Vector flux;   // It passes through the face before this cell.
    Vector link;   // It is a k for that face.
    Vector share;  // It is the part of the last pivot that is not its link to this cell.
    Vector w;
    Vector y;  // It is as w, for the right-hand side e_first - e_last.
  };

  // `coming` is the next batch, which is fetched while this one waits for its divisions.
  static ECOTONE_INLINE void step(const LineBatch& batch, Cells u, double* scratch, Cells coming) {
    double* const last = u[batch.cells - 1];
    alignas(64) std::array<double, width> jump{};
    for (std::size_t k = 0; k < width; ++k) jump[k] = u[0][k] - last[k];
    if (batch.a == 0) {
      step_explicitly(batch, u);
      for (std::size_t k = 0; batch.wrap != nullptr && k < width; ++k) {
        u[0][k] -= batch.c * batch.wrap[k] * jump[k];
        last[k] += batch.c * batch.wrap[k] * jump[k];
      }
    } else if (batch.wrap != nullptr) {
      solve<true, true>(batch, u, scratch, coming);
      join_the_ends(batch, u, {scratch + 2 * batch.cells * width, width}, jump);
    } else if (batch.holds_cells) {
      solve<false, true>(batch, u, scratch, coming);
    } else {
      solve<false, false>(batch, u, scratch, coming);
    }
  }

  static ECOTONE_INLINE void step_explicitly(const LineBatch& batch, Cells u) {
    const double* faces = batch.faces + width;
    const double c = batch.c;
    const std::size_t cells = batch.cells;
    Running lines[count];  // NOLINT(modernize-avoid-c-arrays)
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) begin(lines[k], batch, u[0], k * lanes);
    for (std::size_t cell = 0; cell < cells; ++cell) {
      const double* following = cell + 1 < cells ? u[cell + 1] : beyond_the_end.data();
      ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
        Running& line = lines[k];
        Vector face;
        Vector next;
        load(face, faces + cell * width + k * lanes);
        load(next, following + k * lanes);
        const Vector flux = (face < 0 ? -face : face) * (next - line.here);
        store(u[cell] + k * lanes, face < 0 ? line.here : line.here + c * (flux - line.flux));
        line.flux = flux;
        line.here = next;
      }
    }
  }

  static ECOTONE_INLINE void begin(Running& line, const LineBatch& batch, const double* u,
                                   std::size_t lane) {
    Vector face;
    load(face, batch.faces + lane);
    face = face < 0 ? -face : face;
    load(line.here, u + lane);
    line.flux = face * line.here;
    line.link = batch.a * face;
    line.share = Vector{} + 1;
    line.w = line.y = Vector{};
  }

  // Thomas's algorithm, with the pivots of LineStep. A cell held at zero has an infinite one.
  template <bool is_periodic, bool may_hold>
  static ECOTONE_INLINE void solve(const LineBatch& batch, Cells u, double* scratch, Cells coming) {
    const double* faces = batch.faces + width;
    const double a = batch.a;
    const double c = batch.c;
    const std::size_t cells = batch.cells;
    double* const ws = scratch;
    double* const carries = scratch + cells * width;
    double* const ys = scratch + 2 * cells * width;
    Running lines[count];  // NOLINT(modernize-avoid-c-arrays)
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) begin(lines[k], batch, u[0], k * lanes);
    for (std::size_t cell = 0; cell < cells; ++cell) {
      const double* following = cell + 1 < cells ? u[cell + 1] : beyond_the_end.data();
      ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
        const std::size_t at = cell * width + k * lanes;
        if (lanes > 1 && k * lanes % Layout::line == 0) {
          __builtin_prefetch(coming[cell] + k * lanes, 0, 2);
          __builtin_prefetch(u[cell + 8] + k * lanes);
          __builtin_prefetch(faces + at + 32 * width);
        }
        Running& line = lines[k];
        Vector face;
        Vector next;
        load(face, faces + at);
        load(next, following + k * lanes);
        const Vector conductance = may_hold ? (face < 0 ? -face : face) : face;
        const Vector is_free = may_hold ? (face < 0 ? Vector{} : Vector{} + 1) : Vector{} + 1;
        const Vector flux = conductance * (next - line.here);
        const Vector link = a * conductance;
        const Vector excess = 1 + line.link * line.share;
        const Vector inverse = is_free / ((1 + link) + line.link * line.share);
        line.w = inverse * (c * (flux - line.flux) + line.link * line.w);
        store(ws + at, line.w);
        store(carries + at, link * inverse);
        if constexpr (is_periodic) {
          line.y = inverse * (line.link * line.y +
                              ((cell == 0 ? 1.0 : 0.0) - (cell + 1 == cells ? 1.0 : 0.0)));
          store(ys + at, line.y);
        }
        line.share = may_hold ? excess * inverse + (1 - is_free) : excess * inverse;
        line.link = link;
        line.flux = flux;
        line.here = next;
      }
    }
    substitute_back<is_periodic>(cells, u, scratch);
  }

  template <bool is_periodic>
  static ECOTONE_INLINE void substitute_back(std::size_t cells, Cells u, double* scratch) {
    const double* const carries = scratch + cells * width;
    double* const ys = scratch + 2 * cells * width;
    Running lines[count]{};  // NOLINT(modernize-avoid-c-arrays)
    for (std::size_t cell = cells; cell-- > 0;) {
      ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
        const std::size_t at = cell * width + k * lanes;
        Vector carry;
        Vector value;
        load(carry, carries + at);
        load(value, scratch + at);
        lines[k].w = carry * lines[k].w + value;
        load(value, u[cell] + k * lanes);
        store(u[cell] + k * lanes, value + lines[k].w);
        if constexpr (is_periodic) {
          load(value, ys + at);
          lines[k].y = carry * lines[k].y + value;
          store(ys + at, lines[k].y);
        }
      }
    }
  }

  // Sherman and Morrison's formula. `jump` is u_first - u_last before the step.
  static ECOTONE_INLINE void join_the_ends(const LineBatch& batch, Cells u, Cells y,
                                           const std::array<double, width>& jump) {
    const std::size_t last = batch.cells - 1;
    std::array<double, width> exchange{};
    for (std::size_t k = 0; k < width; ++k) {
      const double driving = (batch.c - batch.a) * jump[k] + batch.a * (u[0][k] - u[last][k]);
      exchange[k] =
          batch.wrap[k] * driving / (1 + batch.a * batch.wrap[k] * (y[0][k] - y[last][k]));
    }
    for (std::size_t cell = 0; cell <= last; ++cell) {
#pragma omp simd
      for (std::size_t k = 0; k < width; ++k) u[cell][k] -= exchange[k] * y[cell][k];
    }
  }
};

}  // namespace ecotone
