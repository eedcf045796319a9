// Vectors of `lanes` doubles, by the compilers' portable vector extension. Everything is inlined
// into its caller, and so takes the caller's instruction set.
#pragma once

#include <cstdint>
#include <cstring>
#include <utility>

#define ECOTONE_INLINE __attribute__((always_inline)) inline
#define ECOTONE_UNROLL _Pragma("GCC unroll 8")

namespace ecotone {

template <class Number, std::size_t lanes>
struct VectorOf {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops this attribute from an alias template
  typedef Number Type __attribute__((vector_size(lanes * sizeof(Number))));
};

template <class Number>
struct VectorOf<Number, 1> {
  using Type = Number;
};

// Vectors go by reference, since their calling convention depends on the instruction set.
template <class Vector>
ECOTONE_INLINE void load(Vector& value, const double* from) {
  std::memcpy(&value, from, sizeof value);
}

template <class Vector>
ECOTONE_INLINE void store(double* to, const Vector& value) {
  std::memcpy(to, &value, sizeof value);
}

/// A square of lanes x lanes numbers, in registers.
template <std::size_t lanes>
class Square {
 public:
  using Vector = typename VectorOf<double, lanes>::Type;

  Square() = default;

  ECOTONE_INLINE Vector& operator[](std::size_t row) { return rows_[row]; }

  ECOTONE_INLINE void transpose() { exchange_from<1>(); }

  ECOTONE_INLINE Square(const double* first, std::size_t stride) {
    ECOTONE_UNROLL for (std::size_t k = 0; k < lanes; ++k) load(rows_[k], first + k * stride);
  }

  ECOTONE_INLINE void store_transposed(double* to, std::size_t stride) {
    transpose();
    ECOTONE_UNROLL for (std::size_t k = 0; k < lanes; ++k) store(to + k * stride, rows_[k]);
  }

  ECOTONE_INLINE void add_transposed(double* to, std::size_t stride) {
    transpose();
    ECOTONE_UNROLL for (std::size_t k = 0; k < lanes; ++k) {
      Vector old;
      load(old, to + k * stride);
      store(to + k * stride, old + rows_[k]);
    }
  }

 private:
  // Of two rows `block` apart, the first takes the even lanes of both and the second the odd ones.
  // Later rounds do so with pairs of lanes. Each is one instruction that spares its operands.
  template <std::size_t block, std::size_t... lane>
  static ECOTONE_INLINE void exchange(Vector& a, Vector& b, std::index_sequence<lane...> /*all*/) {
#if __has_builtin(__builtin_shufflevector)
#define ECOTONE_SHUFFLE(...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define ECOTONE_SHUFFLE(...) \
  __builtin_shuffle(a, b, typename VectorOf<std::uint64_t, lanes>::Type{__VA_ARGS__})
#endif
    const Vector upper = ECOTONE_SHUFFLE(even_source(block, lane)...);
    b = ECOTONE_SHUFFLE((even_source(block, lane) + (block == 1 ? 1 : 2))...);
    a = upper;
  }

  static constexpr std::size_t even_source(std::size_t block, std::size_t lane) {
    return block == 1 ? lane / 2 * 2 + lane % 2 * lanes : lane / 2 * 4 + lane % 2;
  }

  template <std::size_t block>
  ECOTONE_INLINE void exchange_from() {
    ECOTONE_UNROLL for (std::size_t row = 0; row < lanes; ++row) {
      if ((row & block) == 0) {
        exchange<block>(rows_[row], rows_[row | block], std::make_index_sequence<lanes>());
      }
    }
    if constexpr (2 * block < lanes) exchange_from<2 * block>();
  }

  Vector rows_[lanes];  // NOLINT(modernize-avoid-c-arrays): std::array drops the vector attribute
};

}  // namespace ecotone
