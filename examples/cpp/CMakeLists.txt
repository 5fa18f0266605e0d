# A project of its own, which uses an installed expertagg. See docs/building.md.
cmake_minimum_required(VERSION 3.25)
project(three_states LANGUAGES CXX)

find_package(expertagg 0.1 REQUIRED)

add_executable(three_states three_states.cpp)
target_link_libraries(three_states PRIVATE expertagg::expertagg)

add_executable(sites sites.cpp)
target_link_libraries(sites PRIVATE expertagg::expertagg)
