// GDAL is loaded when it is first needed, since that takes longer than a small run does. It sees
// only copies of files in memory, through a list of drivers, and has no way to a network.
#pragma once

#include <cpl_http.h>
#include <gdal.h>
#include <gdal_alg.h>
#include <ogr_api.h>
#include <ogr_srs_api.h>

#include <memory>

#include "ecotone/support/errors.hpp"
#include "raster/raster.hpp"

namespace ecotone {

// clang-format off
#define ECOTONE_GDAL_FUNCTIONS(X) \
  X(CPLErrorReset) X(CPLGetLastErrorMsg) X(CPLGetLastErrorType) X(CPLHTTPSetFetchCallback) \
  X(CPLSetConfigOption) X(CPLSetErrorHandler) X(CPLQuietErrorHandler) X(CSLDestroy) X(VSICalloc) \
  X(VSIFree) X(VSIStrdup) X(VSIAllocFilesystemPluginCallbacksStruct) \
  X(VSIGetFileSystemsPrefixes) X(VSIInstallPluginHandler) X(VSIFileFromMemBuffer) X(VSIFCloseL) \
  X(VSIUnlink) X(GDALAllRegister) X(GDALGetDriver) X(GDALGetDriverCount) \
  X(GDALGetDriverShortName) X(GDALDeregisterDriver) X(GDALGetDriverByName) X(GDALSetCacheMax64) \
  X(GDALOpenEx) X(GDALClose) X(GDALCreate) X(GDALGetRasterXSize) X(GDALGetRasterYSize) \
  X(GDALGetRasterCount) X(GDALGetRasterBand) X(GDALGetGeoTransform) X(GDALSetGeoTransform) \
  X(GDALGetProjectionRef) X(GDALSetProjection) X(GDALGetMetadataItem) X(GDALSetDescription) \
  X(GDALGetRasterDataType) X(GDALGetRasterColorInterpretation) X(GDALGetRasterNoDataValue) \
  X(GDALSetRasterNoDataValue) X(GDALGetRasterScale) X(GDALGetRasterOffset) X(GDALGetMaskFlags) \
  X(GDALGetMaskBand) X(GDALRasterIO) X(GDALDataTypeIsComplex) X(GDALFillRaster) \
  X(GDALRasterizeGeometries) X(GDALCreateMultiDimensional) X(GDALDatasetGetRootGroup) \
  X(GDALGroupRelease) X(GDALGroupGetMDArrayNames) X(GDALGroupGetGroupNames) \
  X(GDALGroupOpenGroup) X(GDALGroupOpenMDArray) X(GDALGroupCreateDimension) \
  X(GDALGroupCreateMDArray) X(GDALGroupCreateAttribute) X(GDALMDArrayRelease) \
  X(GDALMDArrayGetDimensionCount) X(GDALMDArrayGetDimensions) X(GDALReleaseDimensions) \
  X(GDALMDArrayGetAttribute) X(GDALMDArrayCreateAttribute) X(GDALMDArrayGetDataType) \
  X(GDALMDArrayGetSpatialRef) X(GDALMDArraySetSpatialRef) X(GDALMDArrayGetUnit) \
  X(GDALMDArraySetUnit) X(GDALMDArraySetNoDataValueAsDouble) X(GDALMDArrayRead) \
  X(GDALMDArrayWrite) X(GDALDimensionGetName) X(GDALDimensionGetSize) \
  X(GDALDimensionGetIndexingVariable) X(GDALDimensionRelease) X(GDALAttributeRelease) \
  X(GDALAttributeReadAsString) X(GDALAttributeReadAsDoubleArray) X(GDALAttributeWriteString) \
  X(GDALExtendedDataTypeCreate) X(GDALExtendedDataTypeCreateString) \
  X(GDALExtendedDataTypeRelease) X(GDALExtendedDataTypeGetNumericDataType) \
  X(GDALDatasetGetLayerCount) X(GDALDatasetGetLayer) X(OGR_L_GetName) X(OGR_L_GetSpatialRef) \
  X(OGR_L_GetNextFeature) X(OGR_F_GetGeometryRef) X(OGR_F_Destroy) X(OGR_G_Clone) \
  X(OGR_G_DestroyGeometry) X(OGR_G_GetDimension) X(OGR_G_GetEnvelope) X(OGR_G_IsEmpty) \
  X(OGR_G_Segmentize) X(OGR_G_Transform) X(OSRNewSpatialReference) X(OSRRelease) \
  X(OSRExportToWktEx) X(OSRImportFromESRI) X(OSRSetFromUserInput) X(OSRSetAxisMappingStrategy) \
  X(OSRIsGeographic) X(OSRIsSame) X(OSRGetName) X(OSRGetLinearUnits) X(OSRSetPROJEnableNetwork) \
  X(OCTNewCoordinateTransformation) X(OCTDestroyCoordinateTransformation) X(OCTTransformEx) \
  X(OSRSetPROJSearchPaths) X(OGR_G_GetLinearGeometry) X(OSRGetProjParm) X(OSRSetProjParm) \
  X(GDALDatasetRasterIO) X(GDALGetBlockSize) X(GDALGetDataTypeSizeBytes) X(GDALFlushRasterCache) \
  X(CPLHTTPPushFetchCallback) X(CPLHTTPPopFetchCallback) X(CPLPushErrorHandler) \
  X(CPLPopErrorHandler) X(GDALGetFileList)
// clang-format on

/// Each member is the function of its name.
struct GdalFunctions {
#define ECOTONE_GDAL_MEMBER(name) decltype(&::name) name;  // NOLINT(bugprone-macro-parentheses)
  ECOTONE_GDAL_FUNCTIONS(ECOTONE_GDAL_MEMBER)
#undef ECOTONE_GDAL_MEMBER
};

/// Throws an InputError where it is not installed.
const GdalFunctions& gdal();

/// Throws an InputError where this GDAL has none.
GDALDriverH netcdf_driver();

/// It releases a handle when the last copy goes.
template <class Handle, class Release>
auto owned(Handle* handle, Release release) {
  return std::shared_ptr<Handle>(handle, [release](Handle* own) {
    if (own != nullptr) release(own);
  });
}

/// `kinds` are flags of GDALOpenEx. It is null where no allowed driver takes the file.
std::shared_ptr<void> open_by_gdal(const MapFile& file, unsigned kinds);

/// Drops the side files that GDAL does not read, but for a .prj. False if it cannot open the map.
bool keep_what_gdal_reads(MapFile& file);

/// Frees a list of GDAL's.
std::vector<std::string> names_in(char** list);

/// Those about the files that this thread has opened since the last call. It does not load GDAL.
std::vector<std::string> take_gdals_warnings();

/// "is a damaged TIFF file (what GDAL said); save it again"
InputError damaged_map(std::string_view kind);

}  // namespace ecotone
