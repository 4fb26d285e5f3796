# The shared library, what `cmake --install` copies, and the Debian package.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(exports ${PROJECT_SOURCE_DIR}/cmake/partita.map)
add_library(partita_shared SHARED $<TARGET_OBJECTS:partita_graph>
                                  $<TARGET_OBJECTS:partita_bounds>
                                  $<TARGET_OBJECTS:partita_rewrite>
                                  $<TARGET_OBJECTS:partita_onnx_import>
                                  $<FILTER:$<TARGET_OBJECTS:partita_inputs>,INCLUDE,vnnlib>
                                  $<TARGET_OBJECTS:partita_verify>)
add_library(partita::partita ALIAS partita_shared)
target_link_libraries(partita_shared PRIVATE partita_onnx_import partita_inputs partita_verify)
target_link_options(partita_shared PRIVATE LINKER:--version-script=${exports} LINKER:--gc-sections
                                           LINKER:--as-needed LINKER:--no-undefined)
target_include_directories(partita_shared INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(partita_shared INTERFACE cxx_std_20)
# Sources keep compiling against later releases, but a minor release may add fields to a struct.
set_target_properties(partita_shared PROPERTIES
  OUTPUT_NAME partita EXPORT_NAME partita LINK_DEPENDS ${exports}
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

add_custom_command(OUTPUT partita.1.gz DEPENDS write_manual
                   COMMAND write_manual partita.1 COMMAND gzip -9nf partita.1)
add_custom_target(installable ALL DEPENDS partita partita_shared partita.1.gz)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/partita)
write_basic_package_version_file(partita-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS partita)
install(FILES ${PROJECT_BINARY_DIR}/partita-vnnlib TYPE BIN)
install(TARGETS partita_shared EXPORT partita)
install(EXPORT partita NAMESPACE partita:: FILE partita-config.cmake DESTINATION ${config_folder})
install(FILES ${PROJECT_BINARY_DIR}/partita-config-version.cmake DESTINATION ${config_folder})
install(DIRECTORY include/partita TYPE INCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/partita.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES README.md CHANGELOG.md TYPE DOC)
install(DIRECTORY docs examples models TYPE DOC PATTERN __pycache__ EXCLUDE)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The Partita project")
  set(CPACK_PACKAGE_DESCRIPTION
      "Partita proves that an ONNX network is robust, or finds an input that shows
it is not. This package has the program, the C++ library and the manual.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # The program loads LAPACK itself, which dpkg-shlibdeps cannot see.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "liblapack3 | liblapack.so.3")
  include(CPack)
endif()
