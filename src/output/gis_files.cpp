#include "output/gis_files.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "ecotone/support/version.hpp"
#include "raster/gdal_library.hpp"
#include "raster/length_units.hpp"
#include "raster/projection.hpp"

namespace ecotone {
namespace {

void require_written(bool has_worked, const std::filesystem::path& file) {
  if (has_worked && gdal().CPLGetLastErrorType() < CE_Failure) return;
  throw FileError(fmt::format("{} cannot be written ({}). Check its folder, and the disk.",
                              file.string(), gdal().CPLGetLastErrorMsg()));
}

// For a projection that CF has no name for, GDAL 3.6 writes nothing, and 3.12 throws.
bool place_by_cf(GDALMDArrayH array, const std::string& crs) try {
  return gdal().GDALMDArraySetSpatialRef(array, reference_of(crs).get()) != 0 &&
         owned(gdal().GDALMDArrayGetAttribute(array, "grid_mapping"), gdal().GDALAttributeRelease);
} catch (const std::logic_error&) {
  return false;
}

class NetcdfWriter {
 public:
  // The classic layout is the one that every program reads, but it holds only 4 GB in a variable.
  NetcdfWriter(std::filesystem::path file, double values_in_a_variable) : file_(std::move(file)) {
    const std::array<const char*, 2> options{
        values_in_a_variable < 5e8 ? "FORMAT=NC2" : "FORMAT=NC4", nullptr};
    dataset_ = owned(
        gdal().GDALCreateMultiDimensional(netcdf_driver(), file_.c_str(), nullptr, options.data()),
        gdal().GDALClose);
    require_written(dataset_ != nullptr, file_);
    root_ = owned(gdal().GDALDatasetGetRootGroup(dataset_.get()), gdal().GDALGroupRelease);
  }

  /// Without an array it is the file's.
  void describe(GDALMDArrayH array, const char* key, const std::string& text) {
    const auto type =
        owned(gdal().GDALExtendedDataTypeCreateString(0), gdal().GDALExtendedDataTypeRelease);
    const auto attribute = owned(
        array != nullptr
            ? gdal().GDALMDArrayCreateAttribute(array, key, 0, nullptr, type.get(), nullptr)
            : gdal().GDALGroupCreateAttribute(root_.get(), key, 0, nullptr, type.get(), nullptr),
        gdal().GDALAttributeRelease);
    require_written(
        attribute && gdal().GDALAttributeWriteString(attribute.get(), text.c_str()) != 0, file_);
  }

  GDALMDArrayH add_dimension(const std::string& name, std::size_t size) {
    dimensions_.push_back(owned(
        gdal().GDALGroupCreateDimension(root_.get(), name.c_str(), nullptr, nullptr, size, nullptr),
        gdal().GDALDimensionRelease));
    require_written(dimensions_.back() != nullptr, file_);
    return add_array(name, dimensions_.size() - 1);
  }

  /// Over the dimensions from `first` on.
  GDALMDArrayH add_array(const std::string& name, std::size_t first = 0) {
    std::vector<GDALDimensionH> own;
    for (std::size_t k = first; k < dimensions_.size(); ++k) own.push_back(dimensions_[k].get());
    arrays_.push_back(owned(gdal().GDALGroupCreateMDArray(root_.get(), name.c_str(), own.size(),
                                                          own.data(), doubles_.get(), nullptr),
                            gdal().GDALMDArrayRelease));
    require_written(arrays_.back() != nullptr, file_);
    return arrays_.back().get();
  }

  /// A projection that CF has no name for is given by its WKT alone.
  void place(GDALMDArrayH array, const std::string& crs) {
    constexpr const char* name = "coordinate_system";
    if (!has_a_plain_crs_ && place_by_cf(array, crs)) return;
    if (!std::exchange(has_a_plain_crs_, true)) {
      gdal().CPLErrorReset();
      GDALMDArrayH mapping = add_array(name, dimensions_.size());
      for (const char* key : {"crs_wkt", "spatial_ref"}) describe(mapping, key, crs);
    }
    describe(array, "grid_mapping", name);
  }

  void write(GDALMDArrayH array, std::size_t first, const std::vector<std::size_t>& counts,
             const std::vector<double>& values) {
    std::vector<GUInt64> start(counts.size());
    start[0] = first;
    require_written(gdal().GDALMDArrayWrite(array, start.data(), counts.data(), nullptr, nullptr,
                                            doubles_.get(), values.data(), nullptr, 0) != 0,
                    file_);
  }

