# What every C target of the project is compiled with.
add_library(ingot_settings INTERFACE)
target_include_directories(ingot_settings INTERFACE
  ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include ${PROJECT_BINARY_DIR}/generated)
target_compile_definitions(ingot_settings INTERFACE _GNU_SOURCE INGOT_VERSION="${PROJECT_VERSION}")
target_compile_options(ingot_settings INTERFACE
  -Wall -Wextra $<$<BOOL:${INGOT_WERROR}>:-Werror>
  -ffunction-sections -fdata-sections -ffp-contract=off -fasynchronous-unwind-tables)
# Lazy binding would run the dynamic linker on the guest's stack.
target_link_options(ingot_settings INTERFACE LINKER:-z,now LINKER:-z,noexecstack LINKER:--gc-sections)
target_link_libraries(ingot_settings INTERFACE Threads::Threads m)

# Every component but the code generator, for the program and the unit tests.
add_library(ingot_all INTERFACE)

# ingot_component(NAME [LOWER...]) makes ingot_NAME, a static library of all of src/NAME, on top of
# the LOWER components. Its objects are also in ingot_NAME_objects, for the installed libraries.
function(ingot_component name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/${name}/*.c src/${name}/*.S)
  list(TRANSFORM ARGN PREPEND ingot_ OUTPUT_VARIABLE lower)
  add_library(ingot_${name}_objects OBJECT ${sources})
  target_link_libraries(ingot_${name}_objects PUBLIC ingot_settings)
  add_library(ingot_${name} STATIC)
  target_link_libraries(ingot_${name} PUBLIC ingot_${name}_objects ${lower})
  set_target_properties(ingot_${name} PROPERTIES ARCHIVE_OUTPUT_DIRECTORY components)
  target_link_libraries(ingot_all INTERFACE ingot_${name})
endfunction()

# ingot_embed(FILE NAME) makes NAME, an include file with the bytes of FILE as an initialiser.
function(ingot_embed file name)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} digits HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes ${digits})
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/${name} CONTENT "${bytes}\n")
endfunction()
