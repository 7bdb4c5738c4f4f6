# A project of your own can start from a copy of this folder. Point CMAKE_PREFIX_PATH to the installs of AMReX and of catmood.
cmake_minimum_required(VERSION 3.18)
project(refine LANGUAGES C CXX)

find_package(AMReX 24.09 REQUIRED)
find_package(catmood REQUIRED COMPONENTS amrex)

foreach(dimensions 2d 3d)
  if(TARGET AMReX::amrex_${dimensions})
    add_executable(refine_${dimensions} main.cpp)
    target_link_libraries(refine_${dimensions} PRIVATE catmood::amrex AMReX::amrex_${dimensions})
  endif()
endforeach()
