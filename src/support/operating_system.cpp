#include "support/operating_system.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __linux__
#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#endif

#include <algorithm>
#include <cmath>
#include <fstream>
#include <numeric>
#include <thread>

#include "support/text.hpp"

namespace ecotone {
namespace {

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

std::vector<int> allowed_cores() {
  std::vector<int> cores;
#ifdef __linux__
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    for (int core = 0; core < CPU_SETSIZE; ++core) {
      if (CPU_ISSET(core, &allowed)) cores.push_back(core);
    }
    return cores;
  }
#endif
  cores.resize(std::max(std::thread::hardware_concurrency(), 1U));
  std::iota(cores.begin(), cores.end(), 0);
  return cores;
}

double memory_limit() {
  double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit own{};
    if (getrlimit(resource, &own) == 0) limit = std::min(limit, static_cast<double>(own.rlim_cur));
  }
  return memory_within_quota(limit, "");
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

double memory_within_quota(double bytes, const std::string& root) {
  for (const std::string& group : control_groups("memory", root)) {
    for (const char* file : {"/memory.max", "/memory.limit_in_bytes"}) {
      if (double most = 0; std::ifstream(group + file) >> most) bytes = std::min(bytes, most);
    }
  }
  return bytes;
}

bool parent_has_variable(const std::string& name) {
  std::ifstream environment(fmt::format("/proc/{}/environ", getppid()));
  for (std::string entry; std::getline(environment, entry, '\0');) {
    if (entry.starts_with(name + "=")) return true;
  }
  return false;
}

#ifdef __linux__

void allow_cores(const std::vector<int>& cores) {
  cpu_set_t allowed;
  CPU_ZERO(&allowed);
  for (const int core : cores) CPU_SET(core, &allowed);
  sched_setaffinity(0, sizeof allowed, &allowed);
}

void signal_when_orphaned(int signal) { prctl(PR_SET_PDEATHSIG, signal); }

void prefer_huge_pages(void* first, std::size_t bytes) { madvise(first, bytes, MADV_HUGEPAGE); }

void drop_mapped_pages(const void* first, std::size_t bytes) {
  madvise(const_cast<void*>(first), bytes, MADV_DONTNEED);
}

void start_writeback(int descriptor) { sync_file_range(descriptor, 0, 0, SYNC_FILE_RANGE_WRITE); }

bool sync_file_system(int descriptor) { return syncfs(descriptor) == 0; }

#else

void allow_cores(const std::vector<int>& /*cores*/) {}
void signal_when_orphaned(int /*signal*/) {}
void prefer_huge_pages(void* /*first*/, std::size_t /*bytes*/) {}
void drop_mapped_pages(const void* /*first*/, std::size_t /*bytes*/) {}
void start_writeback(int /*descriptor*/) {}
bool sync_file_system(int /*descriptor*/) { return false; }

#endif

}  // namespace ecotone
