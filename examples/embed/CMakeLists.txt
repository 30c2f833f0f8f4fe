cmake_minimum_required(VERSION 3.22)
project(ingot_examples LANGUAGES C)

# With -DINGOT_GIT=URL, ingot is built as part of this project. Otherwise it must be installed.
if(INGOT_GIT)
  include(FetchContent)
  FetchContent_Declare(ingot GIT_REPOSITORY ${INGOT_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(ingot)
else()
  find_package(ingot 0.1 REQUIRED)
endif()
find_package(Threads REQUIRED)

foreach(name hello host_function memory wasi threads)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE ingot::ingot Threads::Threads m)
endforeach()
