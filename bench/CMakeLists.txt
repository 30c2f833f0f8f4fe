# The tools that use the engine's internals. The benchmarks build them when they need them.
add_executable(compile_baseline EXCLUDE_FROM_ALL tools/compile_baseline.c)
target_link_libraries(compile_baseline PRIVATE ingot_all)
