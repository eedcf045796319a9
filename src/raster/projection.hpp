// Coordinate systems, each as WKT. x is always the easting or the longitude.
#pragma once

#include <memory>

#include "raster/raster.hpp"

namespace ecotone {

/// From a code such as "EPSG:32633", or PROJ's or WKT's text. It is empty where it is unknown.
std::string crs_called(const std::string& name);
std::string crs_in_a_prj_file(std::string_view text);
/// `reference` is GDAL's, and may be null.
std::string crs_of(void* reference);
/// GDAL's own form.
std::shared_ptr<void> reference_of(const std::string& crs);

struct CrsFacts {
  std::string name;
  std::string unit;
  double metres = 1;  ///< The unit has so many.
  bool is_in_degrees = false;
};

CrsFacts facts_about(const std::string& crs);

std::string in_words(const MapPlace& place);

/// One that is unknown is taken to be the other.
bool are_one_crs(const std::string& a, const std::string& b);

class Reprojection {
 public:
  /// Throws an InputError where there is no way between them.
  Reprojection(const std::string& from, const std::string& to);

  /// A point that cannot be moved becomes NaN.
  void move(std::vector<double>& xs, std::vector<double>& ys) const;
  /// The least rectangle that holds that one.
  [[nodiscard]] std::array<std::array<double, 2>, 2> bounds_of(
      const std::array<std::array<double, 2>, 2>& ends) const;
  [[nodiscard]] void* handle() const { return transformation_.get(); }

 private:
  std::shared_ptr<void> transformation_;
};

}  // namespace ecotone
