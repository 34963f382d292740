# Abseil's package and the C++ runtime are found through the C++ compiler.
if(NOT CMAKE_CXX_COMPILER_LOADED)
  enable_language(CXX)
endif()

include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(absl)
include(${CMAKE_CURRENT_LIST_DIR}/gleaner-targets.cmake)
if(NOT TARGET gleaner::c)
  include(${CMAKE_CURRENT_LIST_DIR}/gleaner-linking.cmake)
  gleaner_add_linking_targets(gleaner::gleaner)
endif()
