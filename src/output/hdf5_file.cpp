#include "output/hdf5_file.hpp"

#include <fcntl.h>
#include <hdf5_hl.h>

#include "output/files.hpp"
#include "output/records.hpp"
#include "support/text.hpp"

namespace ecotone::hdf5 {
namespace {

hid_t padded_space(const std::vector<hsize_t>& shape, hsize_t stride) {
  std::vector<hsize_t> padded = shape;
  padded.back() = stride;
  const std::vector<hsize_t> corner(shape.size());
  const hid_t space =
      checked(H5Screate_simple(static_cast<int>(shape.size()), padded.data(), nullptr));
  checked(
      H5Sselect_hyperslab(space, H5S_SELECT_SET, corner.data(), nullptr, shape.data(), nullptr));
  return space;
}

// A file has its name only once it is whole, so it needs no lock, and a file system may have none.
hid_t access_without_locks() {
  const hid_t access = checked(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  checked(H5Pset_file_locking(access, false, true));
#endif
  return access;
}

template <class Number>
void write_attribute(hid_t file, const char* name, hid_t type, Number value) {
  const Handle scalar(H5Screate(H5S_SCALAR), H5Sclose);
  const Handle attribute(H5Acreate2(file, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT), H5Aclose);
  checked(H5Awrite(attribute, type, &value));
}

hid_t new_file(const std::filesystem::path& path, hsize_t preamble, hid_t access) {
  const Handle creation(H5Pcreate(H5P_FILE_CREATE), H5Pclose);
  checked(H5Pset_obj_track_times(creation, false));
  checked(H5Pset_userblock(creation, preamble));
  return H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access);
}

void write_format_and_time(hid_t file, double time) {
  write_attribute(file, "format", H5T_NATIVE_INT, stored_format);
  write_attribute(file, "t", H5T_NATIVE_DOUBLE, time);
}

void write_values(hid_t dataset, const std::vector<hsize_t>& shape, const double* values,
                  hsize_t stride) {
  checked(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, Handle(padded_space(shape, stride), H5Sclose),
                   H5S_ALL, H5P_DEFAULT, values));
}

}  // namespace

void create_file(const std::filesystem::path& path, double time, hsize_t preamble,
                 const std::function<void(hid_t)>& write) {
  quieten();
  try {
    Handle file(new_file(path, preamble, Handle(access_without_locks(), H5Pclose)), H5Fclose);
    write_format_and_time(file, time);
    write(file);
    file.close();
  } catch (const Failure& failure) {
    throw write_failure(path, failure.error);
  }
}

void ReusedFile::save(const std::filesystem::path& path, double time,
                      const std::function<void(hid_t)>& write,
                      const std::function<void(hid_t)>& change) {
  quieten();
  std::string bytes;
  try {
    if (file_) {
      checked(
          H5Awrite(Handle(H5Aopen(*file_, "t", H5P_DEFAULT), H5Aclose), H5T_NATIVE_DOUBLE, &time));
      change(*file_);
    } else {
      const Handle access(H5Pcreate(H5P_FILE_ACCESS), H5Pclose);
      checked(H5Pset_fapl_core(access, 1U << 16U, /*backing_store=*/false));
      // HDF5 knows an open file by its name, even one in memory.
      file_.emplace(new_file(path.string() + " in memory", 0, access), H5Fclose);
      write_format_and_time(*file_, time);
      write(*file_);
    }
    checked(H5Fflush(*file_, H5F_SCOPE_LOCAL));
    bytes.resize(checked(H5Fget_file_image(*file_, nullptr, 0)));
    checked(H5Fget_file_image(*file_, bytes.data(), bytes.size()));
  } catch (const Failure& failure) {
    throw write_failure(path, failure.error);
  }
  Descriptor(path, O_WRONLY | O_CREAT | O_TRUNC).append(bytes);
}

void read_file(const std::filesystem::path& path, const std::function<void(hid_t)>& read) {
  quieten();
  try {
    const Handle access(access_without_locks(), H5Pclose);
    read(Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access), H5Fclose));
  } catch (const Failure& failure) {
    if (failure.error != 0) throw read_failure(path, failure.error);
    throw FileError(path.string() +
                    " does not hold what this case needs. Remove it to resume from further back.");
  }
}

void write_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                   const double* values, hsize_t stride, hid_t type) {
  const Handle in_file(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr),
                       H5Sclose);
  const Handle naming(H5Pcreate(H5P_LINK_CREATE), H5Pclose);
  checked(H5Pset_char_encoding(naming, H5T_CSET_UTF8));
  // Without time stamps, equal fields make equal files.
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE), H5Pclose);
  checked(H5Pset_obj_track_times(creation, false));
  Handle dataset(H5Dcreate2(file, name.c_str(), type, in_file, naming, creation, H5P_DEFAULT),
                 H5Dclose);
  if (stride > 0) write_values(dataset, shape, values, stride);
  dataset.close();
}

void change_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                    const double* values, hsize_t stride) {
  Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT), H5Dclose);
  write_values(dataset, shape, values, stride);
  dataset.close();
}

void make_a_dimension(hid_t file, const std::string& name, std::size_t dimension,
                      const std::vector<std::string>& users) {
  const Handle scale(H5Dopen2(file, name.c_str(), H5P_DEFAULT), H5Dclose);
  checked(H5DSset_scale(scale, name.c_str()));
  for (const std::string& user : users)
    checked(H5DSattach_scale(Handle(H5Dopen2(file, user.c_str(), H5P_DEFAULT), H5Dclose), scale,
                             dimension));
}

void write_text_attribute(hid_t file, const char* name, const std::string& text) {
  const Handle type(H5Tcopy(H5T_C_S1), H5Tclose);
  checked(H5Tset_size(type, text.size() + 1));
  if (count_characters(text) < text.size()) checked(H5Tset_cset(type, H5T_CSET_UTF8));
  const Handle scalar(H5Screate(H5S_SCALAR), H5Sclose);
  const Handle attribute(H5Acreate2(file, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT), H5Aclose);
  checked(H5Awrite(attribute, type, text.c_str()));
}

void read_dataset(hid_t file, const std::string& name, const std::vector<hsize_t>& shape,
                  double* values, hsize_t stride) {
  const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT), H5Dclose);
  if (stride > 0)
    checked(H5Dread(dataset, H5T_NATIVE_DOUBLE, Handle(padded_space(shape, stride), H5Sclose),
                    H5S_ALL, H5P_DEFAULT, values));
}

hsize_t dataset_size(hid_t file, const std::string& name) {
  const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT), H5Dclose);
  return checked(H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset), H5Sclose)));
}

}  // namespace ecotone::hdf5
