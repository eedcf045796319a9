// VTK writes and reads ParaView's files. It lies behind a module of its own, vtk/module, which
// is loaded on first use, so that a run without such files does not wait for it.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "grid/grid.hpp"

namespace ecotone {

/// Cell data to write. ParaView hides the cells where the first array has NaN.
struct VtkCells {
  Grid grid;
  std::vector<std::string> names;
  std::vector<const double*> arrays;  ///< Each has a value for each cell, along x first.
  std::optional<double> time{};
  /// With these, the second axis of a line is time, and the file is a rectilinear grid (.vtr).
  /// Otherwise it is an image (.vti).
  std::vector<double> time_faces{};
};

/// One array of an image, in its cells. Those that ParaView hides have NaN.
struct VtkField {
  Grid grid;  ///< It has two axes, even for a line.
  std::size_t components = 1;
  std::vector<double> values{};  ///< The components of a cell lie together.
};

struct VtkFunctions {
  using Append = std::function<void(std::string_view bytes)>;
  using ChooseArray = std::function<std::string(const std::vector<std::string>& names)>;

  /// Throws what `append` throws.
  void (*write)(const VtkCells& cells, const Append& append);
  /// Reads a .vti file. Throws an InputError whose message goes on from the file's name.
  VtkField (*read)(std::string_view bytes, const ChooseArray& choose);
};

/// Throws a FileError where the module cannot be loaded.
const VtkFunctions& vtk();

}  // namespace ecotone
