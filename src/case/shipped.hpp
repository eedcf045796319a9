#pragma once

#include <span>
#include <string_view>

namespace ecotone {

struct ShippedFile {
  std::string_view name;
  bool is_model;
  std::string_view text;
};

/// The files under cases/. The build generates this function: see cmake/ShippedCases.cmake.
std::span<const ShippedFile> shipped_files();
/// Likewise those under cases/maps/, with their endings.
std::span<const ShippedFile> shipped_maps();

/// Likewise those under templates/.
std::span<const ShippedFile> starter_files();

}  // namespace ecotone
