cmake_minimum_required(VERSION 3.22...3.31)
project(gcs VERSION 0.2.0 DESCRIPTION "A geometric constraint solver" LANGUAGES CXX)

if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the C++ tests" OFF)
  option(BUILD_SHARED_LIBS "Build a shared library instead of a static one" OFF)
  set(gcs_build_tests ${BUILD_TESTING})  # A host's BUILD_TESTING is about its own tests.
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
  endif()
endif()
option(GCS_BUILD_PYTHON "Build the Python extension" OFF)
option(GCS_BUILD_EXAMPLES "Build the C and C++ examples" OFF)
option(GCS_BUILD_FUZZERS "Build the fuzzers; needs clang" OFF)
option(GCS_UNITY_BUILD "Compile each folder as one unit: faster from cold, slower after a small edit" ON)
option(GCS_INSTALL "Install the library and its CMake package" ON)

set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
include(GNUInstallDirs)
include(cmake/unity.cmake)
include(third_party/dependencies.cmake)

# What our own sources need, and a consumer does not.
add_library(gcs_private INTERFACE)
target_compile_features(gcs_private INTERFACE cxx_std_20)
target_include_directories(gcs_private INTERFACE cpp/include)
# Eigen gets a namespace of its own, so that the linker cannot swap in a host's copy, built with other flags.
target_compile_definitions(gcs_private INTERFACE EIGEN_MPL2_ONLY Eigen=gcs_Eigen)
# Boost before 1.81 would use std::unary_function, which libc++ has dropped.
target_compile_definitions(gcs_private INTERFACE BOOST_NO_CXX98_FUNCTION_BASE)
# The proofs need IEEE arithmetic, whatever flags a host passes down.
if(MSVC)
  # 4068 and 5030 are about GCC's pragmas and attributes, which are only hints.
  target_compile_options(gcs_private INTERFACE /fp:precise /utf-8 /bigobj /EHsc /wd4068 /wd5030)
else()
  target_compile_options(gcs_private INTERFACE -Wall -Wextra -fno-fast-math -ffp-contract=off -fno-math-errno)
endif()
if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC for Windows spills AVX registers to a stack that it has not aligned for them. And a folder as one unit has
  # more sections than a plain object file holds.
  target_compile_options(gcs_private INTERFACE -Wa,-muse-unaligned-vector-move -Wa,-mbig-obj)
endif()
target_link_libraries(gcs_private INTERFACE Eigen3::Eigen gcs_text_libraries Boost::headers Threads::Threads)

file(GLOB_RECURSE gcs_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
add_library(gcs_objects OBJECT ${gcs_sources})
set_target_properties(gcs_objects PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
gcs_compile_by_folder(gcs_objects ${gcs_sources})
target_link_libraries(gcs_objects PRIVATE gcs_private)
set_property(SOURCE cpp/src/c/border.cpp PROPERTY COMPILE_DEFINITIONS GCS_VERSION="${PROJECT_VERSION}")
# The code is tuned at -O2. A host's debug build gets that too: unoptimized, we would call its std::isnan.
if(NOT MSVC)
  target_compile_options(gcs_objects PRIVATE $<$<OR:$<CONFIG:Release>,$<NOT:$<BOOL:${PROJECT_IS_TOP_LEVEL}>>>:-O2>)
endif()

add_library(gcs $<TARGET_OBJECTS:gcs_objects>)
add_library(gcs::gcs ALIAS gcs)
set_target_properties(gcs PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(gcs INTERFACE cxx_std_17)
target_include_directories(gcs INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gcs PRIVATE Threads::Threads)

# gcs_internal is for the tests and the bindings, which reach what a shared library hides.
if(BUILD_SHARED_LIBS)
  if(WIN32)
    target_compile_definitions(gcs_objects PRIVATE GCS_DLL_EXPORTS)
    target_compile_definitions(gcs INTERFACE GCS_DLL)
  elseif(NOT APPLE)
    target_link_options(gcs PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
  endif()
  add_library(gcs_internal STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:gcs_objects>)
else()
  # A C program is linked without the C++ runtime.
  set(gcs_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
  list(FILTER gcs_runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
  foreach(library IN LISTS gcs_runtime)
    target_link_libraries(gcs INTERFACE $<$<LINK_LANGUAGE:C>:${library}>)
  endforeach()
  add_library(gcs_internal ALIAS gcs)
endif()

if(GCS_INSTALL)
  include(cmake/install.cmake)
endif()
if(GCS_BUILD_PYTHON)
  add_subdirectory(bindings)
endif()
if(gcs_build_tests)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
if(GCS_BUILD_EXAMPLES)
  add_subdirectory(examples/embedding)
endif()
if(GCS_BUILD_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()
