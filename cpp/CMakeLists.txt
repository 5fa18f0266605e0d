include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

find_package(Eigen3 QUIET NO_MODULE)
if(NOT Eigen3_FOUND)
  expertagg_missing(Eigen libeigen3-dev)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(expertagg STATIC ${sources})
add_library(expertagg::expertagg ALIAS expertagg)
target_compile_features(expertagg PUBLIC cxx_std_20)
target_include_directories(
  expertagg
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE src)
target_link_libraries(
  expertagg
  PUBLIC expertagg::gmpxx expertagg::gmp
  PRIVATE expertagg::glpk Threads::Threads $<BUILD_INTERFACE:Eigen3::Eigen>)
# Without fused multiply-adds, every instruction set proposes the same bases.
target_compile_options(expertagg PRIVATE -ffp-contract=off -fopenmp-simd)
set_target_properties(expertagg PROPERTIES CXX_VISIBILITY_PRESET hidden)

# Most of a file's compile time goes on the standard library and gmpxx, so files are compiled in
# three units. Eigen's users have one to themselves, since its templates cost as much as a layer.
set_target_properties(expertagg PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  file(STRINGS ${source} eigen REGEX "^#include <Eigen/")
  if(eigen)
    set(unit eigen)
  elseif(source MATCHES "/(runtime|numeric|linear|lp|model|space|reconcile|problem)/[^/]+$")
    set(unit foundations)
  else()
    set(unit solvers)
  endif()
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
endforeach()

if(NOT SKBUILD)
  set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/expertagg)
  install(TARGETS expertagg EXPORT expertaggTargets)
  install(DIRECTORY include/ TYPE INCLUDE)
  install(EXPORT expertaggTargets NAMESPACE expertagg:: DESTINATION ${package_dir})
  write_basic_package_version_file(expertaggConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES cmake/expertaggConfig.cmake cmake/Dependencies.cmake
                ${CMAKE_CURRENT_BINARY_DIR}/expertaggConfigVersion.cmake DESTINATION ${package_dir})
endif()
