// What the processor and the operating system offer.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace ecotone {

/// `baseline` is two lanes, which every 64-bit processor has.
enum class InstructionSet { baseline, avx2, avx512 };

std::string_view name_of(InstructionSet instructions);

/// Those that this processor runs, narrowest first.
std::vector<InstructionSet> supported_instruction_sets();

/// The widest, unless the environment variable ECOTONE_INSTRUCTIONS names another.
InstructionSet chosen_instruction_set();

/// Bytes that this process may hope to use: the least of the machine's memory and its own limits.
double memory_limit();

/// The cores that this process may run on, or fewer under a container's CPU quota.
int usable_cores();

/// The same from the files below `root`, which stands for /, and a count of cores.
int cores_within_quota(int cores, const std::string& root);

/// Tells the processor that this thread only spins.
inline void relax_processor() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#endif
}

/// While it lives, this thread treats subnormal numbers as zero. Fronts trail such numbers, and
/// arithmetic on them is a hundred times slower.
class FlushSubnormals {
 public:
  FlushSubnormals();
  ~FlushSubnormals();
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
  std::uint64_t saved_;
};

}  // namespace ecotone
