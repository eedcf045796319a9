// A dataset of an HDF5 file: a snapshot of Ecotone's, or any other that is no NetCDF.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "raster/projection.hpp"
#include "support/hdf5_handle.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

using hdf5::checked;
using hdf5::Handle;

const std::array<std::vector<std::string>, 2> coordinate_names{
    {{"x", "lon", "longitude"}, {"y", "lat", "latitude"}}};

std::vector<std::string> datasets_of(hid_t file) {
  std::vector<std::string> names;
  const auto note = [](hid_t group, const char* name, const H5L_info_t* link,
                       void* list) -> herr_t {
    const hid_t dataset = link->type == H5L_TYPE_HARD ? H5Dopen2(group, name, H5P_DEFAULT) : -1;
    if (dataset >= 0) {
      H5Dclose(dataset);
      static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    }
    return 0;
  };
  checked(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, note, &names));
  return names;
}

std::optional<double> number_attribute(hid_t dataset, const char* name) {
  if (H5Aexists(dataset, name) <= 0) return std::nullopt;
  const Handle attribute(H5Aopen(dataset, name, H5P_DEFAULT), H5Aclose);
  double value = 0;
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute), H5Sclose)) != 1)
    return std::nullopt;
  checked(H5Aread(attribute, H5T_NATIVE_DOUBLE, &value));
  return value;
}

// Floats hold a marker only to their own precision.
std::optional<double> as_stored(std::optional<double> marker, hid_t dataset) {
  const Handle type(H5Dget_type(dataset), H5Tclose);
  std::array<double, 2> room{marker.value_or(0)};
  if (!marker || H5Tget_class(type) != H5T_FLOAT || H5Tget_size(type) > sizeof room) return marker;
  checked(H5Tconvert(H5T_NATIVE_DOUBLE, type, 1, room.data(), nullptr, H5P_DEFAULT));
  checked(H5Tconvert(type, H5T_NATIVE_DOUBLE, 1, room.data(), nullptr, H5P_DEFAULT));
  return room[0];
}

// The attributes of NetCDF's conventions are obeyed.
Raster read_values_of(hid_t file, const std::string& name, const RasterChoice& choice) {
  const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT), H5Dclose);
  const Handle space(H5Dget_space(dataset), H5Sclose);
  std::vector<hsize_t> shape(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  while (shape.size() > 2 && shape.front() == 1) shape.erase(shape.begin());
  if (shape.empty() || shape.size() > 2)
    throw InputError(
        fmt::format("has {} dimensions in '{}'; save a line or a plane", shape.size(), name));
  Raster raster(shape.back(), shape.size() == 2 ? shape.front() : 1);
  if (H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, raster.values.data()) < 0)
    throw InputError(
        fmt::format("cannot give '{}' as numbers; save it as plain floats or integers", name));
  const std::array markers{as_stored(number_attribute(dataset, "_FillValue"), dataset),
                           as_stored(number_attribute(dataset, "missing_value"), dataset),
                           as_stored(choice.no_data, dataset)};
  const bool unpacks = choice.unpacks.value_or(true);
  const double scale = unpacks ? number_attribute(dataset, "scale_factor").value_or(1) : 1;
  const double offset = unpacks ? number_attribute(dataset, "add_offset").value_or(0) : 0;
  for (double& value : raster.values)
    value = std::ranges::count(markers, std::optional(value)) > 0 ? NAN : scale * value + offset;
  return raster;
}

void orient(Raster& raster, hid_t file, const std::vector<std::string>& names,
            const RasterChoice& choice) {
  bool knows_north = raster.rows == 1 || !choice.first_row.empty();
  MapPlace place{};
  int placed_axes = 0;
  for (const std::size_t axis : {0, 1}) {
    const auto name = std::ranges::find_first_of(names, coordinate_names[axis]);
    if (name == names.end()) continue;
    const std::vector<double> centres = read_values_of(file, *name, {}).values;
    if (centres.size() != (axis == 0 ? raster.columns : raster.rows)) {
      if (centres.size() != (axis == 0 ? raster.rows : raster.columns)) continue;
      throw InputError("has its rows along x; save it with the shape (ny, nx)");
    }
    if (centres.size() == 1) continue;
    const double half =
        (centres.back() - centres.front()) / static_cast<double>(centres.size() - 1) / 2;
    if (axis == 0 && half < 0) throw InputError("runs from east to west; save it with x rising");
    if (axis == 1) raster.starts_north = half < 0;
    knows_north = knows_north || axis == 1;
    place.ends[axis] = {std::min(centres.front(), centres.back()) - std::abs(half),
                        std::max(centres.front(), centres.back()) + std::abs(half)};
    if (axis == 0 && name->starts_with("lon")) place.crs = crs_called("EPSG:4326");
    ++placed_axes;
  }
  raster.is_snapshot = H5Aexists(file, "format") > 0;
  if (placed_axes == (raster.rows > 1 ? 2 : 1)) raster.place = place;
  if (!knows_north) raster.warnings.emplace_back(unknown_north);
}

