# Finds VTK's XML readers and writers, 9.1 or later, as the target VTK::IOXML. VTK's own CMake package
# demands every part of VTK, with its Python, Java and FFmpeg, so it is not used.
set(vtk_folders vtk)
foreach(minor RANGE 1 20)
  list(PREPEND vtk_folders vtk-9.${minor})
endforeach()
find_path(VTK_INCLUDE_DIR vtkXMLWriterBase.h PATH_SUFFIXES ${vtk_folders})

string(REGEX MATCH "-9\\.[0-9]+$" vtk_suffix "${VTK_INCLUDE_DIR}")
set(vtk_variables)
set(VTK_LIBRARIES)
foreach(part IOXML IOXMLParser IOCore CommonExecutionModel CommonDataModel CommonMath CommonCore sys)
  # The second name is all there is where only the headers were unpacked.
  find_library(VTK_${part}_LIBRARY NAMES vtk${part}${vtk_suffix} libvtk${part}${vtk_suffix}.so.1)
  list(APPEND vtk_variables VTK_${part}_LIBRARY)
  list(APPEND VTK_LIBRARIES "${VTK_${part}_LIBRARY}")
endforeach()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(VTK REQUIRED_VARS VTK_INCLUDE_DIR ${vtk_variables})
if(VTK_FOUND AND NOT TARGET VTK::IOXML)
  add_library(VTK::IOXML INTERFACE IMPORTED)
  target_include_directories(VTK::IOXML INTERFACE "${VTK_INCLUDE_DIR}")
  target_link_libraries(VTK::IOXML INTERFACE ${VTK_LIBRARIES})
endif()
