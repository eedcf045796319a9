// Thomas's algorithm is serial along a line, so each vector lane takes a line of its own. Columns
// lie that way in memory already; rows are transposed there and back in registers.
#include "tridiagonal/vector_loops.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "grid/fields.hpp"
#include "tridiagonal/batched_loops.hpp"
#include "tridiagonal/chance_loops.hpp"
#include "tridiagonal/difference_loops.hpp"
#include "tridiagonal/lane_loops.hpp"
#include "tridiagonal/lanes.hpp"
#include "tridiagonal/measuring_loops.hpp"

namespace ecotone {
namespace {

// The two recurrences of a LineStep, on count * lanes lines side by side. Each pointer is to the
// values of those lines at one cell.
template <std::size_t lanes, std::size_t count>
class Thomas {
 public:
  ECOTONE_INLINE Thomas(const LineStep& step, const double* first)
      : gain_(step.gain.data()), carry_(step.carry.data()), last_leak_(step.leak[1]) {
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      load(here_[k], first + k * lanes);
      slope_[k] = step.leak[0] * here_[k];
      running_[k] = Vector{};
    }
  }

  // For each cell but the last, rising. `next` is u at the following one.
  ECOTONE_INLINE void forward(std::size_t cell, const double* next, double* w) {
    const double gain = gain_[cell];
    const double carry = carry_[cell];
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      Vector value;
      load(value, next + k * lanes);
      advance(k, gain, carry, value, w + k * lanes);
    }
  }

  // `forward` into the columns `from` to `to` of the squares at `column` of a band.
  ECOTONE_INLINE void forward_in_rows(const double* band, std::size_t stride, std::size_t column,
                                      std::size_t from, std::size_t to, double* w) {
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      Square<lanes> square(band + k * lanes * stride + column, stride);
      square.transpose();
      ECOTONE_UNROLL for (std::size_t i = 0; i < lanes; ++i) {
        if (i < from || i >= to) continue;
        const std::size_t cell = column + i - 1;
        advance(k, gain_[cell], carry_[cell], square[i], w + (cell * count + k) * lanes);
      }
    }
  }

  // `backward` through the first `width` columns of those squares, adding d to the band.
  ECOTONE_INLINE void backward_in_rows(double* band, std::size_t stride, std::size_t column,
                                       std::size_t width, const double* w) {
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      Square<lanes> square{};
      ECOTONE_UNROLL for (std::size_t back = 1; back <= lanes; ++back) {
        const std::size_t i = lanes - back;
        if (i >= width) continue;
        load(square[i], w + ((column + i) * count + k) * lanes);
        square[i] = running_[k] = carry_[column + i] * running_[k] + square[i];
      }
      square.add_transposed(band + k * lanes * stride + column, stride);
    }
  }

  ECOTONE_INLINE void turn(std::size_t last, double* w) {
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      const Vector outflow = last_leak_ * here_[k] + slope_[k];
      store(w + k * lanes, carry_[last] * running_[k] - gain_[last] * outflow);
      running_[k] = Vector{};
    }
  }

  // For each cell, falling. Sets `to` to d, or adds d to it.
  template <bool adds>
  ECOTONE_INLINE void backward(std::size_t cell, const double* w, double* to) {
    const double carry = carry_[cell];
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      Vector value;
      load(value, w + k * lanes);
      running_[k] = carry * running_[k] + value;
      if constexpr (adds) load(value, to + k * lanes);
      store(to + k * lanes, adds ? value + running_[k] : running_[k]);
    }
  }

  // to = weight u + d, at the cell that `backward` last did, where u + d is `updated`.
  ECOTONE_INLINE void write_edge(double weight, const double* updated, double* to) {
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      Vector value;
      load(value, updated + k * lanes);
      store(to + k * lanes, weight * value + (1 - weight) * running_[k]);
    }
  }

 private:
  using Vector = typename VectorOf<double, lanes>::Type;

  ECOTONE_INLINE void advance(std::size_t k, double gain, double carry, const Vector& next,
                              double* w) {
    const Vector slope = next - here_[k];
    running_[k] = carry * running_[k] + gain * (slope - slope_[k]);
    store(w, running_[k]);
    slope_[k] = slope;
    here_[k] = next;
  }

  const double* gain_;
  const double* carry_;
  double last_leak_;
  Vector here_[count], slope_[count], running_[count];  // NOLINT(modernize-avoid-c-arrays)
};

ECOTONE_INLINE void step_line(const LineStep& step, double* line, double* scratch) {
  const std::size_t last = step.gain.size() - 1;
  const double jump = line[0] - line[last];
  Thomas<1, 1> thomas(step, line);
  for (std::size_t i = 0; i < last; ++i) thomas.forward(i, line + i + 1, scratch + i);
  thomas.turn(last, scratch + last);
  for (std::size_t i = last + 1; i-- > 0;) thomas.backward<true>(i, scratch + i, line + i);
  const double exchange = step.weight_before * jump + step.weight_after * (line[0] - line[last]);
  for (std::size_t i = 0; i < step.wrap.size(); ++i) line[i] -= step.wrap[i] * exchange;
}

