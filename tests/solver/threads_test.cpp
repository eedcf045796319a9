#include <gtest/gtest.h>
#include <omp.h>

#include <array>
#include <atomic>
#include <filesystem>
#include <fstream>
#include <latch>
#include <numeric>
#include <set>

#include "support/parallel.hpp"

#include "support/operating_system.hpp"

namespace ecotone {

namespace {

TEST(Threads, DoEachTaskOnceAndHandOnAFailure) {
  std::vector<int> done(37);
  with_team(4, [&] {
    for (int round = 0; round < 2000; ++round) {
      const int threads = 1 + round % 5;
      parallel_for(done.size(), threads,
                   [&](std::size_t task, int thread) { done[task] += thread < threads ? 1 : 0; });
    }
  });
  EXPECT_EQ(done, std::vector<int>(37, 2000));
  const auto fail = [](std::size_t task, int /*thread*/) {
    if (task == 30) throw std::range_error("thirty");
  };
  EXPECT_THROW(parallel_for(done.size(), 3, fail), std::range_error);
  parallel_for(done.size(), 3, [&](std::size_t task, int /*thread*/) { done[task] = 1; });
  EXPECT_EQ(std::reduce(done.begin(), done.end()), 37);
}

// Each task waits for the others, so the loop ends only if it has that many threads.
std::set<int> openmp_threads_of_a_loop(int threads) {
  std::vector<int> numbers(threads);
  std::latch all_are_in(threads);
  parallel_for(threads, threads, [&](std::size_t task, int /*thread*/) {
    numbers[task] = omp_get_thread_num();
    all_are_in.arrive_and_wait();
  });
  return {numbers.begin(), numbers.end()};
}

TEST(Threads, AreOpenMps) { EXPECT_EQ(openmp_threads_of_a_loop(3), std::set({0, 1, 2})); }

TEST(Threads, OfSeveralTeamsShareOneRegion) {
  std::array<std::set<int>, 2> seen;
  run_teams(2, 3,
            [&](int team) { with_team(3, [&] { seen[team] = openmp_threads_of_a_loop(3); }); });
  EXPECT_EQ(seen[0], std::set({0, 1, 2}));
  EXPECT_EQ(seen[1], std::set({3, 4, 5}));
}

TEST(Threads, HandOnTheFailureOfAnyTeam) {
  const auto lead = [](int team) {
    if (team == 1) throw std::range_error("the second");
  };
  EXPECT_THROW(run_teams(2, 2, lead), std::range_error);
}

TEST(Threads, DoALoopWithinALoopOrWithinAUsersRegionWhole) {
  std::atomic<int> done = 0;
  const auto nest = [&] {
    parallel_for(5, 3, [&](std::size_t /*task*/, int /*thread*/) {
      parallel_for(7, 3, [&](std::size_t /*task*/, int /*thread*/) { ++done; });
    });
  };
  nest();
#pragma omp parallel for num_threads(2)
  for (int turn = 0; turn < 2; ++turn) nest();
  EXPECT_EQ(done, 3 * 5 * 7);
}

using Files = std::vector<std::pair<std::string, std::string>>;

template <class Number>
Number left_under(const Files& files, Number (*within_quota)(Number, const std::string&),
                  Number whole) {
  const std::filesystem::path root =
      testing::TempDir() + testing::UnitTest::GetInstance()->current_test_info()->name();
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  const Number left = within_quota(whole, root);
  std::filesystem::remove_all(root);
  return left;
}

int cores_under(const Files& files) { return left_under(files, cores_within_quota, 64); }

TEST(Memory, ObeysTheLimitOfEveryControlGroupAboveIt) {
  const auto bytes_under = [](const Files& files) {
    return left_under(files, memory_within_quota, 1e12);
  };
  EXPECT_EQ(bytes_under({{"sys/fs/cgroup/memory.max", "max\n"}}), 1e12);
  EXPECT_EQ(bytes_under({{"proc/self/cgroup", "0::/slurm/job/step\n"},
                         {"sys/fs/cgroup/slurm/memory.max", "9000\n"},
                         {"sys/fs/cgroup/slurm/job/memory.max", "5000\n"},
                         {"sys/fs/cgroup/slurm/job/step/memory.max", "max\n"}}),
            5000);
  EXPECT_EQ(bytes_under({{"proc/self/cgroup", "3:cpu:/other\n7:memory:/job/step\n"},
                         {"sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n"},
                         {"sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000\n"}}),
            7000);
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
