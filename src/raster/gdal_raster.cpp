#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "raster/formats.hpp"
#include "raster/gdal_library.hpp"
#include "raster/resampling.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr int photometric_tag = 262;
constexpr int orientation_tag = 274;
constexpr int palette_tag = 320;
constexpr int pixel_scale_tag = 33550;
constexpr double white_is_zero = 0;  // These two are photometric interpretations.
constexpr double by_a_palette = 3;
constexpr double from_the_top_left = 1;  // These two are orientations.
constexpr double from_the_bottom_left = 4;

std::optional<double> tag_at(const FileBytes& bytes, int tag, std::size_t index = 0) {
  const std::vector<double> values = tiff_tag(bytes.view(), tag);
  return index < values.size() ? std::optional(values[index]) : std::nullopt;
}

// It sets `starts_north` too.
std::optional<MapPlace> place_of(void* dataset, bool& starts_north) {
  std::array<double, 6> affine{};
  if (gdal().GDALGetGeoTransform(dataset, affine.data()) != CE_None) return std::nullopt;
  if (affine[1] <= 0 || affine[2] != 0 || affine[4] != 0)
    throw InputError("is stored turned or mirrored; save it with north up");
  starts_north = affine[5] < 0;
  const double last = affine[3] + affine[5] * gdal().GDALGetRasterYSize(dataset);
  return MapPlace{{{{affine[0], affine[0] + affine[1] * gdal().GDALGetRasterXSize(dataset)},
                    {std::min(affine[3], last), std::max(affine[3], last)}}},
                  gdal().GDALGetProjectionRef(dataset)};
}

class GdalBands {
 public:
  GdalBands(const MapFile& file, const RasterChoice& choice)
      : dataset(open_by_gdal(file, GDAL_OF_RASTER)),
        bytes_(file.bytes),
        choice_(choice),
        photometric_(tag_at(file.bytes, photometric_tag)) {
    const int count = dataset ? gdal().GDALGetRasterCount(dataset.get()) : 0;
    if (count == 0) throw damage();
    for (int number = 1; number <= count; ++number)
      bands_.push_back(gdal().GDALGetRasterBand(dataset.get(), number));
    if (gdal().GDALDataTypeIsComplex(gdal().GDALGetRasterDataType(bands_[0])) != 0)
      throw InputError("holds complex numbers; save one part of them");
    if (is_a_short_envi_file()) throw damage();
    describe();
    if (choice.is_a_stack) keep_the_bands_as_layers();
    keep_only_the_bands_in_use();
  }

  [[nodiscard]] Raster row_at(std::size_t row, std::size_t first, std::size_t count) const {
    Picture picture{Raster(count, 1, bands_.size()), meaning_.is_colour, meaning_.has_alpha,
                    meaning_.palette};
    picture.raster.white = meaning_.raster.white;
    picture.raster.is_picture = meaning_.raster.is_picture;
    for (std::size_t band = 0; band < bands_.size(); ++band)
      read_band(band, row, first, picture.raster);
    constexpr std::size_t rows_in_memory = 128;
    if (row % rows_in_memory == 0) bytes_.let_go();
    return pick_channel(std::move(picture), choice_);
  }

  [[nodiscard]] std::vector<std::string> traps() const {
    std::vector<std::string> warnings;
    const auto [scale, offset] = packing_of(bands_[0]);
    if (!choice_.unpacks && (scale != 1 || offset != 0))
      warnings.push_back(fmt::format(
          "is read as stored, without its scale of {} and offset of {}; add unpack = true or false",
          scale, offset));
    if (!meaning_.palette.empty() && choice_.channel.empty() && !choice_.has_classes &&
        !choice_.has_a_range)
      warnings.emplace_back(
          "is read as the brightness of its palette; add channel = \"index\" for its classes, or "
          "\"grey\"");
    if (structure(dataset.get(), "COMPRESSION").find("JPEG") != std::string::npos &&
        structure(dataset.get(), "COMPRESSION") != "JPEG2000")
      warnings.emplace_back("has JPEG compression, which blurs its values; save it without");
    return warnings;
  }

  [[nodiscard]] std::size_t layer_count() const { return layers_.size(); }
  void select(std::size_t layer) {
    if (bands_.front() != layers_[layer]) gdal().GDALFlushRasterCache(bands_.front());
    bands_ = {layers_[layer]};
    if (layer < fetched_[0] || layer >= fetched_[1]) fetch_from(layer);
  }

  std::shared_ptr<void> dataset;

 private:
  [[nodiscard]] InputError damage() const {
    return damaged_map(bytes_.view().starts_with("II") || photometric_ ? "TIFF" : "raster");
  }

