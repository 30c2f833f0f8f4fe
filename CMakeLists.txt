cmake_minimum_required(VERSION 3.22)
project(ingot VERSION 0.1.0 LANGUAGES C ASM
        DESCRIPTION "A WebAssembly engine with native speed and exact traps")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
option(INGOT_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(INGOT_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_BUILD_RPATH_USE_ORIGIN ON)

find_package(Threads REQUIRED)
include(GNUInstallDirs)
include(cmake/Components.cmake)

ingot_component(support)
ingot_component(frontend support)
ingot_component(runtime frontend)
ingot_component(wasi runtime)
ingot_embed(src/script/harness.js script_harness.inc)
ingot_component(aot wasi)
ingot_component(api aot)
ingot_component(script api)

include(cmake/Codegen.cmake)
include(cmake/Runtime.cmake)
include(cmake/Program.cmake)

if(INGOT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(test)
endif()
