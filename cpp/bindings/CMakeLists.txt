find_package(Python 3.11 QUIET COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  expertagg_missing("the headers of Python 3.11 or later" python3-dev)
endif()
find_package(pybind11 2.10 QUIET CONFIG)
if(NOT pybind11_FOUND)
  expertagg_missing(pybind11 pybind11-dev)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE expertagg::expertagg)
# Only for the clock that tests can set.
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
target_compile_definitions(_core PRIVATE EXPERTAGG_VERSION="${PROJECT_VERSION}")
# The bindings wait on Python, and pybind11's templates are slow to optimise.
target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)

if(SKBUILD)
  install(TARGETS _core DESTINATION expertagg)
else()
  # A plain build leaves an importable package in the build tree.
  set(package ${PROJECT_BINARY_DIR}/python/expertagg)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY $<1:${package}>)
  file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/python/expertagg
       ${PROJECT_SOURCE_DIR}/python/expertagg/*.py ${PROJECT_SOURCE_DIR}/python/expertagg/*.pyi
       ${PROJECT_SOURCE_DIR}/python/expertagg/*.typed ${PROJECT_SOURCE_DIR}/python/expertagg/*.toml)
  foreach(module IN LISTS modules)
    configure_file(${PROJECT_SOURCE_DIR}/python/expertagg/${module} ${package}/${module} COPYONLY)
  endforeach()
endif()
