#include "raster/gdal_library.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <utility>

#include "support/text.hpp"

namespace ecotone {
namespace {

// None of these takes its data from a place that the file names.
constexpr std::array<std::string_view, 18> allowed_drivers{
    "GTiff", "netCDF",  "PNG", "HFA",     "JP2OpenJPEG",    "EHdr",
    "ENVI",  "RRASTER", "RST", "SAGA",    "GSAG",           "GSBG",
    "GS7BG", "GPKG",    "MEM", "GeoJSON", "ESRI Shapefile", "Memory"};

std::atomic<bool> is_shared_with_the_host = false;

CPLHTTPResult* refuse_to_fetch(const char* /*address*/, CSLConstList /*options*/,
                               GDALProgressFunc /*progress*/, void* /*its_data*/,
                               CPLHTTPFetchWriteFunc /*write*/, void* /*its_data*/,
                               void* /*own_data*/) {
  auto* refusal = static_cast<CPLHTTPResult*>(gdal().VSICalloc(1, sizeof(CPLHTTPResult)));
  refusal->nStatus = 1;
  refusal->pszErrBuf = gdal().VSIStrdup("a case reaches no network");
  return refusal;
}

// GDAL knows the file by its place in memory.
std::string in_the_users_terms(const char* message) {
  constexpr std::size_t longest = 160;
  std::string text = printable(message);
  for (std::size_t at = 0; (at = text.find("/vsimem/")) != std::string::npos;)
    text.erase(at, std::max(text.find('/', at + 8) + 1, at + 8) - at);
  if (text.starts_with("map.") && text.find(": ") == text.find(' ') - 1)
    text.erase(0, text.find(' ') + 1);
  return text.substr(0, longest);
}

thread_local std::vector<std::string> kept_warnings;

void keep_a_warning(CPLErr severity, CPLErrorNum /*number*/, const char* message) {
  constexpr std::size_t most = 3;
  if (severity != CE_Warning || kept_warnings.size() == most) return;
  const std::string text =
      fmt::format("makes GDAL warn \"{}\"; check the map's picture", in_the_users_terms(message));
  if (std::ranges::count(kept_warnings, text) == 0) kept_warnings.push_back(text);
}

void shut_the_ways_out(const GdalFunctions& library) {
  for (int index = library.GDALGetDriverCount(); index-- > 0;) {
    GDALDriverH driver = library.GDALGetDriver(index);
    if (std::ranges::count(allowed_drivers, library.GDALGetDriverShortName(driver)) == 0)
      library.GDALDeregisterDriver(driver);
  }
  // Each virtual file system gives way to one that has no files. GDAL keeps these pointers.
  static char** const prefixes = library.VSIGetFileSystemsPrefixes();
  static const auto* const nothing = library.VSIAllocFilesystemPluginCallbacksStruct();
  library.VSIInstallPluginHandler("/vsicurl?", nothing);
  for (char** prefix = prefixes; *prefix != nullptr; ++prefix) {
    if (std::string_view(*prefix) != "/vsimem/") library.VSIInstallPluginHandler(*prefix, nothing);
  }
  library.CPLHTTPSetFetchCallback(refuse_to_fetch, nullptr);
  library.OSRSetPROJEnableNetwork(0);
}

std::filesystem::path folder_of(const GdalFunctions& library) {
  Dl_info found{};
  dladdr(reinterpret_cast<void*>(library.GDALAllRegister), &found);
  return std::filesystem::path(found.dli_fname).parent_path();
}

// conda-forge builds these drivers apart. GDAL's own search would load every other one too.
void register_plugins(const std::filesystem::path& folder) {
  for (const std::string driver : {"netCDF", "JP2OpenJPEG"}) {
    void* plugin = dlopen((folder / ("gdal_" + driver + ".so")).c_str(), RTLD_LAZY | RTLD_LOCAL);
    if (plugin == nullptr) continue;
    if (void* start = dlsym(plugin, ("GDALRegister_" + driver).c_str()))
      reinterpret_cast<void (*)()>(start)();
  }
}

// A wheel has PROJ's tables beside GDAL, and a conda environment need not be active.
void find_projections(const GdalFunctions& library, const std::filesystem::path& folder) {
  for (const std::filesystem::path& tables : {folder / "proj", folder / "../share/proj"}) {
    if (access((tables / "proj.db").c_str(), R_OK) != 0) continue;
    library.OSRSetPROJSearchPaths(std::array<const char*, 2>{tables.c_str(), nullptr}.data());
    return;
  }
}

GdalFunctions load_gdal() {
  void* handle = dlopen(ECOTONE_GDAL_NAME, RTLD_LAZY | RTLD_LOCAL);
  if (handle == nullptr) {
    const std::string cause = printable(dlerror());
    handle = dlopen(ECOTONE_GDAL_PATH, RTLD_LAZY | RTLD_LOCAL);
    if (handle == nullptr)
      throw InputError(fmt::format(
          "needs GDAL, and {} cannot be loaded ({}); install it, or update what it depends on",
          ECOTONE_GDAL_NAME, cause));
  }
  const auto find = [&]<class Function>(Function*& function, const char* name) {
    function = reinterpret_cast<Function*>(dlsym(handle, name));
    if (function == nullptr)
      throw InputError(fmt::format("needs a GDAL that has {}; install a newer one", name));
  };
  GdalFunctions library{};
#define ECOTONE_GDAL_FIND(name) find(library.name, #name);
  ECOTONE_GDAL_FUNCTIONS(ECOTONE_GDAL_FIND)
#undef ECOTONE_GDAL_FIND
  if (!is_shared_with_the_host) library.CPLSetErrorHandler(library.CPLQuietErrorHandler);
  library.CPLSetConfigOption("GDAL_DRIVER_PATH", "disable");
  library.CPLSetConfigOption("GTIFF_HONOUR_NEGATIVE_SCALEY", "YES");
  library.CPLSetConfigOption("SHAPE_RESTORE_SHX", "NO");
  if (!is_shared_with_the_host) library.GDALSetCacheMax64(GIntBig{100} << 20U);
  find_projections(library, folder_of(library));
  library.GDALAllRegister();
  register_plugins(folder_of(library) / "gdalplugins");
  library.CPLSetConfigOption("GDAL_DRIVER_PATH", is_shared_with_the_host ? nullptr : "disable");
  if (!is_shared_with_the_host) shut_the_ways_out(library);
  return library;
}

}  // namespace

void share_gdal_with_the_host() { is_shared_with_the_host = true; }

const GdalFunctions& gdal() {
  static const GdalFunctions library = load_gdal();
  return library;
}

GDALDriverH netcdf_driver() {
  if (GDALDriverH driver = gdal().GDALGetDriverByName("netCDF")) return driver;
  throw InputError("needs GDAL's NetCDF driver; install it, which for conda is libgdal-netcdf");
}

std::shared_ptr<void> open_by_gdal(const MapFile& file, unsigned kinds) {
  static std::atomic<int> opened = 0;
  const std::string stem = fmt::format("/vsimem/{}/map", opened++);
  std::map<std::string, FileBytes> copies = file.sides;
  copies[file.extension] = file.bytes;
  for (const auto& [ending, bytes] : copies) {
    auto* first = reinterpret_cast<GByte*>(const_cast<char*>(bytes.view().data()));
    gdal().VSIFCloseL(
        gdal().VSIFileFromMemBuffer((stem + ending).c_str(), first, bytes.view().size(), 0));
  }
  gdal().CPLErrorReset();
  gdal().CPLPushErrorHandler(keep_a_warning);
  gdal().CPLHTTPPushFetchCallback(refuse_to_fetch, nullptr);
  std::array<const char*, allowed_drivers.size() + 1> drivers{};
  std::ranges::transform(allowed_drivers, drivers.begin(), &std::string_view::data);
  std::shared_ptr<void> dataset(
      gdal().GDALOpenEx((stem + file.extension).c_str(), kinds | GDAL_OF_READONLY, drivers.data(),
                        nullptr, nullptr),
      [stem, copies](void* own) {
        if (own != nullptr) gdal().GDALClose(own);
        gdal().CPLHTTPPopFetchCallback();
        gdal().CPLPopErrorHandler();
        for (const auto& [ending, bytes] : copies) gdal().VSIUnlink((stem + ending).c_str());
      });
  if (!dataset) return nullptr;
  if (gdal().GDALGetMetadataItem(dataset.get(), "OVERVIEW_FILE", "OVERVIEWS") != nullptr)
    throw InputError("points to overviews elsewhere, which a case may not read; save it without");
  return dataset;
}

bool keep_what_gdal_reads(MapFile& file) {
  const auto open = [](const MapFile& own) {
    return open_by_gdal(own, GDAL_OF_RASTER | GDAL_OF_VECTOR);
  };
  const auto place_in = [](void* dataset) {
    std::array<double, 6> affine{};
    gdal().GDALGetGeoTransform(dataset, affine.data());
    return std::pair{affine, std::string(gdal().GDALGetProjectionRef(dataset))};
  };
  const auto dataset = open(file);
  if (!dataset) return false;
  const std::vector<std::string> names = names_in(gdal().GDALGetFileList(dataset.get()));
  MapFile named = file;
  std::erase_if(named.sides, [&](const auto& side) {
    return side.first != ".prj" && std::ranges::none_of(names, [&](const std::string& name) {
             return lower_case(name).ends_with("/map" + lower_case(side.first));
           });
  });
  if (named.sides.size() == file.sides.size()) return true;
  // GDAL's list leaves out some files that place a map, such as the world file of a .bil.
  if (const auto fewer = open(named); fewer && place_in(fewer.get()) == place_in(dataset.get()))
    file = named;
  return true;
}

std::vector<std::string> names_in(char** list) {
  std::vector<std::string> names;
  for (char** name = list; name != nullptr && *name != nullptr; ++name) names.emplace_back(*name);
  gdal().CSLDestroy(list);
  return names;
}

std::vector<std::string> take_gdals_warnings() { return std::exchange(kept_warnings, {}); }

InputError damaged_map(std::string_view kind) {
  const std::string cause = in_the_users_terms(gdal().CPLGetLastErrorMsg());
  return InputError{fmt::format("is a damaged {} file, or is cut short{}; save it again", kind,
                                cause.empty() ? "" : " (" + cause + ")")};
}

}  // namespace ecotone