template <std::size_t lanes>
struct Loops {
  using Vector = typename VectorOf<double, lanes>::Type;
  static constexpr std::size_t height = Layout::band_rows;
  static constexpr std::size_t tile_width = std::max(Layout::line, 4 * lanes);
  using Tile = std::array<double, height * tile_width>;
  using RowSolver = Thomas<lanes, height / lanes>;

  template <std::size_t width>
  static ECOTONE_INLINE void step_columns(const Band& band, std::size_t column, double* scratch) {
    const std::size_t last = band.along_y.gain.size() - 1;
    const std::size_t stride = band.stride;
    double* top = band.values + column;
    Thomas<lanes, width / lanes> thomas(band.along_y, top);
    for (std::size_t i = 0; i < last; ++i)
      thomas.forward(i, top + (i + 1) * stride, scratch + i * width);
    thomas.turn(last, scratch + last * width);
    thomas.template backward<true>(last, scratch + last * width, top + last * stride);
    thomas.write_edge(band.edge_weight, top + last * stride, band.edges[1] + column);
    for (std::size_t i = last; i-- > 0;) {
      thomas.template backward<true>(i, scratch + i * width, top + i * stride);
    }
    thomas.write_edge(band.edge_weight, top, band.edges[0] + column);
  }

  // The multiple of LineStep::wrap that each row of a periodic band loses.
  static ECOTONE_INLINE void find_exchange(const Band& band, const RowSolver& turned,
                                           const double* w, double* exchange) {
    const LineStep& step = band.along_x;
    RowSolver thomas = turned;
    const std::size_t last = step.gain.size() - 1;
    for (std::size_t i = last + 1; i-- > 0;)
      thomas.template backward<false>(i, w + i * height, exchange);
    for (std::size_t row = 0; row < height; ++row) {
      const double jump = band.values[row * band.stride] - band.values[row * band.stride + last];
      exchange[row] = (step.weight_before + step.weight_after) * jump +
                      step.weight_after * (exchange[row] - w[last * height + row]);
    }
  }

  static ECOTONE_INLINE void step_band(const Band& band, double* w) {
    const std::size_t stride = band.stride;
    const std::size_t columns = band.along_x.gain.size();
    const double* wrap = band.along_x.wrap.empty() ? nullptr : band.along_x.wrap.data();
    double* const values = band.values;
    alignas(64) Tile tile;

    for (std::size_t row = 0; row < height; ++row) tile[row] = values[row * stride];
    RowSolver thomas(band.along_x, tile.data());
    for (std::size_t column = 0; column < columns; column += lanes) {
      __builtin_prefetch(band.wanted_next + column, 0, 2);
      __builtin_prefetch(band.edges[0] + column, 0, 2);
      __builtin_prefetch(band.edges[1] + column, 0, 2);
      if (column == 0 || column + lanes > columns) {
        thomas.forward_in_rows(values, stride, column, column == 0 ? 1 : 0, columns - column, w);
      } else {
        thomas.forward_in_rows(values, stride, column, 0, lanes, w);
      }
    }
    thomas.turn(columns - 1, w + (columns - 1) * height);

    std::array<double, height> exchange{};
    if (wrap != nullptr) find_exchange(band, thomas, w, exchange.data());
    for (std::size_t tiles = (columns - 1) / tile_width + 1; tiles-- > 0;) {
      const std::size_t first = tiles * tile_width;
      const std::size_t width = std::min(tile_width, columns - first);
      for (std::size_t squares = (width - 1) / lanes + 1; squares-- > 0;) {
        const std::size_t column = first + squares * lanes;
        if (column + lanes > columns) {
          thomas.backward_in_rows(values, stride, column, columns - column, w);
        } else {
          thomas.backward_in_rows(values, stride, column, lanes, w);
        }
      }
      for (std::size_t row = 0; wrap != nullptr && row < height; ++row) {
#pragma omp simd
        for (std::size_t i = first; i < first + width; ++i)
          values[row * stride + i] -= wrap[i] * exchange[row];
      }
      if (width == tile_width) {
        step_columns<tile_width>(band, first, tile.data());
        continue;
      }
      for (std::size_t i = 0; i < width; i += Layout::line) {
        step_columns<Layout::line>(band, first + i, tile.data());
      }
    }
  }

  static ECOTONE_INLINE void add_two(const double* from, double* to, std::size_t count,
                                     std::array<double, 2> weights,
                                     std::array<const double*, 2> terms) {
    _Pragma("GCC unroll 4") for (std::size_t i = 0; i < count; i += lanes) {
      Vector value;
      Vector first;
      Vector second;
      load(value, from + i);
      load(first, terms[0] + i);
      load(second, terms[1] + i);
      store(to + i, value + (weights[0] * first + weights[1] * second));
    }
  }

