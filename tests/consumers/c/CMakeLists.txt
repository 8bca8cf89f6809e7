# An outside project that knows only C.
cmake_minimum_required(VERSION 3.22)
project(c_host LANGUAGES C)

set(CMAKE_C_STANDARD 99)
find_package(gcs CONFIG REQUIRED)

add_executable(host host.c)
target_link_libraries(host PRIVATE gcs::gcs)
target_compile_options(host PRIVATE -Wall -Wextra -Wpedantic -Werror)
set_target_properties(host PROPERTIES NO_SYSTEM_FROM_IMPORTED ON)
