find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PNG REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 8 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C HL)
find_path(TOMLPLUSPLUS_INCLUDE_DIR toml++/toml.h REQUIRED)
find_path(SPECTRA_INCLUDE_DIR Spectra/GenEigsSolver.h REQUIRED)
find_library(SLEEF_LIBRARY sleef REQUIRED)

# GDAL is loaded at run time, by the name that its file has without the last parts of its version.
find_path(GDAL_HEADERS gdal.h PATH_SUFFIXES gdal REQUIRED)
find_library(GDAL_LIBRARY gdal REQUIRED)
file(REAL_PATH "${GDAL_LIBRARY}" gdal_file)
string(REGEX REPLACE "(\\.so\\.[0-9]+)[.0-9]*$" "\\1" gdal_path "${gdal_file}")
cmake_path(GET gdal_path FILENAME gdal_name)

# llvm-config, because LLVM's CMake package demands development files that a JIT does not need.
find_program(LLVM_CONFIG REQUIRED
             NAMES llvm-config llvm-config-19 llvm-config-18 llvm-config-17 llvm-config-16
                   llvm-config-15 llvm-config-14)
foreach(query includedir libdir)
  execute_process(COMMAND "${LLVM_CONFIG}" --${query} OUTPUT_VARIABLE llvm_${query}
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
endforeach()
find_library(LLVM_LIBRARY LLVM PATHS "${llvm_libdir}" NO_DEFAULT_PATH REQUIRED)

if(ECOTONE_WITH_MPI STREQUAL "AUTO")
  find_package(MPI QUIET COMPONENTS C)
elseif(ECOTONE_WITH_MPI)
  find_package(MPI REQUIRED COMPONENTS C)
endif()

if(ECOTONE_WITH_VTK)
  find_package(VTK 9 QUIET COMPONENTS CommonCore CommonDataModel IOXML)
endif()
if(NOT VTK_FOUND)
  message(STATUS "Building without VTK: ParaView will read snapshots through fields.xdmf")
endif()