  static ECOTONE_INLINE void eliminate_interface(std::array<const double*, 2> edges, double* amount,
                                                 std::size_t stride, std::size_t count,
                                                 std::array<double, 2> weights) {
    for (std::size_t i = 0; i < count; i += lanes) {
      __builtin_prefetch(edges[0] + 2 * stride + i);
      __builtin_prefetch(edges[1] + 2 * stride + i);
      __builtin_prefetch(amount + stride + i, 1);
      Vector below;
      Vector above;
      Vector before;
      load(below, edges[0] + i);
      load(above, edges[1] + i);
      load(before, amount - stride + i);
      store(amount + i, weights[0] * (below - above) + weights[1] * before);
    }
  }

  static ECOTONE_INLINE std::uint64_t greatest_bits(const double* first, std::size_t columns,
                                                    std::size_t rows, std::size_t stride,
                                                    std::uint64_t mask) {
    using Bits = typename VectorOf<std::uint64_t, lanes>::Type;
    Bits even{};
    Bits odd{};
    std::uint64_t greatest = 0;
    for (std::size_t row = 0; row < rows; ++row) {
      const double* values = first + row * stride;
      std::size_t i = 0;
      for (Bits a, b; i + 2 * lanes <= columns; i += 2 * lanes) {
        load(a, values + i);
        load(b, values + i + lanes);
        a &= mask;
        b &= mask;
        even = a > even ? a : even;
        odd = b > odd ? b : odd;
      }
      for (; i < columns; ++i) {
        greatest = std::max(greatest, std::bit_cast<std::uint64_t>(values[i]) & mask);
      }
    }
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      greatest = std::max<std::uint64_t>({greatest, even[lane], odd[lane]});
    }
    return greatest;
  }
};

// Each `compiled<loop>` is that loop, inlined into a function of one instruction set.
struct Baseline {
  static constexpr std::size_t lanes = 2;
  template <auto loop, class Result, class... Arguments>
  static Result compiled(Arguments... arguments) {
    return loop(arguments...);
  }
};

#if defined(__x86_64__)
struct Avx2 {
  static constexpr std::size_t lanes = 4;
  template <auto loop, class Result, class... Arguments>
  __attribute__((target("avx2,fma"))) static Result compiled(Arguments... arguments) {
    return loop(arguments...);
  }
};

struct Avx512 {
  static constexpr std::size_t lanes = 8;
  template <auto loop, class Result, class... Arguments>
  __attribute__((target("avx2,fma,avx512f,avx512dq"))) static Result compiled(
      Arguments... arguments) {
    return loop(arguments...);
  }
};
#endif

template <class Set>
constexpr VectorLoops vector_loops_of{
    Set::template compiled<Loops<Set::lanes>::step_band>,
    Set::template compiled<step_line>,
    Set::template compiled<LaneLoops<Set::lanes>::step>,
    Set::template compiled<LaneLoops<Set::lanes>::sum>,
    Set::template compiled<Loops<Set::lanes>::add_two>,
    Set::template compiled<Loops<Set::lanes>::eliminate_interface>,
    Set::template compiled<Loops<Set::lanes>::greatest_bits>,
    Set::template compiled<BatchedLoops<Set::lanes>::step_rows>,
    Set::template compiled<BatchedLoops<Set::lanes>::step_columns>,
    Set::template compiled<BatchedLoops<1, 1>::step_line>,
    Set::template compiled<measure_step<Set::lanes>>,
    Set::template compiled<combine<Set::lanes>>,
    Set::template compiled<correct_density<Set::lanes>>,
    Set::template compiled<add_second_difference<Set::lanes>>,
    Set::template compiled<sum_taps<Set::lanes>>,
    Set::template compiled<sum_differences<Set::lanes>>,
    Set::template compiled<product<Set::lanes>>,
    Set::template compiled<draw_for_cells>,
    Set::template compiled<draw_for_lanes>,
    Set::template compiled<is_any_product_below>};

}  // namespace

double VectorLoops::greatest_magnitude(const double* first, const Tile& tile) const {
  constexpr std::uint64_t all_but_the_sign = ~std::uint64_t{0} >> 1U;
  const auto greatest = std::bit_cast<double>(
      greatest_bits(first, tile.columns, tile.rows, tile.stride, all_but_the_sign));
  return std::isnan(greatest) ? HUGE_VAL : greatest;
}

const VectorLoops& vector_loops_for([[maybe_unused]] InstructionSet instructions) {
#if defined(__x86_64__)
  if (instructions == InstructionSet::avx512) return vector_loops_of<Avx512>;
  if (instructions == InstructionSet::avx2) return vector_loops_of<Avx2>;
#endif
  return vector_loops_of<Baseline>;
}

}  // namespace ecotone
