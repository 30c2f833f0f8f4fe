# libingot-runtime: what compiled modules need, with no LLVM. The build folder has it in lib/, as an
# installation does, and that is where `ingot compile` looks for it.
set(runtime_soversion 1)
set(runtime_dir ${PROJECT_BINARY_DIR}/lib)

# Generated files hold copies of these headers, so that they compile with no include path.
ingot_embed(include/ingot_runtime.h ingot_runtime.h.inc)
ingot_embed(src/standalone/image.h image.h.inc)

# ingot_runtime_archive(FOLDER COMPILER OBJCOPY AR INPUT...) makes FOLDER/libingot-runtime.a. Its one
# member has what the public functions reach, and no other global name to clash with a program's.
# Sections of one name stay apart, so that a program does not keep a function for its namesake.
function(ingot_runtime_archive folder compiler objcopy ar)
  add_custom_command(OUTPUT ${folder}/libingot-runtime.a
    COMMAND ${CMAKE_COMMAND} -E make_directory ${folder}
    COMMAND ${compiler} -r -nostdlib -Wl,--unique ${ARGN} -o ${folder}/runtime.o
    COMMAND ${objcopy} --localize-hidden ${folder}/runtime.o
    COMMAND ${ar} rcsD ${folder}/libingot-runtime.a ${folder}/runtime.o
    COMMAND ${CMAKE_COMMAND} -E rm ${folder}/runtime.o
    DEPENDS ${ARGN} COMMAND_EXPAND_LISTS VERBATIM
    COMMENT "Making ${folder}/libingot-runtime.a")
endfunction()

file(GLOB_RECURSE runtime_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
  src/support/*.c src/frontend/*.c src/runtime/*.c src/runtime/*.S src/wasi/*.c
  src/component/*.c src/process/*.c src/standalone/*.c)
list(FILTER runtime_sources EXCLUDE REGEX "^src/frontend/(text/|unchecked|source)")

set(runtime_objects $<TARGET_OBJECTS:ingot_standalone_objects>
  $<TARGET_OBJECTS:ingot_runtime_objects>)
set(runtime_archives $<TARGET_FILE:ingot_process> $<TARGET_FILE:ingot_wasi>
  $<TARGET_FILE:ingot_component> $<TARGET_FILE:ingot_frontend> $<TARGET_FILE:ingot_support>)
set(runtime_libraries ingot_process)
# Compiled programs are linked without a sanitizer, so they get a runtime that needs none.
if(CMAKE_C_FLAGS MATCHES "-fsanitize")
  add_library(ingot_plain_runtime OBJECT ${runtime_sources})
  target_link_libraries(ingot_plain_runtime PUBLIC ingot_settings)
  target_compile_options(ingot_plain_runtime PRIVATE -fno-sanitize=all)
  set(runtime_objects $<TARGET_OBJECTS:ingot_plain_runtime>)
  set(runtime_archives "")
  set(runtime_libraries ingot_settings -fno-sanitize=all)
endif()
ingot_runtime_archive(${runtime_dir} ${CMAKE_C_COMPILER} ${CMAKE_OBJCOPY} ${CMAKE_AR}
  ${runtime_objects} ${runtime_archives})
add_custom_target(ingot_runtime_static ALL DEPENDS ${runtime_dir}/libingot-runtime.a)
add_dependencies(ingot_runtime_static ingot_standalone)
install(FILES ${runtime_dir}/libingot-runtime.a DESTINATION ${CMAKE_INSTALL_LIBDIR})

add_library(ingot_runtime_shared SHARED ${runtime_objects})
set_target_properties(ingot_runtime_shared PROPERTIES OUTPUT_NAME ingot-runtime LINKER_LANGUAGE C
  SOVERSION ${runtime_soversion} VERSION ${runtime_soversion}.${PROJECT_VERSION}
  LIBRARY_OUTPUT_DIRECTORY ${runtime_dir})
target_link_libraries(ingot_runtime_shared PRIVATE ${runtime_libraries})
# Its signal handlers stay installed, so it must stay loaded.
target_link_options(ingot_runtime_shared PRIVATE LINKER:-z,nodelete)
install(FILES include/ingot_runtime.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# The other architecture's runtime, for `ingot compile --target`.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(cross x86_64-linux-gnu)
else()
  set(cross aarch64-linux-gnu)
endif()
option(INGOT_CROSS_RUNTIME "Also build the runtime for ${cross}, if its compiler is there"
  ${PROJECT_IS_TOP_LEVEL})
find_program(INGOT_CROSS_COMPILER ${cross}-gcc)
if(NOT INGOT_CROSS_RUNTIME OR NOT INGOT_CROSS_COMPILER)
  return()
endif()

set(cross_objects "")
foreach(source IN LISTS runtime_sources)
  string(REPLACE "/" "-" name ${source})
  set(object ${PROJECT_BINARY_DIR}/${cross}/${name}.o)
  add_custom_command(OUTPUT ${object}
    COMMAND ${CMAKE_C_COMPILER_LAUNCHER} ${INGOT_CROSS_COMPILER}
            -std=gnu17 -O2 -fPIC -fvisibility=hidden -D_GNU_SOURCE
            -I${PROJECT_SOURCE_DIR}/src -I${PROJECT_SOURCE_DIR}/include
            "$<TARGET_PROPERTY:ingot_settings,INTERFACE_COMPILE_OPTIONS>"
            -MD -MF ${object}.d -c ${PROJECT_SOURCE_DIR}/${source} -o ${object}
    DEPENDS ${source} DEPFILE ${object}.d
    COMMAND_EXPAND_LISTS VERBATIM COMMENT "Building ${source} for ${cross}")
  list(APPEND cross_objects ${object})
endforeach()
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${cross})
ingot_runtime_archive(${runtime_dir}/ingot/${cross} ${INGOT_CROSS_COMPILER} ${cross}-objcopy
  ${cross}-ar ${cross_objects})
add_custom_target(ingot_runtime_cross ALL DEPENDS ${runtime_dir}/ingot/${cross}/libingot-runtime.a)
install(FILES ${runtime_dir}/ingot/${cross}/libingot-runtime.a
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/ingot/${cross})
