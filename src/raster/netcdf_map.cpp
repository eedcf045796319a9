// A variable of a NetCDF file, by the CF conventions. GDAL's rasters guess the axes from their
// order, so this reads its arrays, which have the dimensions' names.
#include <fmt/format.h>

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "raster/formats.hpp"
#include "raster/gdal_library.hpp"
#include "raster/length_units.hpp"
#include "raster/projection.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

using NetcdfArray = std::shared_ptr<GDALMDArrayHS>;

std::string text_of(const NetcdfArray& array, const char* key) {
  const auto attribute =
      owned(gdal().GDALMDArrayGetAttribute(array.get(), key), gdal().GDALAttributeRelease);
  const char* text = attribute ? gdal().GDALAttributeReadAsString(attribute.get()) : nullptr;
  return text != nullptr ? text : "";
}

std::vector<double> numbers_of(const NetcdfArray& array, const char* key) {
  const auto attribute =
      owned(gdal().GDALMDArrayGetAttribute(array.get(), key), gdal().GDALAttributeRelease);
  std::size_t count = 0;
  if (!attribute) return {};
  const auto numbers =
      owned(gdal().GDALAttributeReadAsDoubleArray(attribute.get(), &count), gdal().VSIFree);
  return {numbers.get(), numbers.get() + (numbers ? count : 0)};
}

// `strides` are those of `to`.
void read_block(const NetcdfArray& array, const std::vector<GUInt64>& first,
                const std::vector<std::size_t>& counts, const std::vector<GPtrDiff_t>& strides,
                double* to) {
  const auto type =
      owned(gdal().GDALExtendedDataTypeCreate(GDT_Float64), gdal().GDALExtendedDataTypeRelease);
  if (gdal().GDALMDArrayRead(array.get(), first.data(), counts.data(), nullptr, strides.data(),
                             type.get(), to, nullptr, 0) == 0)
    throw damaged_map("NetCDF");
}

// What a stored number means.
class NetcdfMeaning {
 public:
  NetcdfMeaning(const NetcdfArray& array, const RasterChoice& choice)
      : markers_(numbers_of(array, "_FillValue")) {
    const GDALDataType type = gdal().GDALExtendedDataTypeGetNumericDataType(
        owned(gdal().GDALMDArrayGetDataType(array.get()), gdal().GDALExtendedDataTypeRelease)
            .get());
    const std::map<GDALDataType, double> default_fills{{GDT_Int16, -32767},
                                                       {GDT_UInt16, 65535},
                                                       {GDT_Int32, -2147483647},
                                                       {GDT_UInt32, 4294967295},
                                                       {GDT_Float32, 9.969209968386869e36},
                                                       {GDT_Float64, 9.969209968386869e36}};
    // The fills of 64-bit integers, which an older GDAL gives as doubles.
    if (markers_.empty()) {
      markers_ = {-9223372036854775806.0, 18446744073709551614.0};
      if (default_fills.contains(type)) markers_.push_back(default_fills.at(type));
    }
    for (const double marker : numbers_of(array, "missing_value")) markers_.push_back(marker);
    if (choice.no_data) markers_.push_back(*choice.no_data);
    for (double& marker : markers_) {
      if (type == GDT_Float32 && std::abs(marker) <= FLT_MAX) marker = static_cast<float>(marker);
    }
    if (const auto range = numbers_of(array, "valid_range"); range.size() == 2)
      valid_ = {range[0], range[1]};
    for (const double least : numbers_of(array, "valid_min")) valid_[0] = least;
    for (const double greatest : numbers_of(array, "valid_max")) valid_[1] = greatest;
    for (const double scale : numbers_of(array, "scale_factor")) scale_ = scale;
    for (const double offset : numbers_of(array, "add_offset")) offset_ = offset;
    // Some files give the valid range in the unpacked unit, and so as fractions.
    const auto is_whole = [](double end) { return end == std::floor(end); };
    if (type < GDT_Float32 && !std::ranges::all_of(valid_, is_whole))
      valid_ = {-HUGE_VAL, HUGE_VAL};
    if (choice.unpacks == false) std::tie(scale_, offset_) = std::pair{1, 0};
  }

