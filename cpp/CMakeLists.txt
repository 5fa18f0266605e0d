include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

find_package(Eigen3 QUIET NO_MODULE)
if(NOT Eigen3_FOUND)
  expertagg_missing(Eigen libeigen3-dev)
endif()

add_library(expertagg STATIC)
set_target_properties(expertagg PROPERTIES LINKER_LANGUAGE CXX)
add_library(expertagg::expertagg ALIAS expertagg)
target_compile_features(expertagg PUBLIC cxx_std_20)
target_include_directories(expertagg PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                            $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(
  expertagg
  PUBLIC expertagg::gmpxx expertagg::gmp
  PRIVATE expertagg::glpk Threads::Threads)

# Most of a file's compile time goes on the standard library and gmpxx, so the files are compiled
# in three units. Names in unnamed namespaces must therefore differ from file to file.
#   inner   the loops over doubles and machine words, where a solve spends its time
#   outer   code that waits on those, on GMP or on GLPK, and gains nothing from more than -O1
#   eigen   the few users of Eigen, whose headers are slow to parse
string(JOIN "|" inner_pattern "^src/(base|cone|interior)/" "/model/(population|space|state_matrix)"
       "/lp/(basis_inverse|box_simplex|column_set|dense_|sparse_lu)" float minimal_cells
       "/bounds/(learning|outcomes)")
set(outer_pattern "/(monitor|thread_pool|rays)\\.cpp")
set(outer_level -O1)
set(eigen_level -O2)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} src/*.cpp)
foreach(source IN LISTS sources)
  file(STRINGS ${source} uses_eigen REGEX "^#include <Eigen/")
  if(uses_eigen)
    list(APPEND eigen_sources ${source})
  elseif(source MATCHES "${inner_pattern}" AND NOT source MATCHES "${outer_pattern}")
    list(APPEND inner_sources ${source})
  else()
    list(APPEND outer_sources ${source})
  endif()
endforeach()

foreach(unit inner outer eigen)
  add_library(expertagg_${unit} OBJECT ${${unit}_sources})
  target_include_directories(expertagg_${unit} PRIVATE include src)
  target_link_libraries(expertagg_${unit} PRIVATE expertagg::gmpxx expertagg::gmp expertagg::glpk
                                                  Threads::Threads Eigen3::Eigen)
  # Without fused multiply-adds, every instruction set proposes the same bases.
  target_compile_options(expertagg_${unit} PRIVATE -ffp-contract=off -fopenmp-simd
                                                   $<$<CONFIG:Release>:${${unit}_level}>)
  set_target_properties(expertagg_${unit} PROPERTIES CXX_VISIBILITY_PRESET hidden)
  target_sources(expertagg PRIVATE $<TARGET_OBJECTS:expertagg_${unit}>)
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
