# The code generator: the only part that needs LLVM. It is a library that the engine loads when it
# first has to compile, from beside itself or from lib/ingot.
set(codegen_name ingot-codegen-${PROJECT_VERSION})
if(INGOT_LLVM)
  find_program(LLVM_CONFIG NAMES llvm-config-22 llvm-config
    HINTS /usr/lib/llvm-22/bin ${PROJECT_SOURCE_DIR}/.tools/llvm/bin REQUIRED)
  foreach(query version includedir libdir)
    execute_process(COMMAND ${LLVM_CONFIG} --${query} OUTPUT_VARIABLE llvm_${query}
      OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  endforeach()
  if(NOT llvm_version MATCHES "^22\\.")
    message(FATAL_ERROR "ingot needs LLVM 22, but ${LLVM_CONFIG} is ${llvm_version}. "
                        "Install llvm-22-dev, or set LLVM_CONFIG.")
  endif()
  find_library(LLVM_LIBRARY NAMES LLVM-22 LLVM HINTS ${llvm_libdir} REQUIRED)
  # Past Debian's links it is in a system folder. So it needs no run path, and packages find its owner.
  file(REAL_PATH ${LLVM_LIBRARY} llvm_library)

  file(GLOB_RECURSE codegen_sources CONFIGURE_DEPENDS src/codegen/*.c)
  add_library(ingot_codegen MODULE ${codegen_sources})
  set_target_properties(ingot_codegen PROPERTIES OUTPUT_NAME ${codegen_name}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH_USE_LINK_PATH ON)
  target_include_directories(ingot_codegen SYSTEM PRIVATE ${llvm_includedir})
  target_link_libraries(ingot_codegen PRIVATE ingot_compile ${llvm_library})
  target_link_options(ingot_codegen PRIVATE LINKER:--exclude-libs,ALL LINKER:-z,defs)
  add_dependencies(ingot_codegen ingot_build_id)
  install(TARGETS ingot_codegen DESTINATION ${CMAKE_INSTALL_LIBDIR}/ingot)
  add_dependencies(ingot_engine ingot_codegen)
endif()

add_custom_target(ingot_build_id
  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR}/src -DLLVM_VERSION=${llvm_version}
          -DOUTPUT=${PROJECT_BINARY_DIR}/generated/build_id.h
          -P ${PROJECT_SOURCE_DIR}/cmake/BuildId.cmake
  BYPRODUCTS ${PROJECT_BINARY_DIR}/generated/build_id.h)

add_dependencies(ingot_code_objects ingot_build_id)
add_dependencies(ingot_engine_objects ingot_build_id)
target_compile_definitions(ingot_engine_objects PRIVATE
  INGOT_CODEGEN_FILE="lib${codegen_name}.so"
  INGOT_LIBDIR="${CMAKE_INSTALL_LIBDIR}")
target_link_libraries(ingot_engine PUBLIC ${CMAKE_DL_LIBS})
