cmake_minimum_required(VERSION 3.20)
project(ecotone VERSION 0.2.0 LANGUAGES C CXX) # the HDF5 and MPI packages need C

set(ECOTONE_WITH_MPI AUTO CACHE STRING "Share sweeps among MPI ranks: ON, OFF, or AUTO where installed")
option(ECOTONE_STATIC_LLVM "Link only the parts of LLVM that are used, as a wheel does" OFF)
option(ECOTONE_BUILD_TESTS "Build the tests" OFF)
option(ECOTONE_UNITY_BUILD "Compile each room as one translation unit, thrice as fast" ON)
option(ECOTONE_SANITIZE "With Clang: check addresses and undefined behaviour, and build the fuzzer" OFF)
option(ECOTONE_SANITIZE_THREADS "With Clang: check for data races" OFF)
option(ECOTONE_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow
                    $<$<BOOL:${ECOTONE_WARNINGS_AS_ERRORS}>:-Werror>)
# Where every processor has fused multiply-add, its use would differ from one loop to the next.
add_compile_options(-ffp-contract=off)
# GCC 12 sees overlapping copies in sums of strings that have none (its bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
# Clang would name each `omp simd` loop that calls the C library, and so stays scalar.
add_compile_options($<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-pass-failed>)

if(ECOTONE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all
                      -gline-tables-only)
  add_link_options(-fsanitize=address,undefined)
elseif(ECOTONE_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread -gline-tables-only)
  add_link_options(-fsanitize=thread)
endif()

include(cmake/Dependencies.cmake)
include(cmake/ShippedCases.cmake)
ecotone_embed_cases("${PROJECT_BINARY_DIR}/shipped.cpp")

file(GLOB library_sources CONFIGURE_DEPENDS src/*/*.cpp)
file(GLOB program_sources CONFIGURE_DEPENDS src/cli/*.cpp)
list(REMOVE_ITEM library_sources ${program_sources})

# What code needs in order to include the private headers.
add_library(ecotone_internals INTERFACE)
target_include_directories(ecotone_internals INTERFACE src)
# Eigen's own parallel products would cut their sums by the number of threads.
target_compile_definitions(ecotone_internals INTERFACE EIGEN_DONT_PARALLELIZE)
target_link_libraries(ecotone_internals INTERFACE
                      Threads::Threads OpenMP::OpenMP_CXX Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json)

# VTK is linked into a module, which is loaded on first use and found by the run path.
file(GLOB module_sources CONFIGURE_DEPENDS src/vtk/module/*.cpp)
add_library(ecotone_vtk MODULE ${module_sources})
target_include_directories(ecotone_vtk PRIVATE include src)
target_link_libraries(ecotone_vtk PRIVATE VTK::IOXML ${CMAKE_DL_LIBS})
set_target_properties(ecotone_vtk PROPERTIES OUTPUT_NAME ecotone-vtk-${PROJECT_VERSION}
                      CXX_VISIBILITY_PRESET hidden UNITY_BUILD ${ECOTONE_UNITY_BUILD})
set(CMAKE_BUILD_RPATH "${PROJECT_BINARY_DIR}")

add_library(ecotone_objects OBJECT ${library_sources} "${PROJECT_BINARY_DIR}/shipped.cpp")
# The tests link the static library. The shared one is installed, and shows only the public part.
# The program and Python load the core, which shows all and is private to this version.
add_library(ecotone_core SHARED $<TARGET_OBJECTS:ecotone_objects>)
set_target_properties(ecotone_core PROPERTIES OUTPUT_NAME ecotone-core-${PROJECT_VERSION})
if(NOT APPLE)
  # Python may have other copies of what is linked into it, such as LLVM.
  target_link_options(ecotone_core PRIVATE LINKER:-Bsymbolic-functions LINKER:--exclude-libs,ALL)
endif()
add_library(ecotone STATIC $<TARGET_OBJECTS:ecotone_objects>)
add_library(ecotone_shared SHARED $<TARGET_OBJECTS:ecotone_objects>)
add_library(ecotone::ecotone ALIAS ecotone)
foreach(target ecotone ecotone_shared ecotone_core)
  add_dependencies(${target} ecotone_vtk)
endforeach()
foreach(target ecotone ecotone_shared ecotone_core ecotone_objects)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_include_directories(${target} SYSTEM PRIVATE "${llvm_includedir}"
                             "${TOMLPLUSPLUS_INCLUDE_DIR}" "${GDAL_HEADERS}")
  target_link_libraries(${target} PRIVATE ecotone_internals ${HDF5_HL_LIBRARIES} HDF5::HDF5
                        ZLIB::ZLIB PNG::PNG ${CMAKE_DL_LIBS} ${llvm_libraries} "${SLEEF_LIBRARY}")
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${ECOTONE_UNITY_BUILD}
                                             UNITY_BUILD_MODE GROUP POSITION_INDEPENDENT_CODE ON)
endforeach()
foreach(source IN LISTS library_sources)
  cmake_path(GET source PARENT_PATH room)
  cmake_path(GET room FILENAME room)
  set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${room})
endforeach()
set_source_files_properties(src/support/version.cpp PROPERTIES
                            COMPILE_DEFINITIONS ECOTONE_VERSION="${PROJECT_VERSION}")
set_source_files_properties(src/raster/gdal_library.cpp PROPERTIES COMPILE_DEFINITIONS
                            "ECOTONE_GDAL_NAME=\"${gdal_name}\";ECOTONE_GDAL_PATH=\"${gdal_path}\"")
set_source_files_properties(src/vtk/vtk_library.cpp PROPERTIES COMPILE_DEFINITIONS
                            ECOTONE_VTK_MODULE="$<TARGET_FILE_NAME:ecotone_vtk>")
set_source_files_properties(src/tridiagonal/vector_loops.cpp PROPERTIES
                            COMPILE_OPTIONS -ffp-contract=fast)
# Each of these instantiates templates of its own, so nothing is gained by joining them.
file(GLOB algebra_sources src/algebra/*.cpp)
set_source_files_properties(${algebra_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# GCC 12 sees a use after free in Eigen's resize that has none.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  set_source_files_properties(${algebra_sources} PROPERTIES COMPILE_OPTIONS -Wno-use-after-free)
endif()

add_executable(ecotone_program ${program_sources})
set_target_properties(ecotone_program PROPERTIES OUTPUT_NAME ecotone UNITY_BUILD_BATCH_SIZE 0
                                                 UNITY_BUILD ${ECOTONE_UNITY_BUILD})
target_link_libraries(ecotone_program PRIVATE ecotone_core ecotone_internals CLI11::CLI11)
# The command line and the tests spend no time in loops of their own, and compile faster so.
set(light_optimisation $<$<CONFIG:Release>:-O1>)
target_compile_options(ecotone_program PRIVATE ${light_optimisation})
if(ECOTONE_WITH_MPI AND MPI_FOUND)
  target_link_libraries(ecotone_program PRIVATE MPI::MPI_C)
  target_compile_definitions(ecotone_program PRIVATE ECOTONE_HAS_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()

include(cmake/Install.cmake)

if(ECOTONE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
