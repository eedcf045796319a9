#pragma once

#include <omp.h>

#include <atomic>
#include <cstddef>
#include <exception>
#include <vector>

#include "support/machine.hpp"

namespace ecotone {

/// `wanted`, or for 0 one for each core.
inline int threads_for(int wanted) { return wanted > 0 ? wanted : omp_get_max_threads(); }

/// Calls `task(index, thread)` for each index below `count`, with subnormals flushed. An exception
/// is carried out of the parallel region and thrown after it.
///
/// Each thread starts on its own share, the same from call to call, whose data its cache may still
/// hold. Then it helps the others, so that a slow or busy core holds nobody up.
template <class Task>
void parallel_for(std::size_t count, int threads, const Task& task) {
  if (threads <= 1 || count <= 1) {
    const FlushSubnormals flush;
    for (std::size_t index = 0; index < count; ++index) task(index, 0);
    return;
  }
  struct alignas(64) Share {
    std::atomic<std::size_t> next;
    std::size_t end;
  };
  std::vector<Share> shares(threads);
  for (std::size_t i = 0; i < shares.size(); ++i) {
    shares[i].next = i * count / shares.size();
    shares[i].end = (i + 1) * count / shares.size();
  }
  std::exception_ptr failure;
#pragma omp parallel num_threads(threads)
  try {
    const FlushSubnormals flush;
    const int thread = omp_get_thread_num();
    for (int turn = 0; turn < threads; ++turn) {
      Share& share = shares[(thread + turn) % threads];
      while (share.next < share.end) {
        if (const std::size_t index = share.next++; index < share.end) task(index, thread);
      }
    }
  } catch (...) {
#pragma omp critical(ecotone_failure)
    failure = std::current_exception();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace ecotone
