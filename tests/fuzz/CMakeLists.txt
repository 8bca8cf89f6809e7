# As tests, the fuzzers make a short run without guidance. tests/fuzz/run builds them with it.
foreach(name reader calls)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE gcs_internal gcs_private)
  target_compile_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endforeach()

file(GLOB seeds ${PROJECT_SOURCE_DIR}/tests/cases/*/*.json)
list(JOIN seeds , seeds)
add_test(NAME fuzz_reader COMMAND fuzz_reader -seed=1 -runs=20000 -verbosity=0 -seed_inputs=${seeds}
                                  -dict=${CMAKE_CURRENT_SOURCE_DIR}/reader.dict)
add_test(NAME fuzz_calls COMMAND fuzz_calls -seed=1 -runs=1000 -verbosity=0 -len_control=0 -max_len=160)
