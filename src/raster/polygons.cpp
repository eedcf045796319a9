#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "raster/formats.hpp"
#include "raster/gdal_library.hpp"
#include "raster/projection.hpp"

namespace ecotone {
namespace {

using Shapes = std::vector<std::shared_ptr<void>>;

std::array<std::array<double, 2>, 2> bounds_of_shapes(const Shapes& shapes) {
  OGREnvelope all;
  for (const auto& shape : shapes) {
    OGREnvelope own;
    gdal().OGR_G_GetEnvelope(shape.get(), &own);
    all.Merge(own);
  }
  return {{{all.MinX, all.MaxX}, {all.MinY, all.MaxY}}};
}

// An edge that is straight in one system is curved in another.
Shapes moved_shapes(const Shapes& shapes, const MapPlace& place, const std::string& crs) {
  const Reprojection way(place.crs, crs);
  Shapes moved;
  moved.reserve(shapes.size());
  for (const auto& shape : shapes) {
    moved.push_back(owned(gdal().OGR_G_Clone(shape.get()), gdal().OGR_G_DestroyGeometry));
    gdal().OGR_G_Segmentize(moved.back().get(), (place.ends[0][1] - place.ends[0][0]) / 200);
    if (gdal().OGR_G_Transform(moved.back().get(), way.handle()) != OGRERR_NONE)
      throw InputError("has polygons beyond the reach of the domain's coordinate system; crop it");
  }
  return moved;
}

// The shares are counted on a finer grid, some rows of cells at a time.
Fields cover_by(const Shapes& shapes, const Grid& grid) {
  const int fine = grid.cells() <= 1'000'000 ? 20 : 4;
  const auto width = static_cast<int>(grid.columns()) * fine;
  const std::size_t rows_at_once =
      std::clamp<std::size_t>(20'000'000 / (grid.columns() * fine * fine), 1, grid.rows());
  const auto height = static_cast<int>(rows_at_once) * fine;
  const auto canvas = owned(
      gdal().GDALCreate(gdal().GDALGetDriverByName("MEM"), "", width, height, 1, GDT_Byte, nullptr),
      gdal().GDALClose);
  if (!canvas) throw std::bad_alloc();
  void* band = gdal().GDALGetRasterBand(canvas.get(), 1);
  std::vector<void*> handles(shapes.size());
  std::ranges::transform(shapes, handles.begin(), [](const auto& shape) { return shape.get(); });
  std::vector<double> ones(shapes.size(), 1);
  std::vector<GByte> line(width);
  Fields shares(Layout(grid), 1);
  const Axis& x = grid.axes[0];
  const Axis& y = grid.axes[1];
  for (std::size_t first = 0; first < grid.rows(); first += rows_at_once) {
    std::array affine{x.lower, x.spacing() / fine,
                      0.0,     y.lower + static_cast<double>(first) * y.spacing(),
                      0.0,     y.spacing() / fine};
    int number = 1;
    gdal().GDALSetGeoTransform(canvas.get(), affine.data());
    gdal().GDALFillRaster(band, 0, 0);
    if (gdal().GDALRasterizeGeometries(canvas.get(), 1, &number, static_cast<int>(handles.size()),
                                       handles.data(), nullptr, nullptr, ones.data(), nullptr,
                                       nullptr, nullptr) != CE_None)
      throw damaged_map("vector");
    for (int row = 0; row < height && first + row / fine < grid.rows(); ++row) {
      if (gdal().GDALRasterIO(band, GF_Read, 0, row, width, 1, line.data(), width, 1, GDT_Byte, 0,
                              0) != CE_None)
        throw damaged_map("vector");
      double* cells = shares[0] + shares.layout().offset({0, first + row / fine});
      for (std::size_t column = 0; column < grid.columns(); ++column)
        cells[column] += std::accumulate(&line[column * fine], &line[column * fine] + fine, 0);
    }
  }
  for (double& share : std::span(shares[0], shares.layout().field_size)) share /= fine * fine;
  return shares;
}

Shapes shapes_in(void* layer, std::vector<std::string>& warnings) {
  Shapes shapes;
  std::size_t others = 0;
  gdal().CPLErrorReset();
  while (const auto feature = owned(gdal().OGR_L_GetNextFeature(layer), gdal().OGR_F_Destroy)) {
    void* shape = gdal().OGR_F_GetGeometryRef(feature.get());
    if (shape != nullptr && gdal().OGR_G_IsEmpty(shape) == 0 &&
        gdal().OGR_G_GetDimension(shape) == 2) {
      constexpr double degrees_of_an_arc = 1;  // GDAL fills no curved outline.
      shapes.push_back(owned(gdal().OGR_G_GetLinearGeometry(shape, degrees_of_an_arc, nullptr),
                             gdal().OGR_G_DestroyGeometry));
    } else {
      ++others;
    }
  }
  if (gdal().CPLGetLastErrorType() >= CE_Failure) throw damaged_map("vector");
  if (shapes.empty())
    throw InputError("holds no polygons; give points and lines a buffer in a GIS");
  if (others > 0)
    warnings.push_back(
        fmt::format("has {} features that are no polygons, and cover nothing", others));
  return shapes;
}

}  // namespace

std::optional<Raster> read_polygons(const MapFile& file, const std::string& layer) {
  const bool is_a_package = file.bytes.view().starts_with("SQLite");
  if (file.bytes.view().starts_with('\0') && !file.sides.contains(".shx"))
    throw InputError("is only a part of a shapefile; put its .shx file beside it, and any .prj");
  const auto dataset = open_by_gdal(file, GDAL_OF_VECTOR);
  std::vector<std::string> names;
  for (int k = 0; dataset && k < gdal().GDALDatasetGetLayerCount(dataset.get()); ++k)
    names.emplace_back(gdal().OGR_L_GetName(gdal().GDALDatasetGetLayer(dataset.get(), k)));
  if (names.empty() && is_a_package) return std::nullopt;
  if (names.empty()) throw damaged_map("vector");
  const std::string name =
      names.size() == 1 && layer.empty() ? names[0] : choose_dataset(names, layer);
  void* own = gdal().GDALDatasetGetLayer(
      dataset.get(), static_cast<int>(std::ranges::find(names, name) - names.begin()));

  Raster raster(0, 0, Raster::RowReader());
  const Shapes shapes = shapes_in(own, raster.warnings);
  MapPlace place{bounds_of_shapes(shapes), crs_of(gdal().OGR_L_GetSpatialRef(own))};
  // GeoJSON is in degrees unless it says otherwise, but not all of its writers know that.
  if (facts_about(place.crs).is_in_degrees && std::max(-place.ends[1][0], place.ends[1][1]) > 90)
    place.crs.clear();
  raster.place = place;
  raster.cover = [shapes](const MapPlace& from, const Grid& grid) {
    if (grid.axes.size() < 2)
      throw InputError("holds polygons, and the domain is a line; use a plane");
    return cover_by(are_one_crs(from.crs, grid.crs) ? shapes : moved_shapes(shapes, from, grid.crs),
                    grid);
  };
  return raster;
}

}  // namespace ecotone
