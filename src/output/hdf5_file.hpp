// What snapshots and checkpoints share of HDF5.
#pragma once

#include <hdf5.h>

#include <cerrno>
#include <filesystem>
#include <functional>
#include <utility>
#include <vector>

namespace ecotone::hdf5 {

/// HDF5 reports failure by a negative result, and leaves the cause in errno.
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

/// Makes a file with the attributes `format` and `t`, after `preamble` bytes that HDF5 leaves
/// alone, and has `write` fill it. Throws a FileError.
void create_file(const std::filesystem::path& path, double time, hsize_t preamble,
                 const std::function<void(hid_t)>& write);

/// Throws a FileError.
void read_file(const std::filesystem::path& path, const std::function<void(hid_t)>& read);

/// Rows of `values` are `stride` apart.
void write_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                   const double* values, hsize_t stride);
void read_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                  double* values, hsize_t stride);
hsize_t dataset_size(hid_t file, const std::string& name);

}  // namespace ecotone::hdf5
