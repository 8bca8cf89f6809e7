# An outside program that uses the installed graph headers, and links nothing of gcs.
cmake_minimum_required(VERSION 3.22)
project(graph_host LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
find_package(Boost 1.70 CONFIG REQUIRED)
find_path(GCS_INCLUDE_DIR gcs/graph/algorithms.hpp REQUIRED)

add_executable(host ../../../examples/own_graph.cpp)
target_include_directories(host PRIVATE ${GCS_INCLUDE_DIR})
target_link_libraries(host PRIVATE Boost::headers)
target_compile_options(host PRIVATE -Wall -Wextra -Wpedantic -Werror)
