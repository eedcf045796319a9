// HDF5's identifiers and failures, in C++ terms.
#pragma once

#include <hdf5.h>

#include <cerrno>
#include <utility>

namespace ecotone::hdf5 {

/// Comes before each use of the library.
inline void quieten() {
  // HDF5's own clean-up at exit crashes on a file that could not be closed, as on a full disk.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  errno = 0;
}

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

}  // namespace ecotone::hdf5
