#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <numeric>

#include "support/parallel.hpp"

namespace ecotone {

namespace {

TEST(Threads, DoEachTaskOnceAndHandOnAFailure) {
  std::vector<int> done(37);
  for (int round = 0; round < 2000; ++round) {
    const int threads = 1 + round % 5;
    parallel_for(done.size(), threads,
                 [&](std::size_t task, int thread) { done[task] += thread < threads ? 1 : 0; });
  }
  EXPECT_EQ(done, std::vector<int>(37, 2000));
  const auto fail = [](std::size_t task, int /*thread*/) {
    if (task == 30) throw std::range_error("thirty");
  };
  EXPECT_THROW(parallel_for(done.size(), 3, fail), std::range_error);
  parallel_for(done.size(), 3, [&](std::size_t task, int /*thread*/) { done[task] = 1; });
  EXPECT_EQ(std::reduce(done.begin(), done.end()), 37);
}

int cores_under(const std::vector<std::pair<std::string, std::string>>& files) {
  const std::filesystem::path root = testing::TempDir() + "ecotone-quota";
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  const int cores = cores_within_quota(64, root);
  std::filesystem::remove_all(root);
  return cores;
}

TEST(Threads, ObeyTheQuotaOfEveryControlGroupAboveThem) {
  EXPECT_EQ(cores_under({{"sys/fs/cgroup/cpu.max", "max 100000\n"}}), 64);
  EXPECT_EQ(cores_under({{"sys/fs/cgroup/cpu.max", "250000 100000\n"}}), 3);
  EXPECT_EQ(cores_under({{"proc/self/cgroup", "0::/a/b\n"},
                         {"sys/fs/cgroup/a/cpu.max", "50000 100000\n"},
                         {"sys/fs/cgroup/a/b/cpu.max", "max 100000\n"}}),
            1);
  EXPECT_EQ(cores_under({{"proc/self/cgroup", "4:cpu,cpuacct:/job\n"},
                         {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
                         {"sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "400000\n"},
                         {"sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n"}}),
            4);
}

}  // namespace

}  // namespace ecotone
