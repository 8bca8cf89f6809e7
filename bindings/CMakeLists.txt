set(PYBIND11_FINDPYTHON ON)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.12 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
# NO_EXTRAS leaves out link-time optimization. The bindings only pass calls on, so -O1 costs little and compiles fast.
pybind11_add_module(_core NO_EXTRAS ${sources})
gcs_compile_by_folder(_core ${sources})
target_link_libraries(_core PRIVATE gcs_internal gcs_private)
target_compile_options(_core PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-O1>)
target_compile_definitions(_core PRIVATE GCS_VERSION="${PROJECT_VERSION}")

if(SKBUILD)
  install(TARGETS _core DESTINATION gcs_native COMPONENT python)
else()
  # With python/ on PYTHONPATH, the package then runs from the checkout.
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/python/gcs_native)
endif()
