// What snapshots and checkpoints share of HDF5.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "support/hdf5_handle.hpp"

namespace ecotone::hdf5 {

/// Makes a file with the attributes `format` and `t`, after `preamble` bytes that HDF5 leaves
/// alone, and has `write` fill it. Throws a FileError.
void create_file(const std::filesystem::path& path, double time, hsize_t preamble,
                 const std::function<void(hid_t)>& write);

/// Throws a FileError.
void read_file(const std::filesystem::path& path, const std::function<void(hid_t)>& read);

/// Rows of `values` are `stride` apart.
void write_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                   const double* values, hsize_t stride, hid_t type = H5T_IEEE_F64LE);
/// The dataset `name` becomes the coordinates of that dimension of the `users`.
void make_a_dimension(hid_t file, const std::string& name, std::size_t dimension,
                      const std::vector<std::string>& users);
void write_text_attribute(hid_t file, const char* name, const std::string& text);
void read_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                  double* values, hsize_t stride);
hsize_t dataset_size(hid_t file, const std::string& name);

}  // namespace ecotone::hdf5
