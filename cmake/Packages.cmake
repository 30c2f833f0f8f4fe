# How other projects get ingot: CMake targets, pkg-config files and a Debian package.

# The targets have the same names after find_package and after FetchContent.
add_library(ingot::ingot ALIAS ingot_library)
add_library(ingot::runtime ALIAS ingot_runtime_shared)
add_executable(ingot::cli ALIAS ingot_cli)
set_target_properties(ingot_library PROPERTIES EXPORT_NAME ingot)
set_target_properties(ingot_runtime_shared PROPERTIES EXPORT_NAME runtime)
set_target_properties(ingot_cli PROPERTIES EXPORT_NAME cli)
foreach(library ingot_library ingot_runtime_shared)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
target_link_libraries(ingot_runtime_shared INTERFACE m)
target_link_options(ingot_runtime_shared INTERFACE LINKER:-z,now)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ingot)
install(TARGETS ingot_library ingot_runtime_shared ingot_cli EXPORT ingot)
install(EXPORT ingot NAMESPACE ingot:: FILE ingot-targets.cmake DESTINATION ${package_dir})
file(CONFIGURE OUTPUT generated/ingot-config.cmake @ONLY
  CONTENT [[include("${CMAKE_CURRENT_LIST_DIR}/ingot-targets.cmake")]])
include(CMakePackageConfigHelpers)
write_basic_package_version_file(generated/ingot-config-version.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/generated/ingot-config.cmake
  ${PROJECT_BINARY_DIR}/generated/ingot-config-version.cmake DESTINATION ${package_dir})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

# One .pc file for the build folder, and one to install. The paths follow the file, so that an
# installation can move.
file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(rpath " -Wl,-rpath,\${libdir}")
if(CMAKE_INSTALL_PREFIX STREQUAL "/usr")
  set(rpath "")
endif()
foreach(name ingot ingot-runtime)
  set(includedir ${PROJECT_SOURCE_DIR}/include)
  configure_file(cmake/${name}.pc.in ${runtime_dir}/pkgconfig/${name}.pc @ONLY)
  set(includedir "\${libdir}/${lib_to_include}")
  configure_file(cmake/${name}.pc.in generated/${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/generated/${name}.pc
    DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The ingot maintainers" CACHE STRING "The Debian package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION "Runs WebAssembly, compiles it ahead of time, and embeds it in C.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
# dpkg-shlibdeps finds the libraries. `ingot compile` also runs cc.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gcc | c-compiler, libc6-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "pkg-config, libjansson4")
include(CPack)
