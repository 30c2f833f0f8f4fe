# The ingot program, with its manual page and shell completions.
ingot_embed(src/cli/bench/engines.ini bench_engines.inc)
ingot_embed(src/cli/bench/run_wasi.mjs run_wasi.mjs.inc)
file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS src/cli/*.c)
add_executable(ingot_cli ${cli_sources})
# GDB looks up its interface by name, and the libraries of `wast --aot` call the runtime.
set_target_properties(ingot_cli PROPERTIES OUTPUT_NAME ingot ENABLE_EXPORTS ON)
target_link_libraries(ingot_cli PRIVATE ingot_all)

# ingot_generate(FILE DESTINATION ARGUMENT...) installs what the program prints for the arguments.
function(ingot_generate file destination)
  add_custom_command(TARGET ingot_cli POST_BUILD
    COMMAND ${CMAKE_COMMAND} -E make_directory share
    COMMAND ingot_cli ${ARGN} > share/${file}
    BYPRODUCTS share/${file})
  install(FILES ${PROJECT_BINARY_DIR}/share/${file} DESTINATION ${destination})
endfunction()

if(NOT CMAKE_CROSSCOMPILING)
  ingot_generate(ingot.1 ${CMAKE_INSTALL_MANDIR}/man1 help --manual)
  ingot_generate(ingot ${CMAKE_INSTALL_DATADIR}/bash-completion/completions completion bash)
  ingot_generate(ingot.fish ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d completion fish)
  ingot_generate(_ingot ${CMAKE_INSTALL_DATADIR}/zsh/site-functions completion zsh)
endif()
