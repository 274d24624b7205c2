# What is installed, and the Debian package that each component becomes.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

function(install_manual component name purpose program)
  set(page ${PROJECT_BINARY_DIR}/man/${name}.1)
  add_custom_command(OUTPUT ${page}.gz DEPENDS ${program} VERBATIM
    COMMAND ${CMAKE_COMMAND} -E make_directory ${PROJECT_BINARY_DIR}/man
    COMMAND ${program} ${ARGN} --man-page ${name} ${purpose} > ${page}
    COMMAND gzip -9nf ${page})
  add_custom_target(${name}-manual ALL DEPENDS ${page}.gz)
  install(FILES ${page}.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT ${component})
endfunction()

function(install_program component program)
  install(TARGETS ${program} COMPONENT ${component})
  install(FILES cmake/completion.bash RENAME ${program} COMPONENT ${component}
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endfunction()

# A unit must name its program by its full path.
function(install_unit component unit)
  cmake_path(GET unit FILENAME name)
  install(CODE "
    file(READ ${PROJECT_SOURCE_DIR}/${unit} text)
    string(REPLACE /usr/bin/ \${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_BINDIR}/ text \"\${text}\")
    file(WRITE ${PROJECT_BINARY_DIR}/${name} \"\${text}\")" COMPONENT ${component})
  install(FILES ${PROJECT_BINARY_DIR}/${name} DESTINATION lib/systemd/system COMPONENT ${component})
endfunction()

set(docs ${CMAKE_INSTALL_DATADIR}/doc)

install_program(collector spanwise)
install_unit(collector collector/spanwise-collector.service)
install_manual(collector spanwise "tell where along a path packets are lost or delayed" spanwise)
install_manual(collector spanwise-analyze "compare captures from several points" spanwise analyze)
install_manual(collector spanwise-collect "compare the reports of probes" spanwise collect)
install_manual(collector spanwise-compose "estimate a path from its segments" spanwise compose)
install_manual(collector spanwise-inspect "show what each frame holds" spanwise inspect)
install(FILES collector/prometheus/alerts.yml DESTINATION ${CMAKE_INSTALL_DATADIR}/spanwise
        COMPONENT collector)
install(FILES README.md collector/collector.conf DESTINATION ${docs}/spanwise COMPONENT collector)
install(DIRECTORY docs pcaps DESTINATION ${docs}/spanwise COMPONENT collector)

install_program(probe spanwise-probe)
install_program(probe spanwise-send)
install_unit(probe probes/spanwise-probe@.service)
install_manual(probe spanwise-probe "report when packets pass a point" spanwise-probe)
install_manual(probe spanwise-send "send ITU-T O.211 test packets" spanwise-send)
install(FILES probes/probe.conf DESTINATION ${docs}/spanwise-probe COMPONENT probe)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Spanwise)
install(TARGETS spanwise_library EXPORT Spanwise COMPONENT library
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES include/spanwise/spanwise.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/spanwise
        COMPONENT library)
install(EXPORT Spanwise NAMESPACE Spanwise:: FILE SpanwiseConfig.cmake DESTINATION ${package_dir}
        COMPONENT library)
write_basic_package_version_file(SpanwiseConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/SpanwiseConfigVersion.cmake DESTINATION ${package_dir}
        COMPONENT library)
install(DIRECTORY library/example DESTINATION ${docs}/libspanwise-dev COMPONENT library)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Spanwise project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_COLLECTOR_PACKAGE_NAME spanwise)
set(CPACK_DEBIAN_COLLECTOR_DESCRIPTION "The analysis of captures, and the collector.")
set(CPACK_DEBIAN_PROBE_PACKAGE_NAME spanwise-probe)
set(CPACK_DEBIAN_PROBE_DESCRIPTION "The probe, and the sender of test packets.")
set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME libspanwise-dev)
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "The library, its header and its CMake package.")
include(CPack)
