#pragma once

#include <stdexcept>

namespace ecotone {

/// The base of Ecotone's exceptions. `what()` is written for the user: cause, place and remedy.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A case or an option is wrong. Nothing has been written.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The solution cannot be continued. What was written before stays valid.
class NumericalError : public Error {
 public:
  using Error::Error;
};

/// A result could not be written or read back.
class FileError : public Error {
 public:
  using Error::Error;
};

}  // namespace ecotone
