include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/grassmann)
file(RELATIVE_PATH libraries_from_programs ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})

# A site's PETSc is rarely on the loader's path.
set_target_properties(grassmann PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS grassmann EXPORT grassmann)
install(DIRECTORY include/ TYPE INCLUDE)
install(FILES LICENSE README.md CHANGELOG.md CITATION.cff TYPE DOC)
install(DIRECTORY docs TYPE DOC)
# Module files suit one compiler only, so the source is there for the others.
install(FILES src/bindings/grassmann.f90 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/grassmann)
if(TARGET grassmann_fortran)
  install(TARGETS grassmann_fortran EXPORT grassmann)
  install(FILES ${PROJECT_BINARY_DIR}/modules/grassmann.mod DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/grassmann)
endif()
if(TARGET grassmann_program)
  set_target_properties(grassmann_program PROPERTIES INSTALL_RPATH "$ORIGIN/${libraries_from_programs}"
                        INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS grassmann_program)
  install(DIRECTORY job_scripts DESTINATION ${CMAKE_INSTALL_DATADIR}/grassmann USE_SOURCE_PERMISSIONS
          PATTERN __pycache__ EXCLUDE)
endif()

install(EXPORT grassmann NAMESPACE grassmann:: FILE grassmann-targets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(grassmann-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/grassmann-config.cmake ${PROJECT_BINARY_DIR}/grassmann-config-version.cmake
        DESTINATION ${package_folder})

file(RELATIVE_PATH includes_from_pc ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(packages grassmann)
if(TARGET grassmann_fortran)
  list(APPEND packages grassmann-fortran)
endif()
foreach(package ${packages})
  configure_file(cmake/${package}.pc.in ${package}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${package}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The grassmann developers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenmpi-dev, openmpi-bin")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenblas0, python3-matplotlib")
  include(CPack)
endif()
