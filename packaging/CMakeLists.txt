# `cmake --install`, and the Debian package. An installation may be moved: its files find each
# other by relative paths.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS tracehook_command shim)
install(FILES ${PROJECT_SOURCE_DIR}/include/tracehook.h TYPE INCLUDE)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME tracehook)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ TYPE DOC)

add_custom_command(OUTPUT tracehook.1
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/write-manual.sh $<TARGET_FILE:tracehook_command>
          ${CMAKE_CURRENT_SOURCE_DIR}/tracehook.1.in tracehook.1
  DEPENDS tracehook_command write-manual.sh tracehook.1.in VERBATIM)
add_custom_target(manual ALL DEPENDS tracehook.1)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tracehook.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

file(RELATIVE_PATH headers_from_libraries ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(tracehook.pc.in tracehook.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tracehook.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# The claims need the header and no library.
add_library(tracehook_header INTERFACE)
set_target_properties(tracehook_header PROPERTIES EXPORT_NAME header)
set_target_properties(tracehook-sync PROPERTIES EXPORT_NAME sync)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/tracehook)
install(TARGETS tracehook-sync tracehook_header EXPORT tracehook
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT tracehook NAMESPACE tracehook:: FILE tracehookConfig.cmake
        DESTINATION ${package_folder})
write_basic_package_version_file(tracehookConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tracehookConfigVersion.cmake
        DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "tracehook maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Records a run of a Linux program that need not be rebuilt, and reports its\ndata races.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# libdw loads it when DEBUGINFOD_URLS is set.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libdebuginfod1)
include(CPack)
