#include "output/hdf5_file.hpp"
#include "output/snapshot.hpp"

namespace ecotone {

std::vector<std::uint8_t> hidden_cells(const SnapshotShape& shape) {
  constexpr std::uint8_t hidden = 32;  // VTK's HIDDENCELL
  const Layout layout(shape.grid);
  std::vector<std::uint8_t> marks;
  for (std::size_t row = 0; row < layout.rows; ++row) {
    for (std::size_t column = 0; column < layout.columns; ++column)
      marks.push_back(shape.habitat[layout.offset({column, row})] == 0 ? hidden : 0);
  }
  return marks;
}

void write_habitat(const std::filesystem::path& path, const SnapshotShape& shape) {
  hdf5::create_file(path, 0, 0, [&](hid_t file) {
    const std::vector<std::uint8_t> marks = hidden_cells(shape);
    hdf5::write_dataset(file, "hidden", {shape.grid.rows(), shape.grid.columns()},
                        std::vector<double>(marks.begin(), marks.end()).data(),
                        shape.grid.columns(), H5T_STD_U8LE);
  });
}

void write_hdf5(const std::filesystem::path& path, const SnapshotShape& shape, const Fields& fields,
                double time) {
  hdf5::create_file(path, time, 0, [&](hid_t file) {
    std::vector<hsize_t> cells;
    for (const Axis& axis : shape.grid.axes) {
      hdf5::write_dataset(file, axis.name, {axis.cells}, axis.centres().data(), axis.cells);
      cells.insert(cells.begin(), axis.cells);
    }
    for (std::size_t i = 0; i < shape.variables.size(); ++i)
      hdf5::write_dataset(file, shape.variables[i], cells, fields[i], fields.layout().stride);
    for (std::size_t k = 0; k < shape.grid.axes.size(); ++k)
      hdf5::make_a_dimension(file, shape.grid.axes[k].name, cells.size() - 1 - k, shape.variables);
    if (!shape.grid.crs.empty()) hdf5::write_text_attribute(file, "crs", shape.grid.crs);
  });
}

}  // namespace ecotone