std::string crs_attribute(hid_t file) {
  if (H5Aexists(file, "crs") <= 0) return "";
  const Handle attribute(H5Aopen(file, "crs", H5P_DEFAULT), H5Aclose);
  const Handle type(H5Aget_type(attribute), H5Tclose);
  if (H5Tget_class(type) != H5T_STRING || H5Aget_storage_size(attribute) != H5Tget_size(type) ||
      H5Tis_variable_str(type) > 0)
    return "";
  std::string text(H5Tget_size(type), '\0');
  checked(H5Aread(attribute, type, text.data()));
  return text.substr(0, text.find('\0'));
}

// HDF5 would copy the bytes twice. With these it reads them where they lie.
H5FD_file_image_callbacks_t callbacks_without_copies(std::string_view bytes) {
  using Operation = H5FD_file_image_op_t;
  return {[](std::size_t /*size*/, Operation /*operation*/, void* image) { return image; },
          [](void* to, const void* /*from*/, std::size_t /*size*/, Operation /*operation*/,
             void* /*image*/) { return to; },
          [](void* /*own*/, std::size_t /*size*/, Operation /*operation*/,
             void* /*image*/) -> void* { return nullptr; },
          [](void* /*own*/, Operation /*operation*/, void* /*image*/) -> herr_t { return 0; },
          [](void* image) { return image; },
          [](void* /*image*/) -> herr_t { return 0; },
          const_cast<char*>(bytes.data())};
}

template <class Use>
auto with_hdf5_file(std::string_view bytes, const Use& use) {
  hdf5::quieten();
  try {
    const Handle access(H5Pcreate(H5P_FILE_ACCESS), H5Pclose);
    checked(H5Pset_fapl_core(access, 1 << 20, false));
    H5FD_file_image_callbacks_t callbacks = callbacks_without_copies(bytes);
    checked(H5Pset_file_image_callbacks(access, &callbacks));
    checked(H5Pset_file_image(access, const_cast<char*>(bytes.data()), bytes.size()));
    return use(Handle(H5Fopen("ecotone: a map in memory", H5F_ACC_RDONLY, access), H5Fclose));
  } catch (const hdf5::Failure&) {
    throw InputError("is a damaged HDF5 file; save it again");
  }
}

}  // namespace

std::string choose_dataset(std::vector<std::string> names, std::string wanted) {
  if (wanted.starts_with('/')) wanted.erase(0, 1);
  if (std::ranges::count(names, wanted) > 0) return wanted;
  for (const auto& coordinates : coordinate_names)
    std::erase_if(
        names, [&](const std::string& name) { return std::ranges::count(coordinates, name) > 0; });
  if (names.empty()) throw InputError("holds no dataset; name another file");
  if (wanted.empty() && names.size() == 1) return names.front();
  names.resize(std::min<std::size_t>(names.size(), 20));
  if (!wanted.empty())
    throw InputError(fmt::format("has no dataset '{}'; {}", wanted,
                                 suggest(wanted, names, "it has " + list_words(names))));
  throw InputError(fmt::format("holds {}; choose one, as with dataset = \"{}\"", list_words(names),
                               names.front()));
}

bool is_netcdf(std::string_view bytes) {
  if (bytes.substr(0, std::size_t{1} << 20U).find("_NCProperties") != std::string::npos)
    return true;
  return with_hdf5_file(bytes, [](hid_t file) {
    return H5Aexists(file, "format") <= 0 &&
           std::ranges::any_of(datasets_of(file), [&](const std::string& name) {
             return H5Aexists_by_name(file, name.c_str(), "DIMENSION_LIST", H5P_DEFAULT) > 0;
           });
  });
}

Raster read_hdf5_map(std::string_view bytes, const RasterChoice& choice) {
  return with_hdf5_file(bytes, [&](hid_t file) {
    const std::vector<std::string> names = datasets_of(file);
    Raster raster = read_values_of(file, choose_dataset(names, choice.dataset), choice);
    orient(raster, file, names, choice);
    if (const std::string crs = crs_attribute(file); raster.place && !crs.empty())
      raster.place->crs = crs;
    return raster;
  });
}

}  // namespace ecotone
