# A host's project. It builds alone against the installed package, or as part of gcs with GCS_BUILD_EXAMPLES.
cmake_minimum_required(VERSION 3.22)
project(gcs_examples LANGUAGES CXX)

if(NOT TARGET gcs::gcs)
  find_package(gcs CONFIG REQUIRED)
endif()
enable_testing()

add_executable(assembly assembly.cpp)
target_link_libraries(assembly PRIVATE gcs::gcs)
add_test(NAME assembly COMMAND assembly)

find_package(OpenCASCADE CONFIG QUIET)
if(OpenCASCADE_FOUND)
  foreach(example occt_extrude occt_joints)
    add_executable(${example} ${example}.cpp)
    target_include_directories(${example} SYSTEM PRIVATE ${OpenCASCADE_INCLUDE_DIR})
    target_link_libraries(${example} PRIVATE gcs::gcs TKernel TKMath TKBRep TKTopAlgo TKPrim TKXSBase
                          $<IF:$<TARGET_EXISTS:TKDESTEP>,TKDESTEP,TKSTEP>)  # Version 7.8 renamed it.
    add_test(NAME ${example} COMMAND ${example})
  endforeach()
else()
  message(STATUS "Open CASCADE was not found, so occt_extrude and occt_joints are left out")
endif()
