# An outside C++17 project. It takes the installed package or, given GCS_SOURCE, builds gcs as a part of itself.
cmake_minimum_required(VERSION 3.22)
project(host LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
if(GCS_SOURCE)
  include(FetchContent)
  FetchContent_Declare(gcs SOURCE_DIR ${GCS_SOURCE})
  FetchContent_MakeAvailable(gcs)
else()
  find_package(gcs 0.1 CONFIG REQUIRED)
endif()
find_package(Threads REQUIRED)

add_executable(host host.cpp)
target_link_libraries(host PRIVATE gcs::gcs Threads::Threads)
target_compile_options(host PRIVATE -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
target_compile_definitions(host PRIVATE ROOT="${PROJECT_SOURCE_DIR}/../../..")
set_target_properties(host PROPERTIES NO_SYSTEM_FROM_IMPORTED ON)  # So that a warning in our headers counts.
