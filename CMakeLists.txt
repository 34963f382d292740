# The library and lox, for projects that do not use Bazel. The tests and
# benchmarks build with Bazel alone.
cmake_minimum_required(VERSION 3.21)
project(gleaner VERSION 0.1.0 DESCRIPTION "A precise garbage collector for interpreters" LANGUAGES CXX)

option(GLEANER_CHECKED "Checked mode, for the library and all that links it" OFF)
option(GLEANER_BUILD_LOX "Build the example interpreter" ${PROJECT_IS_TOP_LEVEL})
option(GLEANER_INSTALL "Add install and package rules" ${PROJECT_IS_TOP_LEVEL})
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

find_package(Threads REQUIRED)
if(NOT TARGET absl::statusor)
  find_package(absl REQUIRED)
endif()
set(gleaner_absl
    cleanup flat_hash_map flat_hash_set function_ref hash stacktrace status statusor str_format strings symbolize)
list(TRANSFORM gleaner_absl PREPEND absl:: OUTPUT_VARIABLE gleaner_absl_targets)

file(GLOB_RECURSE gleaner_sources CONFIGURE_DEPENDS base/*.cc gc/*.cc heap/*.cc runtime/*.cc)
add_library(gleaner ${gleaner_sources})
add_library(gleaner::gleaner ALIAS gleaner)
target_compile_features(gleaner PUBLIC cxx_std_20)
target_include_directories(gleaner BEFORE
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(gleaner PUBLIC Threads::Threads ${gleaner_absl_targets})
# The library needs these itself, whatever a parent project has turned off.
target_compile_options(gleaner PRIVATE -fexceptions -fno-semantic-interposition)
# Inline code knows the library's layouts, so each release is its own ABI.
set_target_properties(gleaner PROPERTIES SOVERSION ${PROJECT_VERSION} POSITION_INDEPENDENT_CODE ON)
if(GLEANER_CHECKED)
  set(gleaner_checked_flags -DGLEANER_CHECKED -fno-omit-frame-pointer)
  target_compile_options(gleaner PUBLIC ${gleaner_checked_flags})
endif()

if(GLEANER_BUILD_LOX)
  file(GLOB lox_sources CONFIGURE_DEPENDS examples/lox/*.cc)
  add_executable(lox ${lox_sources})
  target_include_directories(lox PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(lox PRIVATE gleaner::gleaner absl::flags absl::flags_reflection)
endif()

if(GLEANER_INSTALL)
  include(cmake/install.cmake)
endif()