  [[nodiscard]] double of(double stored) const {
    const bool is_absent =
        std::ranges::count(markers_, stored) > 0 || stored < valid_[0] || stored > valid_[1];
    return is_absent ? NAN : unpacked(stored);
  }
  [[nodiscard]] double unpacked(double stored) const { return scale_ * stored + offset_; }

 private:
  std::vector<double> markers_;
  std::array<double, 2> valid_{-HUGE_VAL, HUGE_VAL};
  double scale_ = 1;
  double offset_ = 0;
};

struct NetcdfDimension {
  std::string name;
  std::size_t size;
  NetcdfArray coordinates;

  /// It is 0 for x, 1 for y, and 2 for anything else.
  [[nodiscard]] int axis() const {
    const std::array<std::vector<std::string>, 2> words{
        {{"x", "lon", "longitude", "easting", "rlon", "projection_x_coordinate", "degrees_east"},
         {"y", "lat", "latitude", "northing", "rlat", "projection_y_coordinate", "degrees_north"}}};
    for (const std::string& clue : {name, fact("axis"), fact("standard_name"), unit()}) {
      for (const int axis : {0, 1}) {
        if (std::ranges::count(words[axis], lower_case(clue)) > 0) return axis;
      }
    }
    return 2;
  }
  [[nodiscard]] std::string fact(const char* key) const {
    return coordinates ? text_of(coordinates, key) : "";
  }
  [[nodiscard]] std::string unit() const {
    return coordinates ? gdal().GDALMDArrayGetUnit(coordinates.get()) : "";
  }
  [[nodiscard]] bool is_time() const {
    return lower_case(name) == "t" || lower_case(name) == "time" || fact("axis") == "T" ||
           unit().find(" since ") != std::string::npos;
  }
  [[nodiscard]] bool is_rotated() const {
    return fact("standard_name").starts_with("grid_l") || name == "rlon";
  }
  /// Without a coordinate system, only kilometres are converted.
  [[nodiscard]] double unit_over_that_of(const std::string& crs) const {
    const std::optional<double> metres = metres_in(unit());
    if (!metres || (crs.empty() && *metres != 1000)) return 1;
    const double ratio = *metres / facts_about(crs).metres;
    return std::abs(ratio - 1) < 1e-5 ? 1 : ratio;  // The two feet differ by less.
  }
  [[nodiscard]] std::vector<double> centres() const {
    constexpr std::size_t most = 10'000'000;
    std::vector<double> values(coordinates && size <= most ? size : 0);
    if (values.empty()) return values;
    read_block(coordinates, {0}, {size}, {1}, values.data());
    const NetcdfMeaning meaning(coordinates, {});
    for (double& value : values) value = meaning.unpacked(value);
    return values;
  }
};

std::vector<NetcdfDimension> dimensions_of(const NetcdfArray& array) {
  std::size_t count = 0;
  GDALDimensionH* handles = gdal().GDALMDArrayGetDimensions(array.get(), &count);
  std::vector<NetcdfDimension> all;
  all.reserve(count);
  for (GDALDimensionH handle : std::span(handles, count)) {
    auto coordinates =
        owned(gdal().GDALDimensionGetIndexingVariable(handle), gdal().GDALMDArrayRelease);
    if (coordinates && gdal().GDALMDArrayGetDimensionCount(coordinates.get()) != 1)
      coordinates.reset();
    all.push_back(
        {gdal().GDALDimensionGetName(handle), gdal().GDALDimensionGetSize(handle), coordinates});
  }
  gdal().GDALReleaseDimensions(handles, count);
  return all;
}

