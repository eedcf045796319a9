cmake_minimum_required(VERSION 3.20)
project(invasion LANGUAGES CXX)

find_package(ecotone 0.1 REQUIRED)
add_executable(invasion invasion.cpp)
target_link_libraries(invasion PRIVATE ecotone::ecotone)
