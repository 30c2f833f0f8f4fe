# The libFuzzer targets. Every build knows their sources, for the linter; only the preset `fuzz`
# can link them.
add_custom_target(fuzzers)

# ingot_fuzzer(NAME SOURCE...) makes fuzz_NAME.
function(ingot_fuzzer name)
  if(INGOT_FUZZ)
    add_executable(fuzz_${name} ${ARGN})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzz_${name} PRIVATE ingot_fuzzed_readers)
    add_dependencies(fuzzers fuzz_${name})
  else()
    add_library(fuzz_${name} OBJECT EXCLUDE_FROM_ALL ${ARGN})
  endif()
  target_link_libraries(fuzz_${name} PRIVATE ingot_settings)
endfunction()

if(INGOT_FUZZ)
  # The parts of the upper components that need no engine.
  set(readers code/image code/loader code/object_code code/object_dwarf code/relocate
    script/js_wrapper script/literal script/read
    script/read_prototype script/scope script/script script/write_javascript script/write_script)
  list(TRANSFORM readers REPLACE ".+" "${PROJECT_SOURCE_DIR}/src/\\0.c")
  add_library(ingot_fuzzed_readers STATIC ${readers})
  target_link_libraries(ingot_fuzzed_readers PUBLIC ingot_baseline ingot_component)
  add_dependencies(ingot_fuzzed_readers ingot_build_id)
endif()

ingot_fuzzer(baseline baseline.c)
ingot_fuzzer(binary binary.c)
ingot_fuzzer(component_decoder component_decoder.c)
ingot_fuzzer(component_text component_text.c)
ingot_fuzzer(component_validator component_validator.c)
ingot_fuzzer(dwarf_lines dwarf_lines.c)
ingot_fuzzer(precompiled precompiled.c)
ingot_fuzzer(round_trip round_trip.c)
ingot_fuzzer(script script.c)
foreach(dialect current mvp 2015)
  ingot_fuzzer(text_${dialect} text.c)
  string(TOUPPER ${dialect} constant)
  target_compile_definitions(fuzz_text_${dialect} PRIVATE FUZZED_DIALECT=DIALECT_${constant})
endforeach()
