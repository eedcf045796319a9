// The loops of Sweeps for a Bundle. Each face has its own conductance, so the factors are made on
// the way, with one division for each cell: that costs less than to read them from memory.
#pragma once

#include <algorithm>

#include "solver/lanes.hpp"
#include "solver/sweeps.hpp"

namespace ecotone {

template <std::size_t lanes, std::size_t width = Bundle::width>
class BundleLoops {
 public:
  static ECOTONE_INLINE void step_line(const Bundle& bundle, double* scratch) {
    step(bundle, bundle.values, scratch);
  }

  static ECOTONE_INLINE void step_rows(const Bundle& bundle, double* scratch) {
    for (std::size_t i = 0; i < bundle.cells; i += lanes) {
      for (std::size_t row = 0; row < width; row += lanes) {
        Square<lanes>(bundle.values + row * bundle.stride + i, bundle.stride)
            .store_transposed(scratch + i * width + row, width);
      }
    }
    step(bundle, scratch, scratch + (bundle.cells + Layout::line) * width);
    for (std::size_t i = 0; i < bundle.cells; i += lanes) {
      for (std::size_t row = 0; row < width; row += lanes) {
        Square<lanes>(scratch + i * width + row, width)
            .store_transposed(bundle.values + row * bundle.stride + i, bundle.stride);
      }
    }
  }

  static ECOTONE_INLINE void step_columns(const Bundle& bundle, double* scratch) {
    constexpr std::size_t rows_ahead = 12;
    Vector value;
    for (std::size_t i = 0; i < bundle.cells; ++i) {
      const double* later =
          bundle.values + std::min(i + rows_ahead, bundle.cells - 1) * bundle.stride;
      __builtin_prefetch(later);
      __builtin_prefetch(later + Layout::line);
      for (std::size_t k = 0; k < bundle.lines; k += lanes) {
        load(value, bundle.values + i * bundle.stride + k);
        store(scratch + i * width + k, value);
      }
    }
    step(bundle, scratch, scratch + (bundle.cells + Layout::line) * width);
    for (std::size_t i = bundle.cells; i-- > 0;) {
      for (std::size_t k = 0; k < bundle.lines; k += lanes) {
        load(value, scratch + i * width + k);
        store(bundle.values + i * bundle.stride + k, value);
      }
    }
  }

 private:
  using Vector = typename VectorOf<double, lanes>::Type;
  static constexpr std::size_t count = width / lanes;

  // What a line carries from one cell to the next.
  struct Running {
    Vector here;
    Vector flux;   // through the face before
    Vector link;   // a k of that face
    Vector share;  // of the last pivot that is not its link to this cell
    Vector w;
    Vector y;  // the same as w, for the right-hand side e_first - e_last
  };

  static ECOTONE_INLINE void step(const Bundle& bundle, double* u, double* scratch) {
    const std::size_t last = (bundle.cells - 1) * width;
    alignas(64) std::array<double, width> jump{};
    for (std::size_t k = 0; k < width; ++k) jump[k] = u[k] - u[last + k];
    if (bundle.a == 0) {
      step_explicitly(bundle, u);
      for (std::size_t k = 0; bundle.wrap != nullptr && k < width; ++k) {
        u[k] -= bundle.c * bundle.wrap[k] * jump[k];
        u[last + k] += bundle.c * bundle.wrap[k] * jump[k];
      }
    } else if (bundle.wrap == nullptr) {
      solve<false>(bundle, u, scratch);
    } else {
      solve<true>(bundle, u, scratch);
      join_the_ends(bundle, u, scratch + 2 * bundle.cells * width, jump);
    }
  }

