# Installs the library with its CMake and pkg-config files, and packages it.
# Everything is relative to where it lands, so a package can be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gleaner)

install(TARGETS gleaner EXPORT gleaner INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/gleaner TYPE INCLUDE)
install(DIRECTORY docs/ TYPE DOC)
install(FILES debug/gleaner_gdb.py DESTINATION ${CMAKE_INSTALL_DATADIR}/gleaner)
install(EXPORT gleaner NAMESPACE gleaner:: FILE gleaner-targets.cmake DESTINATION ${config_dir})
write_basic_package_version_file(gleaner-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/gleaner-config.cmake cmake/gleaner-linking.cmake ${PROJECT_BINARY_DIR}/gleaner-config-version.cmake
        DESTINATION ${config_dir})
if(GLEANER_BUILD_LOX)
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(lox PROPERTIES INSTALL_RPATH $<$<BOOL:${BUILD_SHARED_LIBS}>:$ORIGIN/${bin_to_lib}>)
  install(TARGETS lox)
endif()

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN gleaner_checked_flags " " pc_checked)
function(gleaner_install_pc pc_name pc_cflags pc_requires pc_libs)
  list(JOIN pc_requires " " pc_requires)
  list(JOIN pc_libs " " pc_libs)
  configure_file(cmake/gleaner.pc.in ${pc_name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${pc_name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()
list(TRANSFORM gleaner_absl_targets REPLACE :: _ OUTPUT_VARIABLE requires)
list(TRANSFORM gleaner_cxx_runtime PREPEND -l OUTPUT_VARIABLE libs)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  list(APPEND libs -Wl,--as-needed)
endif()
# GCC and Clang put what follows -Wp before the other options, so C++20 becomes
# the default, which any -std on the command line overrides.
gleaner_install_pc(gleaner -Wp,-std=c++20 "${requires}" "${libs}")

gleaner_abseil_files(as_found light gleaner)
if(NOT light STREQUAL as_found)
  get_target_property(absl_folder absl::statusor LOCATION)
  cmake_path(GET absl_folder PARENT_PATH absl_folder)
  list(FILTER light EXCLUDE REGEX "^\\$<")  # What Abseil adds for other systems.
  list(TRANSFORM light REPLACE "^.*/(libabsl_.*)$" "-l:\\1")
  list(PREPEND libs -L${absl_folder} ${light})
  # The archives cannot go into a shared library. For one of those, this file has
  # GCC link the shared Abseil first. Clang ignores it.
  list(FILTER as_found INCLUDE REGEX "/libabsl_")
  list(JOIN as_found " " shared)
  file(WRITE ${PROJECT_BINARY_DIR}/gleaner-c.specs
       "*link:\n+ %{shared:--push-state --no-as-needed ${shared} --pop-state}\n\n")
  install(FILES ${PROJECT_BINARY_DIR}/gleaner-c.specs DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
  list(APPEND libs "-specs=\${pcfiledir}/gleaner-c.specs" -Wno-unused-command-line-argument)
  set(requires "")
endif()
gleaner_install_pc(gleaner-c "" "${requires}" "${libs}")

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_CONTACT "The Gleaner project")
set(CPACK_DEBIAN_PACKAGE_NAME libgleaner-dev)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libabsl-dev)
include(CPack)
