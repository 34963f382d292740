# Builds Gleaner, Lox and the tests for another platform or toolchain, and runs
# the tests with ctest. The scripts in tools/ use it: see tools/platforms.sh.
cmake_minimum_required(VERSION 3.21)
project(gleaner_platform_tests C CXX)
set(root ${CMAKE_CURRENT_SOURCE_DIR}/../..)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POLICY_VERSION_MINIMUM 3.5)  # For old sources under CMake 4.

set(ABSEIL_SOURCE "" CACHE PATH "Abseil's source, unless an installed one is to be found")
set(GOOGLETEST_SOURCE /usr/src/googletest CACHE PATH "GoogleTest's source")
set(TEST_LINK_OPTIONS "" CACHE STRING "For the test programs alone")
if(ABSEIL_SOURCE)
  set(ABSL_PROPAGATE_CXX_STD ON CACHE BOOL "")
  add_subdirectory(${ABSEIL_SOURCE} abseil EXCLUDE_FROM_ALL)
  get_target_property(absl_headers absl::config INTERFACE_INCLUDE_DIRECTORIES)
  include_directories(SYSTEM ${absl_headers})
  if(EMSCRIPTEN)
    # Abseil 20220623 has no room for a condition variable there, so it gets a
    # semaphore. With one thread, nothing ever waits on that.
    target_compile_options(absl_synchronization PRIVATE
      -DABSL_FORCE_WAITER_MODE=1 -includesemaphore.h "-Dsem_timedwait(semaphore,time)=sem_wait(semaphore)")
  elseif(CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_compile_definitions(absl_malloc_internal PRIVATE _LARGEFILE64_SOURCE)  # For musl's off64_t.
  endif()
endif()
add_subdirectory(${GOOGLETEST_SOURCE} googletest EXCLUDE_FROM_ALL)

# Each program compiles as one file, which is much faster.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(GLEANER_BUILD_LOX ON CACHE BOOL "")
add_subdirectory(${root} gleaner)
set_target_properties(gleaner PROPERTIES UNITY_BUILD_BATCH_SIZE 40)

add_executable(c_list ${root}/examples/c_list.c)
target_link_libraries(c_list gleaner::c)
foreach(target gleaner lox c_list)
  target_compile_options(${target} PRIVATE -O2 -Wall -Wextra -Wconversion -Wsign-conversion -Werror)
endforeach()

# The tests find their files and Lox from this folder, as they do under Bazel.
set(run ${PROJECT_BINARY_DIR}/run)
file(MAKE_DIRECTORY ${run}/tmp)
foreach(name tests CMakeLists.txt MODULE.bazel)
  file(CREATE_LINK ${root}/${name} ${run}/${name} SYMBOLIC)
endforeach()
if(CMAKE_CROSSCOMPILING_EMULATOR AND NOT WIN32)
  file(GENERATE OUTPUT ${run}/examples/lox/lox
       CONTENT "#!/bin/sh\nexec '$<JOIN:${CMAKE_CROSSCOMPILING_EMULATOR},' '>' '$<TARGET_FILE:lox>' \"$@\"\n"
       FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
else()
  set_target_properties(lox PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${run}/examples/lox)
endif()

enable_testing()
add_test(NAME c_list COMMAND c_list)
if(EMSCRIPTEN)
  target_link_options(c_list PRIVATE -sALLOW_MEMORY_GROWTH -sDEFAULT_TO_CXX)
  return()  # The other tests need threads and processes.
endif()

file(GLOB sources CONFIGURE_DEPENDS ${root}/tests/support/*.cc)
add_library(support STATIC ${sources})
target_include_directories(support PUBLIC ${root})
target_link_libraries(support PUBLIC gleaner::gleaner gmock_main)
target_link_options(support PUBLIC ${TEST_LINK_OPTIONS})

# One program of the sources that match the patterns, which are under tests/.
# Only the random tests run for long enough to be worth optimising.
function(add_tests name)
  list(TRANSFORM ARGN PREPEND ${root}/tests/)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  list(FILTER sources EXCLUDE REGEX "/tests/(${apart})_test.cc$")
  add_executable(${name} ${sources})
  target_link_libraries(${name} support)
  target_compile_options(${name} PRIVATE $<IF:$<IN_LIST:${name},model$<SEMICOLON>c_model$<SEMICOLON>raw_locals>,-O1,-O0>)
  if(MINGW)
    target_compile_options(${name} PRIVATE -Wa,-mbig-obj)
  endif()
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1 --gtest_output=xml:${name}.xml WORKING_DIRECTORY ${run})
  file(MAKE_DIRECTORY ${run}/tmp/${name})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "TEST_TMPDIR=${run}/tmp/${name}/;TEMP=${run}/tmp/${name}")
endfunction()

# Each of these needs a process to itself, and `linux_tests` need Linux.
set(linux_tests heap/arena_refusal runtime/lifecycle runtime/output runtime/process runtime/resources)
string(JOIN | apart gc/collectors/new_collector runtime/exit ${linux_tests})
add_tests(runtime_a_to_m runtime/[a-m]*_test.cc runtime/opaque.cc)
add_tests(runtime_n_to_s runtime/[n-s]*_test.cc)
add_tests(runtime_t_to_z runtime/[t-z]*_test.cc)
add_tests(c_and_inspect runtime/*/*.cc)
add_tests(heap_and_gc base/*.cc heap/*.cc gc/*/*.cc gc/*/*/*.cc)
add_tests(model model/model_test.cc model/program.cc)
add_tests(c_model model/c_*.cc)
add_tests(raw_locals model/raw_locals.cc)
add_tests(lox_tests examples/lox_test.cc examples/lox_errors_test.cc)
add_dependencies(lox_tests lox)

set(apart none)
add_tests(exit runtime/exit_test.cc)
add_tests(new_collector gc/collectors/new_collector_test.cc)
# An emulator has limits, mappings and signals of its own.
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
  foreach(test IN LISTS linux_tests)
    cmake_path(GET test FILENAME name)
    add_tests(${name} ${test}_test.cc)
  endforeach()
endif()