  // GDAL would fill what is missing with zeros.
  [[nodiscard]] bool is_a_short_envi_file() const {
    const auto in_the_header = [&](const char* key) {
      return to_number(metadata(dataset.get(), key, "ENVI")).value_or(0);
    };
    const double values =
        in_the_header("samples") * in_the_header("lines") * in_the_header("bands");
    return static_cast<double>(bytes_.view().size()) <
           in_the_header("header_offset") +
               values * gdal().GDALGetDataTypeSizeBytes(gdal().GDALGetRasterDataType(bands_[0]));
  }

  static std::string metadata(void* object, const char* key, const char* domain) {
    const char* text = gdal().GDALGetMetadataItem(object, key, domain);
    return text != nullptr ? text : "";
  }

  static std::string structure(void* object, const char* key) {
    return metadata(object, key, "IMAGE_STRUCTURE");
  }

  static std::array<double, 2> packing_of(void* band) {
    return {gdal().GDALGetRasterScale(band, nullptr), gdal().GDALGetRasterOffset(band, nullptr)};
  }

  // A table of colours beside plain numbers only says how to show them.
  void describe() {
    const GDALDataType type = gdal().GDALGetRasterDataType(bands_[0]);
#if GDAL_VERSION_NUM < 3070000  // Later ones have a type for it, and warn of this question.
    is_signed_byte_ = structure(bands_[0], "PIXELTYPE") == "SIGNEDBYTE";
#endif
    const double bits =
        to_number(structure(bands_[0], "NBITS")).value_or(type == GDT_Byte ? 8 : 16);
    if (((type == GDT_Byte && !is_signed_byte_) || type == GDT_UInt16) && choice_.unpacks != true)
      meaning_.raster.white = std::exp2(bits) - 1;
    meaning_.raster.is_picture = bits == 1;
    meaning_.is_colour =
        bands_.size() >= 3 && gdal().GDALGetRasterColorInterpretation(bands_[0]) == GCI_RedBand;
    meaning_.has_alpha = bands_.size() > 1 &&
                         gdal().GDALGetRasterColorInterpretation(bands_.back()) == GCI_AlphaBand;
    const std::vector<double> table = tiff_tag(bytes_.view(), palette_tag);
    const std::size_t colours = photometric_ == by_a_palette ? table.size() / 3 : 0;
    const auto level = [&](std::size_t at) { return std::floor(table[at] / 256); };
    for (std::size_t k = 0; k < colours; ++k)
      meaning_.palette.push_back({level(k), level(colours + k), level(2 * colours + k), 255});
  }

  void keep_the_bands_as_layers() {
    if (!choice_.channel.empty())
      throw InputError("has one band for each of its 'times'; remove 'channel'");
    layers_ = std::exchange(bands_, {bands_.front()});
    meaning_.is_colour = meaning_.has_alpha = false;
  }

  // Where the bands of each point lie together, one layer takes a pass through the whole file. So
  // as many as fit go into GDAL's cache on that pass.
  void fetch_from(std::size_t layer) {
    constexpr std::size_t bytes_in_the_cache = std::size_t{40} << 20U;
    if (structure(dataset.get(), "INTERLEAVE") != "PIXEL") return;
    const int columns = gdal().GDALGetRasterXSize(dataset.get());
    const int rows = gdal().GDALGetRasterYSize(dataset.get());
    const std::size_t of_a_layer =
        std::size_t{1} * columns * rows *
        gdal().GDALGetDataTypeSizeBytes(gdal().GDALGetRasterDataType(bands_[0]));
    std::vector<int> numbers(std::min(bytes_in_the_cache / of_a_layer, layers_.size() - layer));
    if (numbers.size() < 2) return;
    std::iota(numbers.begin(), numbers.end(), static_cast<int>(layer) + 1);
    std::array<int, 2> block{};
    gdal().GDALGetBlockSize(bands_[0], block.data(), &block[1]);
    std::vector<GByte> unused(numbers.size() * columns * block[1]);
    for (int top = 0; top < rows; top += block[1]) {
      const int height = std::min(block[1], rows - top);
      if (gdal().GDALDatasetRasterIO(dataset.get(), GF_Read, 0, top, columns, height, unused.data(),
                                     columns, height, GDT_Byte, static_cast<int>(numbers.size()),
                                     numbers.data(), 0, 0, 0) != CE_None)
        throw damage();
      bytes_.let_go();
    }
    fetched_ = {layer, layer + numbers.size()};
  }

  void keep_only_the_bands_in_use() {
    const double number = to_number(choice_.channel).value_or(0);
    const auto count = static_cast<double>(bands_.size() - (meaning_.has_alpha ? 1 : 0));
    if (number < 1 || number > count || number != std::floor(number)) return;
    std::vector<void*> used{bands_[static_cast<std::size_t>(number) - 1]};
    if (meaning_.has_alpha) used.push_back(bands_.back());
    bands_ = used;
    meaning_.is_colour = false;
    choice_.channel = "1";
  }