// Coordinates, their bounds and single numbers are no maps.
void list_arrays(GDALGroupH group, const std::string& path,
                 std::map<std::string, NetcdfArray>& arrays) {
  for (const std::string& name : names_in(gdal().GDALGroupGetMDArrayNames(group, nullptr))) {
    const NetcdfArray array =
        owned(gdal().GDALGroupOpenMDArray(group, name.c_str(), nullptr), gdal().GDALMDArrayRelease);
    const auto dimensions = array ? dimensions_of(array) : std::vector<NetcdfDimension>();
    const bool is_coordinate = dimensions.size() == 1 && dimensions[0].name == name;
    if (!dimensions.empty() && !is_coordinate && !name.ends_with("_bnds") &&
        !name.ends_with("_bounds"))
      arrays[path + name] = array;
  }
  constexpr std::size_t longest_path = 1000;
  for (const std::string& name : names_in(gdal().GDALGroupGetGroupNames(group, nullptr))) {
    const auto inner =
        owned(gdal().GDALGroupOpenGroup(group, name.c_str(), nullptr), gdal().GDALGroupRelease);
    if (inner && path.size() < longest_path) list_arrays(inner.get(), path + name + "/", arrays);
  }
}

std::shared_ptr<void> open_netcdf(const FileBytes& bytes) {
  netcdf_driver();  // Without it, the file would pass for a damaged one.
  return open_by_gdal({".nc", bytes}, GDAL_OF_MULTIDIM_RASTER);
}

class NetcdfVariable {
 public:
  NetcdfVariable(const FileBytes& bytes, const RasterChoice& choice)
      : bytes_(bytes),
        dataset_(open_netcdf(bytes)),
        array_(find_array(choice.dataset)),
        meaning_(array_, choice),
        dimensions_(dimensions_of(array_)),
        first_(dimensions_.size()) {
    if (choice.is_a_stack) find_the_time();
    find_the_axes();
    choose_the_layer(choice);
    const std::vector<double> across = dimensions_[axes_[0]].centres();
    runs_west_ = across.size() > 1 && across.back() < across.front();
  }

  [[nodiscard]] std::size_t size(std::size_t axis) const {
    return axes_[axis] < dimensions_.size() ? dimensions_[axes_[axis]].size : 1;
  }

  // A row at a time would unpack each chunk again and again.
  void read(std::size_t row, std::size_t first, std::span<double> to) {
    constexpr std::size_t values_at_once = 4'000'000;
    const std::size_t height = std::max<std::size_t>(values_at_once / size(0), 1);
    if (held_.empty() || row / height * height != top_) hold(row / height * height, height);
    for (std::size_t k = 0; k < to.size(); ++k)
      to[k] = meaning_.of(
          held_[(row - top_) * size(0) + (runs_west_ ? size(0) - 1 - first - k : first + k)]);
  }

  [[nodiscard]] RasterLayers layers() const {
    const NetcdfDimension& time = dimensions_[time_.value()];
    return {time.size, {}, time.centres(), time.unit()};
  }
  void select(std::size_t layer) {
    first_[time_.value()] = layer;
    held_.clear();
  }

  void place_in(Raster& raster, const RasterChoice& choice) const {
    if (raster.rows == 1) return;
    MapPlace place{{}, own_crs()};
    const std::vector<double> up = dimensions_[axes_[1]].centres();
    raster.starts_north = up.empty() || up.back() < up.front();
    if (up.empty() && choice.first_row.empty()) raster.warnings.emplace_back(unknown_north);
    for (const std::size_t axis : {0, 1}) {
      const NetcdfDimension& own = dimensions_[axes_[axis]];
      std::vector<double> centres = own.centres();
      std::ranges::sort(centres);
      if (centres.size() < 2) return;
      const double step = (centres.back() - centres.front()) / static_cast<double>(own.size - 1);
      for (std::size_t k = 0; k < own.size; ++k) {
        if (std::abs(centres[k] - centres[0] - step * static_cast<double>(k)) <= step / 4) continue;
        raster.warnings.push_back(
            fmt::format("is unevenly spaced in {}, and is read as if evenly; regrid it", own.name));
        return;
      }
      if (place.crs.empty() && choice.crs.empty() && own.is_rotated()) {
        raster.warnings.emplace_back(
            "lies round a rotated pole, which this GDAL cannot place; regrid it, or give its crs");
        return;
      }
      if (place.crs.empty() &&
          (own.unit().starts_with("degree") || lower_case(own.name).starts_with("lon")))
        place.crs = crs_called("EPSG:4326");
      const double unit = own.unit_over_that_of(place.crs);
      place.ends[axis] = {unit * (centres.front() - step / 2), unit * (centres.back() + step / 2)};
    }
    raster.place = place;
  }

