// Thomas's algorithm is serial along a line, so each vector lane takes a line of its own. Columns
// lie that way in memory already; a band of rows is transposed there and back while in cache.
#include "solver/sweeps.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "grid/fields.hpp"

#define ECOTONE_INLINE __attribute__((always_inline)) inline
#define ECOTONE_UNROLL _Pragma("GCC unroll 8")

namespace ecotone {
namespace {

template <class Number, std::size_t lanes>
struct VectorOf {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops this attribute from an alias template
  typedef Number Type __attribute__((vector_size(lanes * sizeof(Number))));
};

template <class Number>
struct VectorOf<Number, 1> {
  using Type = Number;
};

template <std::size_t lanes>
struct Loops {
  using Vector = typename VectorOf<double, lanes>::Type;
  using Bits = typename VectorOf<std::uint64_t, lanes>::Type;

  template <class Any>
  static ECOTONE_INLINE void load(Any& value, const double* from) {
    std::memcpy(&value, from, sizeof value);
  }
  static ECOTONE_INLINE void store(double* to, const Vector& value) {
    std::memcpy(to, &value, sizeof value);
  }

  // Steps count * lanes neighbouring lines, whose cells are `stride` apart.
  template <std::size_t count, bool prefetches>
  static ECOTONE_INLINE void solve(const LineStep& step, double* lines, std::size_t stride,
                                   double* scratch) {
    constexpr std::size_t width = count * lanes;
    constexpr std::size_t rows_ahead = 12;
    const std::size_t last = step.gain.size() - 1;
    const double* gains = step.gain.data();
    const double* carries = step.carry.data();
    // NOLINTBEGIN(modernize-avoid-c-arrays): a template argument loses the vector attribute
    Vector here[count], slope[count], running[count], jump[count];
    // NOLINTEND(modernize-avoid-c-arrays)
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      load(here[k], lines + k * lanes);
      load(jump[k], lines + last * stride + k * lanes);
      jump[k] = here[k] - jump[k];
      slope[k] = step.leak[0] * here[k];
      running[k] = Vector{};
    }
    for (std::size_t i = 0; i < last; ++i) {
      const double* below = lines + (i + 1) * stride;
      if constexpr (prefetches) {
        const double* ahead = lines + std::min(i + rows_ahead, last) * stride;
        ECOTONE_UNROLL for (std::size_t k = 0; k < width; k += Layout::line) {
          __builtin_prefetch(ahead + k, 1);
        }
      }
      const double gain = gains[i];
      const double carry = carries[i];
      ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
        Vector next;
        load(next, below + k * lanes);
        const Vector next_slope = next - here[k];
        running[k] = carry * running[k] + gain * (next_slope - slope[k]);
        store(scratch + i * width + k * lanes, running[k]);
        slope[k] = next_slope;
        here[k] = next;
      }
    }
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      running[k] = carries[last] * running[k] - gains[last] * (step.leak[1] * here[k] + slope[k]);
      store(lines + last * stride + k * lanes, here[k] + running[k]);
    }
    for (std::size_t i = last; i-- > 0;) {
      const double carry = carries[i];
      ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
        Vector forward;
        load(forward, scratch + i * width + k * lanes);
        load(here[k], lines + i * stride + k * lanes);
        running[k] = carry * running[k] + forward;
        store(lines + i * stride + k * lanes, here[k] + running[k]);
      }
    }
    if (!step.wrap.empty()) join_ends<count>(step, lines, stride, jump);
  }

  template <std::size_t count>
  static ECOTONE_INLINE void join_ends(const LineStep& step, double* lines, std::size_t stride,
                                       Vector* jump) {
    Vector first;
    Vector last;
    ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
      load(first, lines + k * lanes);
      load(last, lines + (step.wrap.size() - 1) * stride + k * lanes);
      jump[k] = step.weight_before * jump[k] + step.weight_after * (first - last);
    }
    for (const double share : step.wrap) {
      ECOTONE_UNROLL for (std::size_t k = 0; k < count; ++k) {
        load(first, lines + k * lanes);
        store(lines + k * lanes, first - share * jump[k]);
      }
      lines += stride;
    }
  }

  // Exchanges the off-diagonal blocks, `block` lanes wide, of two rows.
  template <std::size_t block, std::size_t... lane>
  static ECOTONE_INLINE void exchange(Vector& a, Vector& b, std::index_sequence<lane...> /*all*/) {
#if __has_builtin(__builtin_shufflevector)
#define ECOTONE_SHUFFLE(...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define ECOTONE_SHUFFLE(...) __builtin_shuffle(a, b, Bits{__VA_ARGS__})
#endif
    const Vector upper = ECOTONE_SHUFFLE(((lane & block) != 0 ? lanes + lane - block : lane)...);
    b = ECOTONE_SHUFFLE(((lane & block) != 0 ? lanes + lane : lane + block)...);
    a = upper;
  }

  template <std::size_t block>
  static ECOTONE_INLINE void exchange_all(Vector* rows) {
    ECOTONE_UNROLL for (std::size_t row = 0; row < lanes; ++row) {
      if ((row & block) == 0) {
        exchange<block>(rows[row], rows[row | block], std::make_index_sequence<lanes>());
      }
    }
    if constexpr (block > 1) exchange_all<block / 2>(rows);
  }

  static ECOTONE_INLINE void transpose_tile(const double* from, std::size_t from_stride, double* to,
                                            std::size_t to_stride) {
    Vector rows[lanes];  // NOLINT(modernize-avoid-c-arrays)
    ECOTONE_UNROLL for (std::size_t k = 0; k < lanes; ++k) load(rows[k], from + k * from_stride);
    exchange_all<lanes / 2>(rows);
    ECOTONE_UNROLL for (std::size_t k = 0; k < lanes; ++k) store(to + k * to_stride, rows[k]);
  }

  static ECOTONE_INLINE void along_rows(const LineStep& step, double* band, std::size_t stride,
                                        double* scratch) {
    constexpr std::size_t height = std::min(Layout::band_rows, 4 * lanes);
    const std::size_t columns = step.gain.size();
    for (double* rows = band; rows < band + Layout::band_rows * stride; rows += height * stride) {
      for (std::size_t column = 0; column < columns; column += lanes) {
        for (std::size_t row = 0; row < height; row += lanes) {
          transpose_tile(rows + row * stride + column, stride, scratch + column * height + row,
                         height);
        }
      }
      solve<height / lanes, false>(step, scratch, height, scratch + stride * height);
      for (std::size_t column = 0; column < columns; column += lanes) {
        for (std::size_t row = 0; row < height; row += lanes) {
          transpose_tile(scratch + column * height + row, height, rows + row * stride + column,
                         stride);
        }
      }
    }
  }

  static ECOTONE_INLINE void down_columns(const LineStep& step, double* top, std::size_t width,
                                          std::size_t stride, double* scratch) {
    std::size_t column = 0;
    for (; column + 4 * lanes <= width; column += 4 * lanes) {
      solve<4, true>(step, top + column, stride, scratch);
    }
    for (; column < width; column += Layout::line) {
      solve<Layout::line / lanes, true>(step, top + column, stride, scratch);
    }
  }

  static ECOTONE_INLINE std::uint64_t greatest_bits(const double* first, std::size_t columns,
                                                    std::size_t rows, std::size_t stride,
                                                    std::uint64_t mask) {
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

// NOLINTBEGIN(bugprone-macro-parentheses)
#define ECOTONE_SWEEPS(Name, lanes, attributes)                                          \
  struct Name {                                                                          \
    attributes static void rows(const LineStep& step, double* band, std::size_t stride,  \
                                double* scratch) {                                       \
      Loops<lanes>::along_rows(step, band, stride, scratch);                             \
    }                                                                                    \
    attributes static void columns(const LineStep& step, double* top, std::size_t width, \
                                   std::size_t stride, double* scratch) {                \
      Loops<lanes>::down_columns(step, top, width, stride, scratch);                     \
    }                                                                                    \
    attributes static void line(const LineStep& step, double* values, double* scratch) { \
      Loops<1>::solve<1, false>(step, values, 1, scratch);                               \
    }                                                                                    \
    attributes static std::uint64_t bits(const double* first, std::size_t columns,       \
                                         std::size_t rows, std::size_t stride,           \
                                         std::uint64_t mask) {                           \
      return Loops<lanes>::greatest_bits(first, columns, rows, stride, mask);            \
    }                                                                                    \
    static constexpr Sweeps all{rows, columns, line, bits};                              \
  }
// NOLINTEND(bugprone-macro-parentheses)

ECOTONE_SWEEPS(Baseline, 2, );
#if defined(__x86_64__)
ECOTONE_SWEEPS(Avx2, 4, __attribute__((target("avx2,fma"))));
ECOTONE_SWEEPS(Avx512, 8, __attribute__((target("avx2,fma,avx512f,avx512dq"))));
#endif

}  // namespace

const Sweeps& sweeps_for([[maybe_unused]] InstructionSet instructions) {
#if defined(__x86_64__)
  if (instructions == InstructionSet::avx512) return Avx512::all;
  if (instructions == InstructionSet::avx2) return Avx2::all;
#endif
  return Baseline::all;
}

}  // namespace ecotone
