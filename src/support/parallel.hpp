// Parallel loops, on the threads of an OpenMP region.
//
// A region lasts a whole run, and its primary thread hands each loop to the others. A region for
// each loop would end in a barrier, where all wait for any thread that has lost its core to another
// program. Here a loop never waits for a thread that has not joined it.
#pragma once

#include <cstddef>
#include <functional>

#include "support/machine.hpp"

namespace ecotone {

/// `wanted`, or for 0 OMP_NUM_THREADS, or else one for each core that the CPU quota allows.
int threads_for(int wanted);

/// Opens one region with so many teams of `threads` each, and calls `lead(team)` on the first
/// thread of each team. The others share its `parallel_for` loops. Where OpenMP gives fewer
/// threads, the last teams are smaller or absent. An exception is thrown once all have ended.
void run_teams(int teams, int threads, const std::function<void(int team)>& lead);

/// Calls `work` on this thread, with a team for its loops unless it has one already.
void with_team(int threads, const std::function<void()>& work);

/// Under OMP_PROC_BIND a new thread or process inherits the one place of its parent. This lets the
/// calling thread run on all of OpenMP's places.
void unbind_this_thread();

/// OpenMP's threads do not survive a fork, and a region in the child would wait for them. After
/// this, regions have one thread.
void forgo_threads();

/// A task of `parallel_for`, without its type.
struct ErasedTask {
  const void* task;
  void (*call)(const void* task, std::size_t index, int thread);
};

void share_loop(std::size_t count, int threads, ErasedTask task);

/// Calls `task(index, thread)` for each index below `count`, with subnormals flushed. An exception
/// is thrown once all threads have ended. A loop within a task is serial.
///
/// Each thread starts on its own part, the same from call to call, whose data its cache may still
/// hold. Then it helps the others, so that a slow or busy core holds nobody up.
template <class Task>
void parallel_for(std::size_t count, int threads, const Task& task) {
  if (threads <= 1 || count <= 1) {
    const FlushSubnormals flush;
    for (std::size_t index = 0; index < count; ++index) task(index, 0);
    return;
  }
  share_loop(count, threads, {&task, [](const void* erased, std::size_t index, int thread) {
                                (*static_cast<const Task*>(erased))(index, thread);
                              }});
}

}  // namespace ecotone
