#include "kernel/vector_math.hpp"

#include <array>
#include <bit>
#include <map>

// sleef.h declares a width only when the whole file is compiled for it. Just the addresses are
// needed here, so the routines are declared without their types.
#if defined(__x86_64__)
#define ECOTONE_WIDE(use, name) use(Sleef_##name##d4_u10avx2) use(Sleef_##name##d8_u10avx512f)
#else
#define ECOTONE_WIDE(use, name)
#endif
#define ECOTONE_EACH_WIDTH(use, name) use(Sleef_##name##d2_u10) ECOTONE_WIDE(use, name)
#define ECOTONE_DECLARE(routine) extern "C" void routine();
#define ECOTONE_ADDRESS(routine) reinterpret_cast<std::uintptr_t>(&(routine)),

ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, exp)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, log)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, log10)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, erf)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, asin)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, acos)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, sin)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, cos)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, tan)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, sinh)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, cosh)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, tanh)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, pow)
ECOTONE_EACH_WIDTH(ECOTONE_DECLARE, atan2)

namespace ecotone {

std::size_t lanes_of(InstructionSet instructions) {
  if (instructions == InstructionSet::avx512) return 8;
  return instructions == InstructionSet::avx2 ? 4 : 2;
}

std::uintptr_t math_routine(Op op, std::size_t lanes) {
  using Unary = double (*)(double);
  using Binary = double (*)(double, double);
#define ECOTONE_ROUTINES(Type, name)                             \
  {                                                              \
    reinterpret_cast<std::uintptr_t>(static_cast<Type>(::name)), \
        ECOTONE_EACH_WIDTH(ECOTONE_ADDRESS, name)                \
  }
  static const std::map<Op, std::array<std::uintptr_t, 4>> routines{
      {Op::exp, ECOTONE_ROUTINES(Unary, exp)},     {Op::log, ECOTONE_ROUTINES(Unary, log)},
      {Op::sin, ECOTONE_ROUTINES(Unary, sin)},     {Op::cos, ECOTONE_ROUTINES(Unary, cos)},
      {Op::tan, ECOTONE_ROUTINES(Unary, tan)},     {Op::sinh, ECOTONE_ROUTINES(Unary, sinh)},
      {Op::cosh, ECOTONE_ROUTINES(Unary, cosh)},   {Op::tanh, ECOTONE_ROUTINES(Unary, tanh)},
      {Op::log10, ECOTONE_ROUTINES(Unary, log10)}, {Op::erf, ECOTONE_ROUTINES(Unary, erf)},
      {Op::asin, ECOTONE_ROUTINES(Unary, asin)},   {Op::acos, ECOTONE_ROUTINES(Unary, acos)},
      {Op::power, ECOTONE_ROUTINES(Binary, pow)},  {Op::atan2, ECOTONE_ROUTINES(Binary, atan2)}};
  return routines.at(op).at(std::countr_zero(lanes));
}

}  // namespace ecotone