  static ECOTONE_INLINE void step_explicitly(const Bundle& bundle, double* u) {
    const double* faces = bundle.faces;
    const double c = bundle.c;
    const std::size_t size = bundle.cells * width;
    Running lines[count];  // NOLINT(modernize-avoid-c-arrays)
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) begin(lines[k], bundle, u, k * lanes);
    for (std::size_t at = 0; at < size; at += width) {
      ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
        Running& line = lines[k];
        Vector face;
        Vector next{};
        load(face, faces + at + width + k * lanes);
        if (at + width < size) load(next, u + at + width + k * lanes);
        const Vector flux = (face < 0 ? -face : face) * (next - line.here);
        store(u + at + k * lanes, face < 0 ? line.here : line.here + c * (flux - line.flux));
        line.flux = flux;
        line.here = next;
      }
    }
  }

  static ECOTONE_INLINE void begin(Running& line, const Bundle& bundle, const double* u,
                                   std::size_t lane) {
    Vector face;
    load(face, bundle.faces + lane);
    load(line.here, u + lane);
    line.flux = face * line.here;
    line.link = bundle.a * face;
    line.share = Vector{} + 1;
    line.w = line.y = Vector{};
  }

  // Thomas's algorithm, with the pivots of LineStep. A cell held at zero has an infinite one.
  template <bool is_periodic>
  static ECOTONE_INLINE void solve(const Bundle& bundle, double* u, double* scratch) {
    const double* faces = bundle.faces;
    const double a = bundle.a;
    const double c = bundle.c;
    const std::size_t size = bundle.cells * width;
    double* const ws = scratch;
    double* const carries = scratch + size;
    double* const ys = scratch + 2 * size;
    Running lines[count];  // NOLINT(modernize-avoid-c-arrays)
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) begin(lines[k], bundle, u, k * lanes);
    for (std::size_t at = 0; at < size; at += width) {
      ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
        Running& line = lines[k];
        Vector face;
        Vector next{};
        load(face, faces + at + width + k * lanes);
        if (at + width < size) load(next, u + at + width + k * lanes);
        const Vector conductance = face < 0 ? -face : face;
        const Vector flux = conductance * (next - line.here);
        const Vector link = a * conductance;
        const Vector excess = 1 + line.link * line.share;
        const Vector inverse = (face < 0 ? Vector{} : Vector{} + 1) / (excess + link);
        line.w = inverse * (c * (flux - line.flux) + line.link * line.w);
        store(ws + at + k * lanes, line.w);
        store(carries + at + k * lanes, link * inverse);
        if constexpr (is_periodic) {
          line.y = inverse * (line.link * line.y +
                              ((at == 0 ? 1.0 : 0.0) - (at + width == size ? 1.0 : 0.0)));
          store(ys + at + k * lanes, line.y);
        }
        line.share = excess * inverse + (face < 0 ? Vector{} + 1 : Vector{});
        line.link = link;
        line.flux = flux;
        line.here = next;
      }
    }
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) lines[k].w = lines[k].y = Vector{};
    for (std::size_t cell = bundle.cells; cell-- > 0;) {
      ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
        const std::size_t at = cell * width + k * lanes;
        Vector carry;
        Vector value;
        load(carry, carries + at);
        load(value, ws + at);
        lines[k].w = carry * lines[k].w + value;
        load(value, u + at);
        store(u + at, value + lines[k].w);
        if constexpr (is_periodic) {
          load(value, ys + at);
          lines[k].y = carry * lines[k].y + value;
          store(ys + at, lines[k].y);
        }
      }
    }
  }

  // Sherman and Morrison's formula. `jump` is u_first - u_last before the step.
  static ECOTONE_INLINE void join_the_ends(const Bundle& bundle, double* u, const double* y,
                                           const std::array<double, width>& jump) {
    const std::size_t last = (bundle.cells - 1) * width;
    std::array<double, width> exchange{};
    for (std::size_t k = 0; k < width; ++k) {
      const double driving = (bundle.c - bundle.a) * jump[k] + bundle.a * (u[k] - u[last + k]);
      exchange[k] =
          bundle.wrap[k] * driving / (1 + bundle.a * bundle.wrap[k] * (y[k] - y[last + k]));
    }
    for (std::size_t at = 0; at <= last; at += width) {
#pragma omp simd
      for (std::size_t k = 0; k < width; ++k) u[at + k] -= exchange[k] * y[at + k];
    }
  }
};

}  // namespace ecotone