  void read_band(std::size_t index, std::size_t row, std::size_t first, Raster& into) const {
    void* band = bands_[index];
    const auto read = [&](void* from, double* to, std::size_t stride) {
      const auto count = static_cast<int>(into.columns);
      if (gdal().GDALRasterIO(from, GF_Read, static_cast<int>(first), static_cast<int>(row), count,
                              1, to, count, 1, GDT_Float64,
                              static_cast<int>(stride * sizeof(double)), 0) != CE_None)
        throw damage();
    };
    read(band, &into.values[index], into.bands);
    const bool has_a_mask =
        (gdal().GDALGetMaskFlags(band) & (GMF_ALL_VALID | GMF_NODATA | GMF_ALPHA)) == 0;
    std::vector<double> mask(has_a_mask ? into.columns : 0);
    if (has_a_mask) read(gdal().GDALGetMaskBand(band), mask.data(), 1);
    int is_marked = 0;
    const double marker = gdal().GDALGetRasterNoDataValue(band, &is_marked);
    const bool has_floats = gdal().GDALGetRasterDataType(band) == GDT_Float32;
    const NoData no_data(is_marked != 0 ? std::optional(marker) : std::nullopt, has_floats);
    const NoData given(choice_.unpacks == true ? choice_.no_data : std::nullopt, has_floats);
    const auto [scale, offset] = choice_.unpacks == true ? packing_of(band) : std::array{1.0, 0.0};
    const bool is_inverted = index == 0 && photometric_ == white_is_zero && into.white;
    for (std::size_t k = 0; k < into.columns; ++k) {
      double& value = into.values[k * into.bands + index];
      if (is_signed_byte_ && value >= 128) value -= 256;
      if (no_data.marks(value) || given.marks(value) || (has_a_mask && mask[k] == 0)) value = NAN;
      value = is_inverted ? into.white.value_or(0) - value : scale * value + offset;
    }
  }

  FileBytes bytes_;
  RasterChoice choice_;
  std::optional<double> photometric_;
  std::vector<void*> bands_;
  std::vector<void*> layers_;
  std::array<std::size_t, 2> fetched_{};  // These layers, but for the second, are in the cache.
  Picture meaning_{Raster(1, 1)};
  bool is_signed_byte_ = false;
};

}  // namespace

void apply_the_side_files(Raster& raster, const MapFile& file) {
  const auto dataset = open_by_gdal(file, GDAL_OF_RASTER);
  if (!dataset) return;
  raster.place = place_of(dataset.get(), raster.starts_north);
  void* band = gdal().GDALGetRasterBand(dataset.get(), 1);
  if ((gdal().GDALGetMaskFlags(band) & (GMF_ALL_VALID | GMF_ALPHA)) != 0) return;
  const auto columns = static_cast<int>(raster.columns);
  const auto rows = static_cast<int>(raster.rows);
  std::vector<GByte> mask(raster.values.size());
  if (gdal().GDALRasterIO(gdal().GDALGetMaskBand(band), GF_Read, 0, 0, columns, rows, mask.data(),
                          columns, rows, GDT_Byte, 0, 0) != CE_None)
    throw damaged_map("mask");
  for (std::size_t at = 0; at < mask.size(); ++at) {
    if (mask[at] == 0) raster.values[at] = NAN;
  }
}

Raster read_gdal_raster(const MapFile& file, const RasterChoice& choice) {
  const auto bands = std::make_shared<GdalBands>(file, choice);
  Raster raster(gdal().GDALGetRasterXSize(bands->dataset.get()),
                gdal().GDALGetRasterYSize(bands->dataset.get()),
                [bands](std::size_t row, std::size_t first, std::span<double> to) {
                  std::ranges::copy(bands->row_at(row, first, to.size()).values, to.begin());
                });
  const Raster sample = bands->row_at(0, 0, 1);
  raster.white = sample.white;
  raster.is_picture = sample.is_picture;
  raster.warnings = bands->traps();
  if (choice.is_a_stack)
    raster.layers = {bands->layer_count(), [bands](std::size_t layer) { bands->select(layer); }};
  const double orientation = tag_at(file.bytes, orientation_tag).value_or(from_the_top_left);
  if (orientation != from_the_top_left && orientation != from_the_bottom_left)
    throw InputError("is stored turned or mirrored; save it with north up");
  const auto height = tag_at(file.bytes, pixel_scale_tag, 1);
  raster.starts_north = height ? *height > 0 : orientation == from_the_top_left;
  raster.place = place_of(bands->dataset.get(), raster.starts_north);
  return raster;
}

}  // namespace ecotone