 private:
  std::filesystem::path file_;
  bool has_a_plain_crs_ = false;
  std::shared_ptr<void> dataset_;
  std::shared_ptr<GDALGroupHS> root_;
  std::shared_ptr<GDALExtendedDataTypeHS> doubles_ =
      owned(gdal().GDALExtendedDataTypeCreate(GDT_Float64), gdal().GDALExtendedDataTypeRelease);
  std::vector<std::shared_ptr<GDALDimensionHS>> dimensions_;
  std::vector<std::shared_ptr<GDALMDArrayHS>> arrays_;
};

void fill_netcdf(NetcdfWriter& writer, const ExportedFields& fields) {
  const Grid& grid = fields.grid;
  writer.describe(nullptr, "title", fields.title + (fields.title.empty() ? " " : ""));
  writer.describe(nullptr, "source", fmt::format("Ecotone {}", version()));
  writer.describe(nullptr, "history", "Written by ecotone export");
  std::vector<std::pair<GDALMDArrayH, std::vector<double>>> coordinates{
      {writer.add_dimension("t", fields.dates.size()), fields.dates}};
  // A case has no calendar, so only the user can give CF's unit. ParaView finds the time by its
  // axis.
  if (!fields.time_unit.empty()) {
    gdal().GDALMDArraySetUnit(coordinates[0].first, fields.time_unit.c_str());
    writer.describe(coordinates[0].first, "standard_name", "time");
  }
  writer.describe(coordinates[0].first, "axis", "T");
  writer.describe(coordinates[0].first, "long_name", "time");
  std::vector<std::size_t> counts{1};
  for (std::size_t k = grid.axes.size(); k-- > 0;) {
    const Axis& axis = grid.axes[k];
    GDALMDArrayH array = writer.add_dimension(axis.name, axis.cells);
    coordinates.emplace_back(array, axis.centres());
    counts.push_back(axis.cells);
    writer.describe(array, "long_name", axis.name);
    if (grid.crs.empty()) continue;
    writer.describe(array, "standard_name", fmt::format("projection_{}_coordinate", axis.name));
    gdal().GDALMDArraySetUnit(array, unit_of_length(facts_about(grid.crs).metres).c_str());
  }
  std::vector<GDALMDArrayH> arrays;
  for (const std::string& name : fields.variables) {
    arrays.push_back(writer.add_array(name));
    gdal().GDALMDArraySetNoDataValueAsDouble(arrays.back(), NAN);
    writer.describe(arrays.back(), "long_name", name);
    if (!grid.crs.empty()) writer.place(arrays.back(), grid.crs);
  }
  for (const auto& [array, values] : coordinates) writer.write(array, 0, {values.size()}, values);
  for (std::size_t date = 0; date < fields.dates.size(); ++date) {
    for (std::size_t i = 0; i < arrays.size(); ++i)
      writer.write(arrays[i], date, counts, fields.values(date, i));
  }
}

}  // namespace

void write_netcdf(const std::filesystem::path& file, const ExportedFields& fields) {
  gdal().CPLErrorReset();
  {
    NetcdfWriter writer(file, static_cast<double>(fields.grid.cells() * fields.dates.size()));
    fill_netcdf(writer, fields);
  }
  require_written(true, file);  // Closing writes too.
}

void write_geotiff(const std::filesystem::path& file, const ExportedFields& fields) {
  const Axis& x = fields.grid.axes[0];
  const Axis& y = fields.grid.axes[1];
  const auto width = static_cast<int>(x.cells);
  const auto height = static_cast<int>(y.cells);
  const std::array<const char*, 4> options{"COMPRESS=DEFLATE", "INTERLEAVE=BAND",
                                           "BIGTIFF=IF_SAFER", nullptr};
  gdal().CPLErrorReset();
  auto dataset = owned(
      gdal().GDALCreate(gdal().GDALGetDriverByName("GTiff"), file.c_str(), width, height,
                        static_cast<int>(fields.variables.size()), GDT_Float64, options.data()),
      gdal().GDALClose);
  require_written(dataset != nullptr, file);
  std::array affine{x.lower, x.spacing(), 0.0, y.upper, 0.0, -y.spacing()};
  gdal().GDALSetGeoTransform(dataset.get(), affine.data());
  gdal().GDALSetProjection(dataset.get(), fields.grid.crs.c_str());
  for (std::size_t i = 0; i < fields.variables.size(); ++i) {
    void* band = gdal().GDALGetRasterBand(dataset.get(), static_cast<int>(i) + 1);
    gdal().GDALSetDescription(band, fields.variables[i].c_str());
    gdal().GDALSetRasterNoDataValue(band, NAN);
    std::vector<double> values = fields.values(0, i);
    require_written(
        gdal().GDALRasterIO(band, GF_Write, 0, 0, width, height, &values[values.size() - x.cells],
                            width, height, GDT_Float64, 0,
                            -width * static_cast<int>(sizeof(double))) == CE_None,
        file);
  }
  dataset.reset();
  require_written(true, file);
}

}  // namespace ecotone
