cmake_minimum_required(VERSION 3.22)
project(expertagg VERSION 0.1.0 LANGUAGES CXX)

include(CMakeDependentOption)
option(EXPERTAGG_BUILD_PYTHON "Build the Python extension" ${PROJECT_IS_TOP_LEVEL})
cmake_dependent_option(EXPERTAGG_BUILD_TESTS "Build the C++ tests" ${PROJECT_IS_TOP_LEVEL}
                       "NOT SKBUILD" OFF)
option(EXPERTAGG_WERROR "Treat warnings as errors" OFF)
option(EXPERTAGG_UNITY "Compile many files at a time, which is several times quicker" ON)
set(EXPERTAGG_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_UNITY_BUILD ${EXPERTAGG_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_compile_options(-Wall -Wextra -Wno-missing-field-initializers
                    $<$<BOOL:${EXPERTAGG_WERROR}>:-Werror>)
if(EXPERTAGG_SANITIZE)
  add_compile_options(-fsanitize=${EXPERTAGG_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${EXPERTAGG_SANITIZE})
endif()

include(cpp/cmake/Dependencies.cmake)
add_subdirectory(cpp)
if(EXPERTAGG_BUILD_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(EXPERTAGG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests_cpp)
endif()
