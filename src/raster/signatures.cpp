#include "raster/signatures.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace ecotone {

using namespace std::string_view_literals;

bool starts_with_any(std::string_view bytes, std::initializer_list<std::string_view> signatures) {
  return std::ranges::any_of(signatures,
                             [&](std::string_view one) { return bytes.starts_with(one); });
}

bool is_a_shapefile(std::string_view bytes) { return bytes.starts_with("\0\0\x27\x0A"sv); }

bool holds_polygons(std::string_view bytes) {
  const std::size_t first = bytes.find_first_not_of(" \t\r\n\xEF\xBB\xBF");
  return bytes.substr(std::min(first, bytes.size())).starts_with('{') || is_a_shapefile(bytes) ||
         bytes.starts_with("SQLite format 3");
}

bool has_a_signature_for_gdal(std::string_view bytes) {
  return starts_with_any(
      bytes, {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv, "EHFA_HEADER"sv, "\0\0\0\x0CjP  "sv,
              "DSAA"sv, "DSBB"sv, "DSRB"sv, "[general]"sv, "SQLite format 3"sv});
}

bool ends_in(const MapFile& file, std::string_view endings) {
  return std::ranges::count(split(endings, ' '), lower_case(file.extension)) > 0;
}

}  // namespace ecotone
