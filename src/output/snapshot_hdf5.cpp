#include "output/hdf5_file.hpp"
#include "output/snapshot.hpp"

namespace ecotone {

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
  });
}

}  // namespace ecotone
