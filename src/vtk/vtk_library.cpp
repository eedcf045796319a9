#include "vtk/vtk_library.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include "ecotone/support/errors.hpp"

namespace ecotone {

// The module is found by the run path of the program or the library that holds this code.
const VtkFunctions& vtk() {
  static const VtkFunctions* const functions = [] {
    void* module = dlopen(ECOTONE_VTK_MODULE, RTLD_LAZY | RTLD_LOCAL);
    if (void* found = module != nullptr ? dlsym(module, "ecotone_vtk_functions") : nullptr)
      return static_cast<const VtkFunctions*>(found);
    throw FileError(fmt::format(
        "VTK's files need its library, which cannot be loaded ({}). Install Ecotone again, or do "
        "without them by --set output.formats=hdf5.",
        dlerror()));
  }();
  return *functions;
}

}  // namespace ecotone