 private:
  [[nodiscard]] NetcdfArray find_array(const std::string& wanted) const {
    if (!dataset_) throw damaged_map("NetCDF");
    std::map<std::string, NetcdfArray> arrays;
    list_arrays(
        owned(gdal().GDALDatasetGetRootGroup(dataset_.get()), gdal().GDALGroupRelease).get(), "",
        arrays);
    std::vector<std::string> names;
    std::vector<std::string> planes;
    for (const auto& [name, array] : arrays) {
      names.push_back(name);
      if (gdal().GDALMDArrayGetDimensionCount(array.get()) > 1) planes.push_back(name);
    }
    // The name of a dimension can only mean the one map that has it.
    if (planes.size() == 1 && !arrays.contains(wanted)) {
      const auto own = dimensions_of(arrays.at(planes[0]));
      if (wanted.empty() || std::ranges::count(own, wanted, &NetcdfDimension::name) > 0)
        return arrays.at(planes[0]);
    }
    return arrays.at(choose_dataset(names, wanted));
  }

  // CF gives a false easting and northing in the axes' unit (its table F.1), which GDAL may ignore.
  [[nodiscard]] std::string own_crs() const {
    std::string crs =
        crs_of(owned(gdal().GDALMDArrayGetSpatialRef(array_.get()), gdal().OSRRelease).get());
    const double unit = dimensions_[axes_[0]].unit_over_that_of(crs);
    if (crs.empty() || unit == 1) return crs;
    const auto root =
        owned(gdal().GDALDatasetGetRootGroup(dataset_.get()), gdal().GDALGroupRelease);
    const NetcdfArray mapping = owned(
        gdal().GDALGroupOpenMDArray(root.get(), text_of(array_, "grid_mapping").c_str(), nullptr),
        gdal().GDALMDArrayRelease);
    if (!mapping || !text_of(mapping, "crs_wkt").empty() ||
        !text_of(mapping, "spatial_ref").empty())
      return crs;
    const auto reference = reference_of(crs);
    for (const char* key : {"false_easting", "false_northing"}) {
      for (const double given : numbers_of(mapping, key)) {
        if (given != 0 && gdal().OSRGetProjParm(reference.get(), key, 0, nullptr) == given)
          gdal().OSRSetProjParm(reference.get(), key, given * unit);
      }
    }
    return crs_of(reference.get());
  }

  // Unless one says that it is the time, it is the first that is no axis and has several layers.
  void find_the_time() {
    auto found = std::ranges::find_if(dimensions_, &NetcdfDimension::is_time);
    if (found == dimensions_.end())
      found = std::ranges::find_if(
          dimensions_, [](const NetcdfDimension& own) { return own.axis() == 2 && own.size > 1; });
    if (found == dimensions_.end() || dimensions_.size() == 1)
      throw InputError("has no dimension for the time beside those of space; remove 'times'");
    time_ = found - dimensions_.begin();
  }

  // Dimensions that say nothing of themselves come in the order y, x.
  void find_the_axes() {
    const std::size_t none = dimensions_.size();
    axes_ = {none, none};
    for (std::size_t k = 0; k < none; ++k) {
      if (dimensions_[k].size == 0) throw InputError("holds no values; save the map again");
      if (const int axis = dimensions_[k].axis(); axis < 2) axes_[axis] = k;
    }
    for (std::size_t k = none; k-- > 0;) {
      if (k == axes_[0] || k == axes_[1] || k == time_ || (none > 1 && dimensions_[k].is_time()))
        continue;
      if (const auto free = std::ranges::find(axes_, none); free != axes_.end()) *free = k;
    }
    if (axes_[0] == none) std::swap(axes_[0], axes_[1]);
    if (axes_[0] == none) throw InputError("has no dimension of space; choose another dataset");
  }

