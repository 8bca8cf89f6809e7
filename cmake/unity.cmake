# Compiles the files of each folder as one unit. Most of a file's time goes to the templates that it shares with its
# neighbours, so a cold build takes about a third as long. Names in anonymous namespaces must differ within a folder.
function(gcs_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${GCS_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
  # GCC takes an included source file for a header, whose anonymous types would differ from unit to unit.
  target_compile_options(${target} PRIVATE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    # Each file of kernels compiles the same headers for another instruction set.
    if(NOT source MATCHES "/kernels[^/]*$")
      set_property(SOURCE ${source} PROPERTY UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()
