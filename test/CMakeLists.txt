# The tests. Their folders mirror src/. A new test_*.c or test_*.py file is found by itself.

file(GLOB unit_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
foreach(source IN LISTS unit_tests)
  string(REGEX REPLACE "/test_(.*)\\.c$" "/\\1" name ${source})
  string(REPLACE "/" "_" target test_${name})
  add_executable(${target} ${source})
  target_include_directories(${target} PRIVATE .)
  target_link_libraries(${target} PRIVATE ingot_all)
  add_test(NAME ${name} COMMAND ${target})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 LABELS unit
    ENVIRONMENT XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/cache)
endforeach()

find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
file(GLOB python_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
foreach(source IN LISTS python_tests)
  string(REGEX REPLACE "/test_(.*)\\.py$" "/\\1" name ${source})
  add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest -v ${source}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  # A file that passed but left tests out is listed as skipped, so that the user sees it.
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 LABELS cli
    SKIP_REGULAR_EXPRESSION "\nOK \\(skipped="
    ENVIRONMENT "INGOT=$<TARGET_FILE:ingot_cli>;PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/cli")
endforeach()
