#include "support/machine.hpp"

#include <fmt/core.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <string>
#include <thread>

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

// The folders of this process's control group and of the groups above it. Version 1 has a tree for
// each `controller`.
std::vector<std::string> control_groups(std::string_view controller, const std::string& root) {
  const std::string base = root + "/sys/fs/cgroup";
  std::vector<std::string> folders{base, fmt::format("{}/{}", base, controller)};
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const auto parts = split(line, ':');
    if (parts.size() != 3 || !parts[2].starts_with('/')) continue;
    const auto controllers = split(parts[1], ',');
    if (!parts[1].empty() && std::ranges::count(controllers, controller) == 0) continue;
    const std::string tree = folders[parts[1].empty() ? 0 : 1];
    for (std::string group(parts[2]); !group.empty(); group.resize(group.rfind('/')))
      folders.push_back(tree + group);
  }
  return folders;
}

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
  const std::vector<InstructionSet> sets = supported_instruction_sets();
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

double memory_limit() {
  double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit own{};
    if (getrlimit(resource, &own) == 0) limit = std::min(limit, static_cast<double>(own.rlim_cur));
  }
  for (const std::string& group : control_groups("memory", "")) {
    for (const char* file : {"/memory.max", "/memory.limit_in_bytes"}) {
      if (double bytes = 0; std::ifstream(group + file) >> bytes) limit = std::min(limit, bytes);
    }
  }
  return limit;
}

int cores_within_quota(int cores, const std::string& root) {
  for (const std::string& group : control_groups("cpu", root)) {
    double quota = 0;
    double period = 0;
    if (!(std::ifstream(group + "/cpu.max") >> quota >> period)) {
      std::ifstream(group + "/cpu.cfs_quota_us") >> quota;
      std::ifstream(group + "/cpu.cfs_period_us") >> period;
    }
    if (quota > 0 && period > 0 && quota / period < cores)
      cores = static_cast<int>(std::ceil(quota / period));
  }
  return cores;
}

int usable_cores() {
  auto cores = static_cast<int>(std::thread::hardware_concurrency());
#if defined(__linux__)
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    cores = CPU_COUNT(&allowed);
#endif
  return cores_within_quota(std::max(cores, 1), "");
}

FlushSubnormals::FlushSubnormals() : saved_(read_float_control()) {
  write_float_control(saved_ | flush_bits);
}

FlushSubnormals::~FlushSubnormals() { write_float_control(saved_); }

}  // namespace ecotone
