# What cmake --install, CPack and pip put in place.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME native)

set_target_properties(ecotone_shared PROPERTIES OUTPUT_NAME ecotone EXPORT_NAME ecotone
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
if(NOT APPLE)
  target_link_options(ecotone_shared PRIVATE
                      "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/public-symbols.map")
endif()
# Dependencies outside the system's folders, such as a cluster's modules, need a run path. Others
# must have none, or dpkg-shlibdeps may follow it to a link, and miss the package.
foreach(library IN LISTS LLVM_LIBRARY SLEEF_LIBRARY HDF5_C_LIBRARIES MPI_C_LIBRARIES VTK_IOXML_LIBRARY)
  if(TARGET "${library}") # as HDF5 gives where it was built with CMake
    get_target_property(library "${library}" LOCATION)
  endif()
  file(REAL_PATH "${library}" library)
  cmake_path(GET library PARENT_PATH folder)
  if(NOT folder IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES)
    set_target_properties(ecotone_program ecotone_shared ecotone_core ecotone_vtk
                          PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  endif()
endforeach()

set_target_properties(ecotone_core PROPERTIES INSTALL_RPATH "$ORIGIN")
if(SKBUILD) # which adds the Python package itself
  set_target_properties(ecotone_program PROPERTIES INSTALL_RPATH "$ORIGIN/../lib/ecotone")
  install(TARGETS ecotone_program RUNTIME DESTINATION "${SKBUILD_SCRIPTS_DIR}")
  install(TARGETS ecotone_core ecotone_vtk LIBRARY DESTINATION "${SKBUILD_DATA_DIR}/lib/ecotone")
  return()
endif()

file(RELATIVE_PATH to_the_module "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}/ecotone")
set_target_properties(ecotone_program PROPERTIES INSTALL_RPATH "$ORIGIN/${to_the_module}")
set_target_properties(ecotone_shared PROPERTIES INSTALL_RPATH "$ORIGIN/ecotone")
install(TARGETS ecotone_core ecotone_vtk LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}/ecotone")

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/ecotone")
install(TARGETS ecotone_program)
install(TARGETS ecotone_shared EXPORT ecotone INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY include/ecotone TYPE INCLUDE)
install(EXPORT ecotone NAMESPACE ecotone:: FILE ecotoneConfig.cmake DESTINATION "${package_folder}")
write_basic_package_version_file("${PROJECT_BINARY_DIR}/ecotoneConfigVersion.cmake"
                                 COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/ecotoneConfigVersion.cmake" DESTINATION "${package_folder}")

# The conda recipe leaves these to pip.
install(DIRECTORY postprocessing/ecotone DESTINATION lib/python3/dist-packages COMPONENT python
        PATTERN __pycache__ EXCLUDE)
function(install_python_command command module needs)
  set(script "${PROJECT_BINARY_DIR}/installed/${command}")
  configure_file(cmake/python-command.in "${script}" @ONLY)
  install(PROGRAMS "${script}" DESTINATION bin COMPONENT python)
endfunction()
install_python_command(ecotone-plot _command "h5py matplotlib")
install_python_command(ecotone-report _report "h5py matplotlib")
install_python_command(ecotone-explore _live.command "aiohttp h5py matplotlib")
install(FILES templates/ecotone.schema.json postprocessing/view_in_paraview.py
        DESTINATION "${CMAKE_INSTALL_DATADIR}/ecotone")
install(FILES README.md LICENSE CITATION.cff TYPE DOC)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Ecotone authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Reaction-diffusion simulator for predator-prey patterns")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Simulation, stability analysis and pictures, from equations typed in a case file.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3 (>= 3.10), python3-aiohttp, python3-h5py, \
python3-matplotlib, python3-numpy, python3-pandas, python3-pil, python3-xarray, \
python3 (>= 3.11) | python3-tomli")
# It is loaded at run time, so dpkg-shlibdeps does not see it.
string(REPLACE ".so." "" gdal_package "${gdal_name}")
string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", ${gdal_package}")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "paraview, openmpi-bin")
include(CPack)
