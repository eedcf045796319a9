// This file is compiled as C++17, since VTK 9.1's vtkSMPTools.h is not valid C++20.
#include "vtk/module/one_at_a_time.hpp"

#include <vtkSMPTools.h>

#include <mutex>

namespace ecotone {

void one_at_a_time(const std::function<void()>& work) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  vtkSMPTools::LocalScope(vtkSMPTools::Config{std::string("Sequential")}, work);
}

}  // namespace ecotone
