# The installed package: the library, its public headers, and the files for find_package and pkg-config.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gcs)
file(GLOB public_headers CONFIGURE_DEPENDS cpp/include/gcs/*.hpp cpp/include/gcs/*.h)

install(TARGETS gcs EXPORT gcsTargets)
install(FILES ${public_headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/gcs)
# The header-only graph algorithms: <gcs/graph/algorithms.hpp>, and what it includes.
set(graph_headers adjacency algorithms boost_flow counting disjoint_sets flow separators split_components weighted_network)
list(TRANSFORM graph_headers REPLACE "(.+)" "cpp/include/gcs/graph/\\1.hpp")
install(FILES ${graph_headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/gcs/graph)
install(FILES cpp/include/gcs/support/index.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/gcs/support)
install(EXPORT gcsTargets NAMESPACE gcs:: DESTINATION ${config_dir})
install(FILES python/gcs_native/gcs-1.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/gcs)
install(FILES LICENSE third_party/NOTICES.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/gcs)

configure_package_config_file(cmake/gcsConfig.cmake.in gcsConfig.cmake INSTALL_DESTINATION ${config_dir})
write_basic_package_version_file(gcsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/gcsConfig.cmake ${PROJECT_BINARY_DIR}/gcsConfigVersion.cmake
        DESTINATION ${config_dir})

# Relative paths, so that the package can be moved, or installed with --prefix.
file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
file(RELATIVE_PATH pc_libdir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
if(NOT BUILD_SHARED_LIBS)
  list(TRANSFORM gcs_runtime PREPEND -l OUTPUT_VARIABLE pc_runtime)
  list(JOIN pc_runtime " " pc_runtime)
  string(APPEND pc_runtime " -pthread")
endif()
configure_file(cmake/gcs.pc.in gcs.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/gcs.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
