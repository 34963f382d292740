# How a program links Gleaner. The build and the installed package both use this,
# since the answer depends on the Abseil that is found.
#
# A shared Abseil is some thirty libraries, so a program takes the code that it
# uses from the static archives beside them, where there are any. Those need not
# be position-independent, so a shared library cannot.

cmake_policy(VERSION 3.21)

set(gleaner_absl_targets
    absl::cleanup absl::flat_hash_map absl::flat_hash_set absl::function_ref absl::hash absl::stacktrace
    absl::status absl::statusor absl::str_format absl::strings absl::symbolize)

# Sets `out` to the given link items and all that they depend on, each before
# its dependencies.
function(gleaner_link_closure out)
  set(closure ${${out}})
  list(REVERSE ARGN)
  foreach(item IN LISTS ARGN)
    string(REGEX REPLACE "^\\$<LINK_ONLY:(.*)>$" "\\1" item "${item}")
    if(item MATCHES "^$|^::@" OR item IN_LIST closure OR item IN_LIST gleaner_dependents)
      continue()
    endif()
    if(TARGET ${item})
      get_property(dependencies TARGET ${item} PROPERTY INTERFACE_LINK_LIBRARIES)
      # Some of Abseil's targets depend on themselves.
      list(APPEND gleaner_dependents ${item})
      gleaner_link_closure(closure ${dependencies})
    endif()
    list(PREPEND closure "${item}")
  endforeach()
  set(${out} ${closure} PARENT_SCOPE)
endfunction()

# Sets `as_found` to the files and flags that link the given targets, and `light`
# to the same with archives for shared libraries, if each has one.
function(gleaner_link_files as_found light)
  set(items "")
  gleaner_link_closure(items ${ARGN})
  set(files "")
  set(archives "")
  set(has_archives TRUE)
  foreach(file IN LISTS items)
    if(TARGET ${file})
      get_target_property(type ${file} TYPE)
      get_target_property(is_imported ${file} IMPORTED)
      if(type STREQUAL INTERFACE_LIBRARY)
        continue()
      elseif(is_imported)
        get_target_property(file ${file} LOCATION)
      else()
        set(file $<TARGET_LINKER_FILE:${file}>)
      endif()
    endif()
    string(REGEX REPLACE "(/libabsl_[a-z0-9_]+)\\.so[.0-9]*$" "\\1.a" archive "${file}")
    if(NOT archive STREQUAL file AND NOT EXISTS "${archive}")
      set(has_archives FALSE)
    endif()
    list(APPEND files "${file}")
    list(APPEND archives "${archive}")
  endforeach()
  set(${as_found} ${files} PARENT_SCOPE)
  if(has_archives)
    set(files ${archives})
  endif()
  set(${light} ${files} PARENT_SCOPE)
endfunction()

# Sets `as_found` and `light` as above, for what links the target `library`. A
# shared Gleaner has loaded the shared Abseil already.
function(gleaner_abseil_files as_found light library)
  gleaner_link_files(files archives ${gleaner_absl_targets} ${ARGN})
  get_target_property(type ${library} TYPE)
  if(type STREQUAL SHARED_LIBRARY)
    set(archives ${files})
  endif()
  if(CMAKE_SYSTEM_NAME STREQUAL Linux AND files MATCHES "\\.so")
    set(needed -Wl,--push-state,--as-needed ${files} -Wl,--pop-state)
    if(archives STREQUAL files)
      set(archives ${needed})
    endif()
    set(files ${needed})
  endif()
  set(${as_found} ${files} PARENT_SCOPE)
  set(${light} ${archives} PARENT_SCOPE)
endfunction()

# Has `target` link the parts of Abseil that `library` needs, and any others that
# are given, by file. A program that exports symbols to plug-ins shares its Abseil.
function(gleaner_link_abseil target scope library)
  gleaner_abseil_files(as_found light ${library} ${ARGN})
  set(is_light "$<AND:$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>,$<NOT:$<BOOL:$<TARGET_PROPERTY:ENABLE_EXPORTS>>>>")
  get_target_property(is_imported absl::statusor IMPORTED)
  if(NOT is_imported)
    # Abseil is part of this build, which alone knows how to link it.
    foreach(part IN LISTS gleaner_absl_targets ARGN)
      target_link_libraries(${target} ${scope} $<LINK_ONLY:${part}>)
    endforeach()
  else()
    target_link_libraries(${target} ${scope} "$<${is_light}:${light}>" "$<$<NOT:${is_light}>:${as_found}>")
  endif()
endfunction()

# What a C compiler does not link by itself.
set(gleaner_cxx_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER gleaner_cxx_runtime INCLUDE REGEX "c\\+\\+|^m$")
list(REMOVE_DUPLICATES gleaner_cxx_runtime)

# Defines gleaner::c, and gleaner::abseil for `library` to depend on.
function(gleaner_add_linking_targets library)
  add_library(gleaner::abseil INTERFACE IMPORTED GLOBAL)
  gleaner_link_abseil(gleaner::abseil INTERFACE ${library})
  foreach(usage INCLUDE_DIRECTORIES COMPILE_DEFINITIONS)
    get_property(value TARGET absl::statusor PROPERTY INTERFACE_${usage})
    set_property(TARGET gleaner::abseil PROPERTY INTERFACE_${usage} ${value})
  endforeach()

  # It names files, since CMake would link a C++ target with the C++ compiler.
  add_library(gleaner::c INTERFACE IMPORTED GLOBAL)
  add_dependencies(gleaner::c ${library})
  foreach(usage INCLUDE_DIRECTORIES COMPILE_OPTIONS LINK_OPTIONS)
    get_property(value TARGET ${library} PROPERTY INTERFACE_${usage})
    set_property(TARGET gleaner::c PROPERTY INTERFACE_${usage} ${value})
  endforeach()
  gleaner_link_files(threads unused Threads::Threads)
  get_target_property(is_imported ${library} IMPORTED)
  if(is_imported)
    get_target_property(file ${library} LOCATION)
  else()
    set(file $<TARGET_LINKER_FILE:${library}>)
  endif()
  target_link_libraries(gleaner::c INTERFACE ${file})
  gleaner_link_abseil(gleaner::c INTERFACE ${library})
  target_link_libraries(gleaner::c INTERFACE ${gleaner_cxx_runtime} ${threads})
endfunction()
