// Threads that share a machine. A waiting thread spins for some microseconds and then sleeps, and a
// loop never waits for a thread that has not yet joined it.
#pragma once

#include <cstddef>

#include "support/machine.hpp"

namespace ecotone {

/// `wanted`, or for 0 OMP_NUM_THREADS, or else one for each usable core.
int threads_for(int wanted);

/// A task of `parallel_for`, without its type.
struct ErasedTask {
  const void* task;
  void (*call)(const void* task, std::size_t index, int thread);
};

void run_in_team(std::size_t count, int threads, ErasedTask task);

/// Calls `task(index, thread)` for each index below `count`, with subnormals flushed. An exception
/// is thrown once all threads have ended.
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
  run_in_team(count, threads, {&task, [](const void* erased, std::size_t index, int thread) {
                                 (*static_cast<const Task*>(erased))(index, thread);
                               }});
}

}  // namespace ecotone
