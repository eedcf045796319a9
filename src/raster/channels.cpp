#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

Picture without_palette(const Picture& picture, bool keeps_index) {
  const Raster& indices = picture.raster;
  Picture result{Raster(indices.columns, indices.rows, keeps_index ? 2 : 4), !keeps_index, true};
  Raster& raster = result.raster;
  raster.starts_north = indices.starts_north;
  raster.is_picture = indices.is_picture && !keeps_index;
  if (!keeps_index) raster.white = 255;
  for (std::size_t at = 0; at < indices.columns * indices.rows; ++at) {
    const double index = indices.values[at * indices.bands];
    if (std::isnan(index) ||
        (picture.has_alpha && indices.values[(at + 1) * indices.bands - 1] == 0))
      continue;
    if (index >= static_cast<double>(picture.palette.size()))
      throw InputError("uses a colour that its palette lacks; save it again");
    const auto& colour = picture.palette[static_cast<std::size_t>(index)];
    double* point = &raster.values[at * raster.bands];
    std::copy_n(colour.begin(), raster.bands, point);
    point[raster.bands - 1] = colour[3];
    if (keeps_index) point[0] = index;
  }
  return result;
}

// None for the brightness of a colour picture.
std::optional<std::size_t> band_of(const Picture& picture, const std::string& channel) {
  const std::size_t bands = picture.raster.bands - (picture.has_alpha ? 1 : 0);
  const std::vector<std::string> colours{"red", "green", "blue"};
  const std::size_t colour = std::ranges::find(colours, channel) - colours.begin();
  const bool is_brightness = channel.empty() || channel == "grey" || channel == "gray";
  if (bands == 1 && (is_brightness || colour < 3 || channel == "index")) return 0;
  if (picture.is_colour && is_brightness) return std::nullopt;
  if (picture.is_colour && colour < 3) return colour;
  const double number = to_number(channel).value_or(0);
  if (number >= 1 && number <= static_cast<double>(bands) && number == std::floor(number))
    return static_cast<std::size_t>(number) - 1;
  if (channel.empty())
    throw InputError(
        fmt::format("has {} bands; choose one, as with channel = 1, or give their 'times'", bands));
  throw InputError(fmt::format("has no channel '{}'; write {}", channel,
                               picture.is_colour ? R"("red", "green", "blue" or "grey")"
                                                 : fmt::format("a number from 1 to {}", bands)));
}

}  // namespace

Raster pick_channel(Picture picture, const RasterChoice& choice) {
  const bool has_palette = !picture.palette.empty();
  const bool wants_the_index = choice.channel == "index" || choice.channel == "1" ||
                               (choice.channel.empty() && choice.has_classes);
  const std::string channel = has_palette && wants_the_index ? "index" : choice.channel;
  if (has_palette) picture = without_palette(picture, channel == "index");
  const auto band = has_palette && channel == "index" ? 0 : band_of(picture, channel);
  Raster& raster = picture.raster;
  for (std::size_t at = 0; at < raster.columns * raster.rows; ++at) {
    const double* point = &raster.values[at * raster.bands];
    double value = point[band.value_or(0)];
    if (picture.has_alpha && point[raster.bands - 1] == 0) {
      value = NAN;
    } else if (!band && (point[1] != value || point[2] != value)) {
      if (channel.empty() && !std::isnan(value + point[1] + point[2])) {
        throw InputError(fmt::format(
            R"(has colours, which are not numbers; add channel = "red", "green", "blue" or "grey"{})",
            has_palette ? R"(, or "index" for the classes of its palette)" : ""));
      }
      value = 0.299 * point[0] + 0.587 * point[1] + 0.114 * point[2];
    }
    raster.values[at] = value;
  }
  raster.bands = 1;
  raster.values.resize(raster.columns * raster.rows);
  raster.values.shrink_to_fit();
  return std::move(raster);
}

}  // namespace ecotone
