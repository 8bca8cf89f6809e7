add_library(gcs_test_main OBJECT main.cpp)
target_link_libraries(gcs_test_main PUBLIC doctest::doctest gcs_private)
target_compile_definitions(gcs_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# One program for each folder, so that a change to one layer builds and runs that layer's tests alone.
file(GLOB test_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.cpp)
list(TRANSFORM test_files REPLACE "/.*" "" OUTPUT_VARIABLE layers)
list(REMOVE_DUPLICATES layers)
foreach(layer IN LISTS layers)
  file(GLOB sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  add_executable(test_${layer} ${sources})
  gcs_compile_by_folder(test_${layer} ${sources})
  target_link_libraries(test_${layer} PRIVATE gcs_internal gcs_test_main)
  target_compile_options(test_${layer} PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-O1>)
  add_test(NAME ${layer} COMMAND test_${layer})
endforeach()

target_compile_definitions(test_guest PRIVATE GCS_ROOT="${PROJECT_SOURCE_DIR}")

add_executable(print_solutions ../platforms/print_solutions.cpp)
target_link_libraries(print_solutions PRIVATE gcs::gcs)

enable_language(C)
add_executable(test_c ../consumers/c/host.c)
target_link_libraries(test_c PRIVATE gcs::gcs)
add_test(NAME c COMMAND test_c)
