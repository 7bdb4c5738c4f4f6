# For FetchContent and add_subdirectory: builds the library with cargo, and gives the targets of an install.
cmake_minimum_required(VERSION 3.18)
project(catmood LANGUAGES C)

find_program(CATMOOD_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)
set(CATMOOD_TARGET_DIR "${PROJECT_BINARY_DIR}/target" CACHE PATH "Where cargo builds catmood")
file(STRINGS Cargo.toml major REGEX "^version = ")
string(REGEX MATCH "[0-9]+" major "${major}")
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.rs)

# Cargo must build for the platform of the C compiler, which on Windows and macOS may not be its own default.
string(TOLOWER "${CMAKE_SYSTEM_PROCESSOR}" machine)
if(APPLE AND CMAKE_OSX_ARCHITECTURES MATCHES "^[^;]+$")
  set(machine "${CMAKE_OSX_ARCHITECTURES}")
endif()
string(REGEX REPLACE "^(amd64|x64)$" "x86_64" machine "${machine}")
string(REGEX REPLACE "^arm64$" "aarch64" machine "${machine}")
set(usual "$ENV{CARGO_BUILD_TARGET}")
if(usual OR NOT machine MATCHES "^(x86_64|aarch64)$")
elseif(APPLE)
  set(usual "${machine}-apple-darwin")
elseif(MSVC)
  set(usual "${machine}-pc-windows-msvc")
elseif(WIN32)
  set(usual "${machine}-pc-windows-gnu")
elseif(CMAKE_CROSSCOMPILING AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(usual "${machine}-unknown-linux-gnu")
endif()
set(CATMOOD_RUST_TARGET "${usual}" CACHE STRING "The platform that cargo builds for, as Rust names it; empty for its own")
set(built "${CATMOOD_TARGET_DIR}/release")
set(cargo "${CATMOOD_CARGO}" build --release --locked --target-dir "${CATMOOD_TARGET_DIR}")
if(CATMOOD_RUST_TARGET)
  set(built "${CATMOOD_TARGET_DIR}/${CATMOOD_RUST_TARGET}/release")
  list(APPEND cargo --target "${CATMOOD_RUST_TARGET}")
  if(CMAKE_CROSSCOMPILING AND NOT MSVC)
    list(APPEND cargo --config "target.${CATMOOD_RUST_TARGET}.linker='${CMAKE_C_COMPILER}'")
  endif()
elseif(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "catmood does not know Rust's name for this platform: set CATMOOD_RUST_TARGET")
endif()

if(WIN32)
  set(shared "${built}/catmood.dll")
  if(MSVC)
    set(import "${built}/catmood.dll.lib")
    set(static "${built}/catmood.lib")
  else()
    set(import "${built}/libcatmood.dll.a")
    set(static "${built}/libcatmood.a")
  endif()
else()
  # Programs look for the shared library under its versioned name.
  set(shared "${PROJECT_BINARY_DIR}/libcatmood.so.${major}")
  if(APPLE)
    set(shared "${PROJECT_BINARY_DIR}/libcatmood.${major}.dylib")
  endif()
  set(static "${PROJECT_BINARY_DIR}/libcatmood.a")
  set(finish
    COMMAND "${CMAKE_COMMAND}" -E copy "${built}/libcatmood${CMAKE_SHARED_LIBRARY_SUFFIX}" "${shared}"
    COMMAND "${CMAKE_COMMAND}" -E env "SYSTEM=${CMAKE_SYSTEM_NAME}" "CC=${CMAKE_C_COMPILER}"
      sh packaging/seal-archive.sh "${built}/libcatmood.a" "${static}")
endif()

add_custom_command(OUTPUT "${shared}" "${static}" ${import}
  COMMAND ${cargo} ${finish}
  DEPENDS ${sources} Cargo.toml Cargo.lock build.rs
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" VERBATIM USES_TERMINAL)
add_custom_target(catmood_cargo ALL DEPENDS "${shared}" "${static}")

include(packaging/catmoodTargets.cmake)
catmood_add_targets(SHARED "${shared}" MAJOR "${major}" IMPORT "${import}" STATIC "${static}"
  INCLUDE "${PROJECT_SOURCE_DIR}/include" FORTRAN "${PROJECT_SOURCE_DIR}/bindings/fortran")
add_dependencies(catmood::catmood catmood_cargo)
add_dependencies(catmood::static catmood_cargo)

# Ninja does not see what a Fortran file includes.
file(GLOB parts CONFIGURE_DEPENDS bindings/fortran/parts/*.inc)
set_source_files_properties(bindings/fortran/catmood.f90 PROPERTIES OBJECT_DEPENDS "${parts}")
