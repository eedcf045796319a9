#include "support/machine.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <string>

#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

#if defined(__x86_64__)
constexpr std::uint64_t flush_bits = 0x8040;  // MXCSR: flush to zero, denormals are zero
std::uint64_t read_float_control() { return __builtin_ia32_stmxcsr(); }
void write_float_control(std::uint64_t bits) { __builtin_ia32_ldmxcsr(bits); }
#elif defined(__aarch64__)
constexpr std::uint64_t flush_bits = 1U << 24U;  // FPCR.FZ
std::uint64_t read_float_control() {
  std::uint64_t bits = 0;
  asm volatile("mrs %0, fpcr" : "=r"(bits));
  return bits;
}
void write_float_control(std::uint64_t bits) { asm volatile("msr fpcr, %0" : : "r"(bits)); }
#else
constexpr std::uint64_t flush_bits = 0;
std::uint64_t read_float_control() { return 0; }
void write_float_control(std::uint64_t /*bits*/) {}
#endif

}  // namespace

std::string_view name_of(InstructionSet instructions) {
  switch (instructions) {
    case InstructionSet::avx512:
      return "avx512";
    case InstructionSet::avx2:
      return "avx2";
    default:
      return "baseline";
  }
}

std::vector<InstructionSet> supported_instruction_sets() {
  std::vector<InstructionSet> sets{InstructionSet::baseline};
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.push_back(InstructionSet::avx2);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
      sets.push_back(InstructionSet::avx512);
    }
  }
#endif
  return sets;
}

InstructionSet chosen_instruction_set() {
  static const std::vector<InstructionSet> sets = supported_instruction_sets();
  const char* wanted = std::getenv("ECOTONE_INSTRUCTIONS");
  if (wanted == nullptr || *wanted == '\0') return sets.back();
  std::vector<std::string> names;
  for (const InstructionSet set : sets) {
    if (name_of(set) == wanted) return set;
    names.emplace_back(name_of(set));
  }
  throw InputError(
      fmt::format("ECOTONE_INSTRUCTIONS is '{}'; unset it, or on this processor use {}", wanted,
                  list_words(names, "or")));
}

FlushSubnormals::FlushSubnormals() : saved_(read_float_control()) {
  if ((saved_ & flush_bits) != flush_bits) write_float_control(saved_ | flush_bits);
}

FlushSubnormals::~FlushSubnormals() {
  if ((saved_ & flush_bits) != flush_bits) write_float_control(saved_);
}

}  // namespace ecotone
