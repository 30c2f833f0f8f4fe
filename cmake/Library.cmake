# libingot: the API of wasm.h and ingot.h. It loads the code generator as the program does.
set(library_soversion 1)

find_package(PkgConfig REQUIRED)
pkg_check_modules(INGOT_FFI REQUIRED IMPORTED_TARGET libffi)

file(GLOB capi_sources CONFIGURE_DEPENDS src/capi/*.c)
add_library(ingot_library SHARED ${capi_sources})
set_target_properties(ingot_library PROPERTIES OUTPUT_NAME ingot
  SOVERSION ${library_soversion} VERSION ${library_soversion}.${PROJECT_VERSION}
  LIBRARY_OUTPUT_DIRECTORY ${runtime_dir})
target_link_libraries(ingot_library PRIVATE ingot_engine ingot_process PkgConfig::INGOT_FFI)
# It exports nothing of its components, binds its own calls to itself even if another engine's
# wasm.h is in the process, and stays loaded because its signal handlers stay installed.
target_link_options(ingot_library PRIVATE
  LINKER:--exclude-libs,ALL LINKER:-Bsymbolic-functions LINKER:-z,nodelete)
install(FILES include/ingot.h include/ingot_component.h include/wasm.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
