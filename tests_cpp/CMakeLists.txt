find_package(GTest QUIET)
if(NOT GTest_FOUND)
  expertagg_missing(GoogleTest libgtest-dev)
endif()
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(expertagg_tests ${sources})
target_include_directories(expertagg_tests PRIVATE . ${PROJECT_SOURCE_DIR}/cpp/src)
target_link_libraries(expertagg_tests PRIVATE expertagg::expertagg expertagg::glpk GTest::gtest_main)
# Test bodies are mostly macros, and optimising them only slows the build.
target_compile_options(expertagg_tests PRIVATE -O0)
gtest_discover_tests(expertagg_tests DISCOVERY_MODE PRE_TEST)
