#include "output/hdf5_file.hpp"
#include "output/snapshot.hpp"

namespace ecotone {
namespace {

std::vector<hsize_t> dimensions_of(const Grid& grid) {
  std::vector<hsize_t> cells;
  for (const Axis& axis : grid.axes) cells.insert(cells.begin(), axis.cells);
  return cells;
}

void write_snapshot(hid_t file, const SnapshotShape& shape, const Fields& fields) {
  const std::vector<hsize_t> cells = dimensions_of(shape.grid);
  for (const Axis& axis : shape.grid.axes)
    hdf5::write_dataset(file, axis.name, {axis.cells}, axis.centres().data(), axis.cells);
  for (std::size_t i = 0; i < shape.variables.size(); ++i)
    hdf5::write_dataset(file, shape.variables[i], cells, fields[i], fields.layout().stride);
  for (std::size_t k = 0; k < shape.grid.axes.size(); ++k)
    hdf5::make_a_dimension(file, shape.grid.axes[k].name, cells.size() - 1 - k, shape.variables);
  if (!shape.grid.crs.empty()) hdf5::write_text_attribute(file, "crs", shape.grid.crs);
}

}  // namespace

void write_habitat(const std::filesystem::path& path, const SnapshotShape& shape) {
  constexpr double hidden = 32;  // VTK's HIDDENCELL
  const Layout layout(shape.grid);
  std::vector<double> marks;
  for (std::size_t row = 0; row < layout.rows; ++row) {
    for (std::size_t column = 0; column < layout.columns; ++column)
      marks.push_back(shape.habitat[layout.offset({column, row})] == 0 ? hidden : 0);
  }
  hdf5::create_file(path, 0, 0, [&](hid_t file) {
    hdf5::write_dataset(file, "hidden", {layout.rows, layout.columns}, marks.data(), layout.columns,
                        H5T_STD_U8LE);
  });
}

void write_hdf5(const std::filesystem::path& path, const SnapshotShape& shape, const Fields& fields,
                double time) {
  hdf5::create_file(path, time, 0, [&](hid_t file) { write_snapshot(file, shape, fields); });
}

void write_hdf5(const std::filesystem::path& path, const SnapshotShape& shape, const Fields& fields,
                double time, hdf5::ReusedFile& reused) {
  if (!shape.is_small()) return write_hdf5(path, shape, fields, time);
  reused.save(
      path, time, [&](hid_t file) { write_snapshot(file, shape, fields); },
      [&](hid_t file) {
        for (std::size_t i = 0; i < shape.variables.size(); ++i) {
          hdf5::change_dataset(file, shape.variables[i], dimensions_of(shape.grid), fields[i],
                               fields.layout().stride);
        }
      });
}

}  // namespace ecotone
