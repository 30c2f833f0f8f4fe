# The tests. Their folders mirror src/. A new test_*.c or test_*.py file is found by itself.

file(GLOB unit_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
foreach(source IN LISTS unit_tests)
  string(REGEX REPLACE "/test_(.*)\\.c$" "/\\1" name ${source})
  string(REPLACE "/" "_" target test_${name})
  add_executable(${target} ${source})
  target_include_directories(${target} PRIVATE .)
  if(name MATCHES "^capi/")
    target_link_libraries(${target} PRIVATE ingot::ingot ingot_settings)
  else()
    target_link_libraries(${target} PRIVATE ingot_all)
  endif()
  add_test(NAME ${name} COMMAND ${target})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 LABELS unit
    ENVIRONMENT XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/cache)
endforeach()

ingot_embed(baseline/interrupted.wat interrupted_wat.inc)
ingot_embed(component/guests/echo.wat echo_wat.inc)
ingot_embed(component/guests/library.wat library_wat.inc)
foreach(runner wast_with_fuel wast_with_profile)
  add_executable(${runner} differential/${runner}.c)
  target_link_libraries(${runner} PRIVATE ingot_all)
endforeach()

# In a cross build, the Python tests start the programs through scripts that call the emulator.
set(program $<TARGET_FILE:ingot_cli>)
if(CMAKE_CROSSCOMPILING_EMULATOR)
  list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
  foreach(path ingot test/wast_with_fuel)
    file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/emulated/${path}
      CONTENT "#!/bin/sh\nexec ${emulator} '${PROJECT_BINARY_DIR}/${path}' \"$@\"\n"
      FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  endforeach()
  set(program ${PROJECT_BINARY_DIR}/emulated/ingot)
endif()

find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
file(GLOB python_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
foreach(source IN LISTS python_tests)
  string(REGEX REPLACE "/test_(.*)\\.py$" "/\\1" name ${source})
  add_test(NAME ${name} COMMAND ${Python3_EXECUTABLE} -B -m unittest -v ${source}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  # A file that passed but left tests out is listed as skipped, so that the user sees it.
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 LABELS cli
    SKIP_REGULAR_EXPRESSION "\nOK \\(skipped="
    ENVIRONMENT "INGOT=${program};PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/cli")
endforeach()

# ingot_spec_test(NAME ARGUMENT...) runs the official scripts; see spec/run.py for the arguments.
function(ingot_spec_test name)
  add_test(NAME spec/${name}
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/spec/run.py ${ARGN})
  set_tests_properties(spec/${name} PROPERTIES TIMEOUT 1200 LABELS spec SKIP_RETURN_CODE 77
    PROCESSORS 2 ENVIRONMENT INGOT=${program})
endfunction()

ingot_spec_test(auto --tier=auto)
foreach(level O0 O1 O3)
  foreach(bounds guard explicit)
    ingot_spec_test(${level}-${bounds} --tier=optimized -${level} --bounds=${bounds})
  endforeach()
endforeach()
ingot_spec_test(baseline-guard --tier=baseline)
ingot_spec_test(baseline-explicit --tier=baseline --bounds=explicit)
ingot_spec_test(baseline-gc-stress --tier=baseline --gc-stress)
ingot_spec_test(baseline-deterministic --tier=baseline --deterministic)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  ingot_spec_test(baseline-without-avx --tier=baseline --cpu=x86-64-v2)
endif()
ingot_spec_test(tier-changes --tier=stress)
ingot_spec_test(gc-stress --tier=optimized --gc-stress --verify-ir)
ingot_spec_test(cached --cache)
ingot_spec_test(objects --aot)

if(CMAKE_CROSSCOMPILING_EMULATOR)
  # The preset's processor has only ARMv8.0. This one has the LSE atomics too.
  ingot_spec_test(baseline-lse --tier=baseline proposals/threads/*)
  set_property(TEST spec/baseline-lse APPEND PROPERTY ENVIRONMENT QEMU_CPU=neoverse-n1)
  # Without LLVM, V8 is the reference for generated modules.
  add_test(NAME baseline/against-v8
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/baseline/compare.py --quick)
  set_tests_properties(baseline/against-v8 PROPERTIES TIMEOUT 600 ENVIRONMENT INGOT=${program})
endif()

# The project's own scripts, on what optimising engines get wrong: at each level and on each tier,
# in both bounds modes.
file(GLOB cases CONFIGURE_DEPENDS cases/*.wast)
foreach(script IN LISTS cases)
  get_filename_component(name ${script} NAME_WE)
  foreach(setting O0 O1 O3 auto baseline baseline-gc-stress stress)
    if(setting MATCHES "^O")
      set(options --tier=optimized -${setting})
    elseif(setting STREQUAL baseline-gc-stress)
      set(options --tier=baseline --gc-stress)
    else()
      set(options --tier=${setting})
    endif()
    foreach(bounds guard explicit)
      add_test(NAME cases/${name}/${setting}-${bounds}
        COMMAND ingot_cli wast ${options} --bounds=${bounds} --no-cache --verify-ir
          --enable=custom-page-sizes ${script})
      set_tests_properties(cases/${name}/${setting}-${bounds} PROPERTIES TIMEOUT 120 LABELS cases)
    endforeach()
  endforeach()
endforeach()
