// The operations of an expression graph, and what each one means on numbers.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

namespace ecotone {

/// Comparisons give 1 or 0. Ordered by the number of operands, but for the last five: see `arity`.
enum class Op : std::uint8_t {
  constant,
  symbol,
  negate,
  abs,
  floor,
  sqrt,
  exp,
  log,
  log10,
  erf,
  asin,
  acos,
  sin,
  cos,
  tan,
  sinh,
  cosh,
  tanh,

  add,
  subtract,
  multiply,
  divide,
  power,
  atan2,
  mod,
  min,
  max,
  less,
  less_equal,
  equal,
  not_equal,
  select,
  total,  ///< This integral over the domain, and the next two, have no meaning in a single cell.
  spatial_derivative,  ///< See spatial_derivative.hpp for the entry's value.
  convolve,            ///< The entry's value is the index of one of the model's kernels.
  driver,  ///< The graph's Driver that the entry's value names, at a date, an x and a y.
  driver_slope,
};

constexpr int arity(Op op) {
  if (op < Op::negate) return 0;
  if (op >= Op::driver) return 3;
  if (op < Op::add || op >= Op::total) return 1;
  return op < Op::select ? 2 : 3;
}

constexpr bool is_comparison(Op op) { return op >= Op::less && op <= Op::not_equal; }

constexpr bool is_nonlocal(Op op) { return op >= Op::total && op <= Op::convolve; }
constexpr bool reads_a_driver(Op op) { return op >= Op::driver; }

/// It has the sign of b, even where the quotient rounds up to a whole number.
inline double modulo(double a, double b) {
  const double whole_part = b * std::floor(a / b);
  return (a - whole_part) * b < 0 ? 0 : a - whole_part;
}

/// Calls `use(f)` with the function f(a, b, c) that `op` stands for. Unlike C's, `min` and `max`
/// pass a NaN on, so that it cannot hide.
template <class Use>
auto with_meaning(Op op, const Use& use) {
  using D = double;
  // clang-format off
  switch (op) {
    case Op::negate:     return use([](D a, D, D) { return -a; });
    case Op::abs:        return use([](D a, D, D) { return std::abs(a); });
    case Op::floor:      return use([](D a, D, D) { return std::floor(a); });
    case Op::sqrt:       return use([](D a, D, D) { return std::sqrt(a); });
    case Op::exp:        return use([](D a, D, D) { return std::exp(a); });
    case Op::log:        return use([](D a, D, D) { return std::log(a); });
    case Op::log10:      return use([](D a, D, D) { return std::log10(a); });
    case Op::erf:        return use([](D a, D, D) { return std::erf(a); });
    case Op::asin:       return use([](D a, D, D) { return std::asin(a); });
    case Op::acos:       return use([](D a, D, D) { return std::acos(a); });
    case Op::sin:        return use([](D a, D, D) { return std::sin(a); });
    case Op::cos:        return use([](D a, D, D) { return std::cos(a); });
    case Op::tan:        return use([](D a, D, D) { return std::tan(a); });
    case Op::sinh:       return use([](D a, D, D) { return std::sinh(a); });
    case Op::cosh:       return use([](D a, D, D) { return std::cosh(a); });
    case Op::tanh:       return use([](D a, D, D) { return std::tanh(a); });
    case Op::add:        return use([](D a, D b, D) { return a + b; });
    case Op::subtract:   return use([](D a, D b, D) { return a - b; });
    case Op::multiply:   return use([](D a, D b, D) { return a * b; });
    case Op::divide:     return use([](D a, D b, D) { return a / b; });
    case Op::power:      return use([](D a, D b, D) { return std::pow(a, b); });
    case Op::atan2:      return use([](D a, D b, D) { return std::atan2(a, b); });
    case Op::mod:        return use([](D a, D b, D) { return modulo(a, b); });
    case Op::min:        return use([](D a, D b, D) { return a < b || std::isnan(a) ? a : b; });
    case Op::max:        return use([](D a, D b, D) { return a > b || std::isnan(a) ? a : b; });
    case Op::less:       return use([](D a, D b, D) { return a < b ? 1.0 : 0.0; });
    case Op::less_equal: return use([](D a, D b, D) { return a <= b ? 1.0 : 0.0; });
    case Op::equal:      return use([](D a, D b, D) { return a == b ? 1.0 : 0.0; });
    case Op::not_equal:  return use([](D a, D b, D) { return a != b ? 1.0 : 0.0; });
    case Op::select:     return use([](D a, D b, D c) { return a != 0 ? b : c; });
    default:             return use([](D, D, D) { return std::numeric_limits<D>::quiet_NaN(); });
  }
  // clang-format on
}

}  // namespace ecotone
