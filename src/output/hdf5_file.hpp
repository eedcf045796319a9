// What snapshots and checkpoints share of HDF5.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "support/hdf5_handle.hpp"

namespace ecotone::hdf5 {

/// Makes a file with the attributes `format` and `t`, after `preamble` bytes that HDF5 leaves
/// alone, and has `write` fill it. Throws a FileError.
void create_file(const std::filesystem::path& path, double time, hsize_t preamble,
                 const std::function<void(hid_t)>& write);

/// A file like those of `create_file` that stays open in memory, and is saved again with new
/// values. For a small file that takes a fraction of the time of making it anew. Throws FileErrors.
class ReusedFile {
 public:
  /// `write` fills it the first time, and `change` every later time.
  void save(const std::filesystem::path& path, double time, const std::function<void(hid_t)>& write,
            const std::function<void(hid_t)>& change);

 private:
  std::optional<Handle> file_;
};

/// Throws a FileError.
void read_file(const std::filesystem::path& path, const std::function<void(hid_t)>& read);

/// Rows of `values` are `stride` apart.
void write_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                   const double* values, hsize_t stride, hid_t type = H5T_IEEE_F64LE);
void change_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                    const double* values, hsize_t stride);
/// The dataset `name` becomes the coordinates of that dimension of the `users`.
void make_a_dimension(hid_t file, const std::string& name, std::size_t dimension,
                      const std::vector<std::string>& users);
void write_text_attribute(hid_t file, const char* name, const std::string& text);
void read_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                  double* values, hsize_t stride);
hsize_t dataset_size(hid_t file, const std::string& name);

}  // namespace ecotone::hdf5
