cmake_minimum_required(VERSION 3.20)
project(invasion LANGUAGES CXX)

find_package(ecotone 0.1 REQUIRED)
foreach(example invasion rotation)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE ecotone::ecotone)
endforeach()
