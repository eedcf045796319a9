#include <fmt/core.h>
#include <tiffio.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>
#include <span>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "support/machine.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::uint32_t pixel_scale_tag = 33550;     // GeoTIFF's
constexpr std::uint32_t transformation_tag = 34264;  // GeoTIFF's
constexpr std::uint32_t no_data_tag = 42113;         // GDAL's

template <class Number>
double number_at(const unsigned char* samples, std::size_t index) {
  Number number;
  std::memcpy(&number, samples + index * sizeof number, sizeof number);
  return static_cast<double>(number);
}

class TiffReader {
 public:
  explicit TiffReader(std::string_view bytes) : bytes_(bytes), file_(open(), &TIFFClose) {
    if (!file_) throw damage();
  }

  Picture read() {
    const auto photometric = tag<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    if (photometric > PHOTOMETRIC_PALETTE ||
        tag<std::uint16_t>(TIFFTAG_COMPRESSION, 0) == COMPRESSION_JPEG)
      throw InputError(
          "is a TIFF file with JPEG compression or colours other than grey, RGB or a palette; save "
          "it without");
    Picture picture{Raster(tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH, 0),
                           tag<std::uint32_t>(TIFFTAG_IMAGELENGTH, 0),
                           tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1))};
    Raster& raster = picture.raster;
    picture.is_colour = photometric == PHOTOMETRIC_RGB && raster.bands >= 3;
    std::uint16_t extras = 0;
    const std::uint16_t* kinds = nullptr;
    TIFFGetField(file_.get(), TIFFTAG_EXTRASAMPLES, &extras, &kinds);
    picture.has_alpha =
        extras > 0 && raster.bands > 1 && kinds[extras - 1] != EXTRASAMPLE_UNSPECIFIED;
    if (format_ == SAMPLEFORMAT_UINT && bits_ <= 16) raster.white = std::ldexp(1.0, bits_) - 1;
    raster.is_picture = bits_ == 1;
    raster.starts_north = starts_north();

    read_blocks(raster);
    mark_no_data(raster);
    for (std::size_t at = 0;
         photometric == PHOTOMETRIC_MINISWHITE && raster.white && at < raster.values.size();
         at += raster.bands)
      raster.values[at] = *raster.white - raster.values[at];
    const std::uint16_t *red = nullptr, *green = nullptr, *blue = nullptr;
    if (photometric == PHOTOMETRIC_PALETTE && raster.white &&
        TIFFGetField(file_.get(), TIFFTAG_COLORMAP, &red, &green, &blue) != 0) {
      for (std::size_t i = 0; i < std::size_t{1} << bits_; ++i)
        picture.palette.push_back({std::floor(red[i] / 256.0), std::floor(green[i] / 256.0),
                                   std::floor(blue[i] / 256.0), 255});
    }
    return picture;
  }

 private:
  static InputError damage() {
    return InputError{"is a damaged TIFF file, or one whose compression is unknown; save it again"};
  }

  TIFF* open() {
    TIFFSetErrorHandler(nullptr);
    TIFFSetWarningHandler(nullptr);
    const auto read = [](thandle_t handle, void* to, tmsize_t count) {
      auto& self = *static_cast<TiffReader*>(handle);
      const std::size_t done = self.bytes_.copy(static_cast<char*>(to), count,
                                                std::min(self.place_, self.bytes_.size()));
      self.place_ += done;
      return static_cast<tmsize_t>(done);
    };
    const auto seek = [](thandle_t handle, toff_t offset, int whence) -> toff_t {
      auto& self = *static_cast<TiffReader*>(handle);
      return self.place_ =
                 offset +
                 (whence == SEEK_SET ? 0 : (whence == SEEK_CUR ? self.place_ : self.bytes_.size()));
    };
    const auto size = [](thandle_t handle) -> toff_t {
      return static_cast<TiffReader*>(handle)->bytes_.size();
    };
    return TIFFClientOpen(
        "map", "rm", this, read, read, seek, [](thandle_t) { return 0; }, size, nullptr, nullptr);
  }

  template <class Number>
  [[nodiscard]] Number tag(std::uint32_t which, Number value) const {
    if (file_) TIFFGetField(file_.get(), which, &value);
    return value;
  }

  // libtiff may or may not know these tags, which decides how they are asked for.
  template <class Item>
  [[nodiscard]] std::span<const Item> list(std::uint32_t which, TIFFDataType type) const {
    const TIFFField* field = TIFFFindField(file_.get(), which, type);
    const Item* items = nullptr;
    std::uint32_t count = 0;
    std::uint16_t short_count = 0;
    if (field == nullptr) return {};
    if (TIFFFieldPassCount(field) == 0) {
      if (type != TIFF_ASCII || TIFFGetField(file_.get(), which, &items) == 0) return {};
      while (items[count] != 0) ++count;
    } else if (TIFFFieldReadCount(field) == TIFF_VARIABLE2) {
      TIFFGetField(file_.get(), which, &count, &items);
    } else {
      TIFFGetField(file_.get(), which, &short_count, &items);
    }
    return {items, count + short_count};
  }

  [[nodiscard]] bool starts_north() const {
    const auto orientation = tag<std::uint16_t>(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
    const auto scale = list<double>(pixel_scale_tag, TIFF_DOUBLE);
    const auto matrix = list<double>(transformation_tag, TIFF_DOUBLE);
    const bool has_matrix = matrix.size() == 16;
    if ((orientation != ORIENTATION_TOPLEFT && orientation != ORIENTATION_BOTLEFT) ||
        (has_matrix && (matrix[0] < 0 || matrix[1] != 0 || matrix[4] != 0)))
      throw InputError("is stored turned or mirrored; save it with north up");
    if (has_matrix) return matrix[5] < 0;
    return scale.size() >= 2 ? scale[1] > 0 : orientation == ORIENTATION_TOPLEFT;
  }

  [[nodiscard]] double sample(const unsigned char* row, std::size_t index) const {
    const bool is_signed = format_ == SAMPLEFORMAT_INT;
    if (format_ == SAMPLEFORMAT_IEEEFP && bits_ == 32) return number_at<float>(row, index);
    if (format_ == SAMPLEFORMAT_IEEEFP && bits_ == 64) return number_at<double>(row, index);
    switch (is_signed || format_ == SAMPLEFORMAT_UINT ? bits_ : 0) {
      case 1:
      case 2:
      case 4:
        return (row[index * bits_ / 8] >> (8 - bits_ - index * bits_ % 8)) & ((1U << bits_) - 1);
      case 8:
        return is_signed ? number_at<std::int8_t>(row, index) : row[index];
      case 16:
        return is_signed ? number_at<std::int16_t>(row, index)
                         : number_at<std::uint16_t>(row, index);
      case 32:
        return is_signed ? number_at<std::int32_t>(row, index)
                         : number_at<std::uint32_t>(row, index);
      case 64:
        return is_signed ? number_at<std::int64_t>(row, index)
                         : number_at<std::uint64_t>(row, index);
      default:
        throw InputError(fmt::format(
            "has numbers of an unusual kind, with {} bits; save it with 8 or 16 bits, or as float",
            bits_));
    }
  }

  // A strip is a tile as wide as the picture.
  void read_blocks(Raster& raster) {
    TIFF* file = file_.get();
    const bool is_tiled = TIFFIsTiled(file) != 0;
    const std::size_t planes =
        tag<std::uint16_t>(TIFFTAG_PLANARCONFIG, 1) == PLANARCONFIG_SEPARATE ? raster.bands : 1;
    const std::size_t bands = raster.bands / planes;
    const std::size_t width = is_tiled ? tag<std::uint32_t>(TIFFTAG_TILEWIDTH, 0) : raster.columns;
    const std::size_t height =
        is_tiled ? tag<std::uint32_t>(TIFFTAG_TILELENGTH, 0)
                 : std::min<std::size_t>(tag<std::uint32_t>(TIFFTAG_ROWSPERSTRIP, UINT32_MAX),
                                         raster.rows);
    const std::size_t row_size = (width * bands * bits_ + 7) / 8;
    if (row_size == 0 || height == 0 ||
        static_cast<double>(row_size) * static_cast<double>(height) > memory_limit() / 4)
      throw damage();
    std::vector<unsigned char> block(row_size * height);
    const auto read = is_tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
    std::uint32_t index = 0;
    for (std::size_t plane = 0; plane < planes; ++plane) {
      for (std::size_t top = 0; top < raster.rows; top += height) {
        const std::size_t rows = std::min(height, raster.rows - top);
        for (std::size_t left = 0; left < raster.columns; left += width) {
          if (read(file, index++, block.data(), static_cast<tmsize_t>(block.size())) <
              static_cast<tmsize_t>(rows * row_size))
            throw damage();
          const std::size_t count = std::min(width, raster.columns - left) * bands;
          for (std::size_t at = 0; at < rows * count; ++at) {
            const std::size_t first =
                ((top + at / count) * raster.columns + left) * raster.bands + plane;
            raster.values[first + at % count * planes] =
                sample(&block[at / count * row_size], at % count);
          }
        }
      }
    }
  }

  void mark_no_data(Raster& raster) const {
    const auto letters = list<char>(no_data_tag, TIFF_ASCII);
    const std::string_view text(letters.data(), letters.size());
    const auto marker = to_number(text.substr(0, text.find('\0')));
    if (!marker) return;
    // The text has a float's value to some digits only.
    const double slack = format_ == SAMPLEFORMAT_IEEEFP && bits_ == 32
                             ? (std::abs(*marker) > 1e30 ? 1e-5 : 6e-8)
                             : 0;
    for (double& value : raster.values) {
      if (std::abs(value - *marker) <= slack * std::abs(*marker)) value = NAN;
    }
  }

  std::string_view bytes_;
  std::size_t place_ = 0;
  std::unique_ptr<TIFF, decltype(&TIFFClose)> file_;
  std::uint16_t bits_ = tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1);
  std::uint16_t format_ = tag<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
};

}  // namespace

Picture read_tiff(std::string_view bytes) { return TiffReader(bytes).read(); }

}  // namespace ecotone
