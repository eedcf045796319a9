#include <hdf5.h>

#include <cerrno>
#include <utility>

#include "output/files.hpp"
#include "output/snapshot.hpp"

namespace ecotone {
namespace {

// HDF5 reports failure by a negative result, and leaves the cause in errno.
struct Failure {
  int error;
};

template <class Result>
Result checked(Result result) {
  if (result < 0) throw Failure{errno};
  return result;
}

class Handle {
 public:
  Handle(hid_t id, herr_t (*release)(hid_t)) : id_(checked(id)), release_(release) {}
  ~Handle() {
    if (id_ >= 0) release_(id_);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  operator hid_t() const { return id_; }
  /// Closing writes what was buffered, so it can fail.
  void close() { checked(release_(std::exchange(id_, -1))); }

 private:
  hid_t id_;
  herr_t (*release_)(hid_t);
};

// Rows of `values` are `stride` apart.
void write_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                   const double* values, hsize_t stride) {
  const auto rank = static_cast<int>(shape.size());
  std::vector<hsize_t> padded = shape;
  padded.back() = stride;
  const std::vector<hsize_t> corner(shape.size());
  const Handle in_memory(H5Screate_simple(rank, padded.data(), nullptr), H5Sclose);
  checked(H5Sselect_hyperslab(in_memory, H5S_SELECT_SET, corner.data(), nullptr, shape.data(),
                              nullptr));
  const Handle in_file(H5Screate_simple(rank, shape.data(), nullptr), H5Sclose);

  const Handle naming(H5Pcreate(H5P_LINK_CREATE), H5Pclose);
  checked(H5Pset_char_encoding(naming, H5T_CSET_UTF8));
  // Without time stamps, equal fields make equal files.
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE), H5Pclose);
  checked(H5Pset_obj_track_times(creation, false));
  Handle dataset(
      H5Dcreate2(file, name.c_str(), H5T_IEEE_F64LE, in_file, naming, creation, H5P_DEFAULT),
      H5Dclose);
  checked(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values));
  dataset.close();
}

template <class Number>
void write_attribute(hid_t file, const char* name, hid_t type, Number value) {
  const Handle scalar(H5Screate(H5S_SCALAR), H5Sclose);
  const Handle attribute(H5Acreate2(file, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT), H5Aclose);
  checked(H5Awrite(attribute, type, &value));
}

void write_contents(const char* path, const SnapshotShape& shape, const Fields& fields,
                    double time) {
  const Handle creation(H5Pcreate(H5P_FILE_CREATE), H5Pclose);
  checked(H5Pset_obj_track_times(creation, false));
  Handle file(H5Fcreate(path, H5F_ACC_TRUNC, creation, H5P_DEFAULT), H5Fclose);
  write_attribute(file, "format", H5T_NATIVE_INT, 1);
  write_attribute(file, "t", H5T_NATIVE_DOUBLE, time);
  std::vector<hsize_t> cells;
  for (const Axis& axis : shape.grid.axes) {
    write_dataset(file, axis.name, {axis.cells}, axis.centres().data(), axis.cells);
    cells.insert(cells.begin(), axis.cells);
  }
  for (std::size_t i = 0; i < shape.variables.size(); ++i) {
    write_dataset(file, shape.variables[i], cells, fields[i], fields.layout().stride);
  }
  file.close();
}

}  // namespace

void write_hdf5(const std::filesystem::path& path, const SnapshotShape& shape, const Fields& fields,
                double time) {
  // HDF5's own clean-up at exit crashes on a file that could not be closed, as on a full disk.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  try {
    errno = 0;
    write_contents(path.c_str(), shape, fields, time);
  } catch (const Failure& failure) {
    throw write_failure(path, failure.error);
  }
}

}  // namespace ecotone
