# The target wast_js makes wast.js: the front end, compiled to WebAssembly, inside a JavaScript file.

# Run as a script, this file does the last step.
if(CMAKE_SCRIPT_MODE_FILE)
  execute_process(COMMAND base64 --wrap=0 wast.wasm OUTPUT_VARIABLE BASE64
    COMMAND_ERROR_IS_FATAL ANY)
  configure_file(${TEMPLATE} wast.js @ONLY)
  file(TOUCH wast.js)
  return()
endif()

set(WASI_CC clang-22 CACHE STRING "The compiler for wast.js")
set(WASI_SYSROOT /usr CACHE PATH "Where wasi-libc is")

set(src ${PROJECT_SOURCE_DIR}/src)
file(GLOB_RECURSE wast_js_headers CONFIGURE_DEPENDS ${src}/frontend/*.h ${src}/frontend/*.def
  ${src}/support/*.h)
file(GLOB wast_js_sources CONFIGURE_DEPENDS ${src}/frontend/text/*.c)
foreach(name frontend/binary/decode frontend/binary/decode_types frontend/binary/instruction
    frontend/binary/reader frontend/component/syntax frontend/extern_type
    frontend/features frontend/module frontend/opcodes frontend/source
    frontend/source_errors frontend/types support/arena support/buffer support/error support/escape support/map
    support/utf8 support/vector wastjs/exports)
  list(APPEND wast_js_sources ${src}/${name}.c)
endforeach()

add_custom_command(OUTPUT wast.js BYPRODUCTS wast.wasm
  COMMAND ${WASI_CC} --target=wasm32-wasi -Wno-deprecated --sysroot=${WASI_SYSROOT}
          --no-wasm-opt -Os -s -Wall -Wextra $<$<BOOL:${INGOT_WERROR}>:-Werror>
          -mexec-model=reactor -I${src}
          -Wl,--export=malloc,--export=wast_encode,--export=wast_decode ${wast_js_sources}
          -o wast.wasm
  COMMAND ${CMAKE_COMMAND} -DTEMPLATE=${src}/wastjs/wast.js.in -DVERSION=${PROJECT_VERSION}
          -P ${CMAKE_CURRENT_LIST_FILE}
  DEPENDS ${wast_js_sources} ${wast_js_headers} ${src}/wastjs/wast.js.in
  COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(wast_js DEPENDS wast.js)

# Never built; it puts the file among the compile commands, for the linter.
add_library(ingot_wastjs_objects OBJECT EXCLUDE_FROM_ALL ${src}/wastjs/exports.c)
target_link_libraries(ingot_wastjs_objects PRIVATE ingot_settings)