  void choose_the_layer(const RasterChoice& choice) {
    const std::string& channel = choice.channel;
    const NetcdfDimension* stack = nullptr;
    const double number = to_number(channel).value_or(0);
    for (std::size_t k = 0; k < dimensions_.size(); ++k) {
      const NetcdfDimension& own = dimensions_[k];
      if (k == axes_[0] || k == axes_[1] || k == time_ || own.size == 1) continue;
      if (stack != nullptr)
        throw InputError(fmt::format("varies along both {} and {}; save one slice of it",
                                     stack->name, own.name));
      if (number < 1 || number > static_cast<double>(own.size) || number != std::floor(number))
        throw InputError(
            fmt::format("has {0} layers along {1}; choose one, with a channel from 1 to {0}{2}",
                        own.size, own.name, time_ ? "" : ", or give their 'times'"));
      stack = &own;
      first_[k] = static_cast<GUInt64>(number) - 1;
    }
    if (stack == nullptr && !channel.empty() && number != 1)
      throw InputError("has one layer only; remove 'channel'");
  }

  void hold(std::size_t top, std::size_t height) {
    std::vector<std::size_t> counts(dimensions_.size(), 1);
    std::vector<GPtrDiff_t> strides(dimensions_.size(), 1);
    height = std::min(height, size(1) - top);
    counts[axes_[0]] = size(0);
    if (axes_[1] < dimensions_.size()) {
      first_[axes_[1]] = top;
      counts[axes_[1]] = height;
      strides[axes_[1]] = static_cast<GPtrDiff_t>(size(0));
    }
    held_ = Raster(size(0), height).values;
    top_ = top;
    read_block(array_, first_, counts, strides, held_.data());
    bytes_.let_go();
  }

  FileBytes bytes_;
  std::shared_ptr<void> dataset_;
  NetcdfArray array_;
  NetcdfMeaning meaning_;
  std::vector<NetcdfDimension> dimensions_;
  std::vector<GUInt64> first_;
  std::array<std::size_t, 2> axes_{};  // They are indices into the dimensions.
  std::optional<std::size_t> time_;    // So is this, for a stack.
  bool runs_west_ = false;
  std::vector<double> held_;
  std::size_t top_ = 0;
};

Raster raster_of_a_variable(const FileBytes& bytes, const RasterChoice& choice) {
  const auto variable = std::make_shared<NetcdfVariable>(bytes, choice);
  Raster raster(variable->size(0), variable->size(1),
                [variable](std::size_t row, std::size_t first, std::span<double> to) {
                  variable->read(row, first, to);
                });
  variable->place_in(raster, choice);
  if (choice.is_a_stack) {
    raster.layers = variable->layers();
    raster.layers->select = [variable](std::size_t layer) { variable->select(layer); };
  }
  return raster;
}

}  // namespace

// In memory, the NetCDF library reads ahead of a classic header, and fails if the file ends soon
// after. Such a file is padded. If it was cut short, what is read depends on the padding.
Raster read_netcdf_map(const MapFile& file, const RasterChoice& choice) {
  constexpr std::size_t padding = std::size_t{1} << 18U;
  const std::string_view bytes = file.bytes.view();
  if (!bytes.starts_with("CDF") || bytes.size() > 8 * padding || open_netcdf(file.bytes))
    return raster_of_a_variable(file.bytes, choice);
  const auto padded_with = [&](char filler) {
    return raster_of_a_variable(FileBytes(std::string(bytes) + std::string(padding, filler)),
                                choice);
  };
  Raster raster = padded_with(0);
  const Raster other = padded_with('@');
  std::vector<double> line(raster.columns);
  std::vector<double> other_line(raster.columns);
  bool is_whole = raster.columns == other.columns && raster.rows == other.rows &&
                  raster.place.value_or(MapPlace{}).ends == other.place.value_or(MapPlace{}).ends;
  if (raster.layers && other.layers) {
    raster.layers->select(raster.layers->count - 1);
    other.layers->select(raster.layers->count - 1);
  }
  for (std::size_t row = 0; row < raster.rows && is_whole; ++row) {
    raster.read(row, 0, line);
    other.read(row, 0, other_line);
    is_whole = std::ranges::equal(line, other_line, [](double a, double b) {
      return a == b || (std::isnan(a) && std::isnan(b));
    });
  }
  if (!is_whole) throw damaged_map("NetCDF");
  return raster;
}

}  // namespace ecotone
