cmake_minimum_required(VERSION 3.22)
project(gcs VERSION 0.1.0 LANGUAGES CXX)

option(BUILD_TESTING "Build the C++ tests" OFF)
option(GCS_BUILD_PYTHON "Build the Python extension" OFF)

find_package(Threads REQUIRED)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(Boost 1.70 REQUIRED CONFIG)

# What our own sources need, and a consumer does not.
add_library(gcs_private INTERFACE)
target_compile_features(gcs_private INTERFACE cxx_std_20)
target_compile_definitions(gcs_private INTERFACE EIGEN_MPL2_ONLY)
target_compile_options(gcs_private INTERFACE -Wall -Wextra -ffp-contract=off -fno-math-errno)
target_link_libraries(gcs_private INTERFACE Eigen3::Eigen nlohmann_json::nlohmann_json Boost::headers Threads::Threads)

file(GLOB_RECURSE gcs_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
add_library(gcs STATIC ${gcs_sources})
add_library(gcs::gcs ALIAS gcs)
set_target_properties(gcs PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_include_directories(gcs PUBLIC cpp/include)
target_link_libraries(gcs PRIVATE gcs_private)

if(GCS_BUILD_PYTHON)
  add_subdirectory(bindings)
endif()
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
