#pragma once

#include <omp.h>

#include <cstddef>
#include <exception>

#include "support/machine.hpp"

namespace ecotone {

/// Calls `task(index, thread)` for each index below `count`, with subnormals flushed. An exception
/// is carried out of the parallel region and thrown after it.
template <class Task>
void parallel_for(std::size_t count, int threads, const Task& task) {
  if (threads <= 1 || count <= 1) {
    const FlushSubnormals flush;
    for (std::size_t index = 0; index < count; ++index) task(index, 0);
    return;
  }
  std::exception_ptr failure;
#pragma omp parallel num_threads(threads)
  {
    const FlushSubnormals flush;
    const int thread = omp_get_thread_num();
#pragma omp for schedule(static) nowait
    for (std::size_t index = 0; index < count; ++index) {
      try {
        task(index, thread);
      } catch (...) {
#pragma omp critical(ecotone_failure)
        failure = std::current_exception();
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace ecotone
