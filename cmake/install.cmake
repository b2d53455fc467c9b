# Installing, package files for CMake and pkg-config, and uninstalling.
include(CMakePackageConfigHelpers)

function(stim_install_library target namespace dependency requires)
  set(folder ${CMAKE_INSTALL_LIBDIR}/cmake/${target})
  set(staging ${PROJECT_BINARY_DIR}/package)
  file(RELATIVE_PATH to_prefix /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)
  install(TARGETS ${target} EXPORT ${target})
  install(EXPORT ${target} NAMESPACE ${namespace}:: FILE ${target}Targets.cmake DESTINATION ${folder})
  configure_file(cmake/config.cmake.in ${staging}/${target}Config.cmake @ONLY)
  configure_file(cmake/library.pc.in ${staging}/${target}.pc @ONLY)
  write_basic_package_version_file(${staging}/${target}ConfigVersion.cmake COMPATIBILITY SameMajorVersion)
  install(FILES ${staging}/${target}Config.cmake ${staging}/${target}ConfigVersion.cmake DESTINATION ${folder})
  install(FILES ${staging}/${target}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

stim_install_library(stimphy stimphy "" "")
install(DIRECTORY include/stimphy TYPE INCLUDE)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)

add_custom_target(uninstall ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
                  -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake)
if(NOT STIM_WITH_GNURADIO)
  return()
endif()

stim_install_library(gnuradio-stim gnuradio [[
enable_language(C) # GNU Radio's own package files need it
find_dependency(Gnuradio 3.10)
find_dependency(stimphy HINTS "${CMAKE_CURRENT_LIST_DIR}/..")]] "stimphy gnuradio-runtime")
install(DIRECTORY include/gnuradio TYPE INCLUDE)
install(TARGETS stim_virtual_usrp DESTINATION ${stim_uhd_dir})
install(FILES ${PROJECT_BINARY_DIR}/${stim_uhd_link_dir}/$<TARGET_FILE_NAME:stim_virtual_usrp>
        DESTINATION ${stim_uhd_link_dir})
install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/gr_stim TYPE BIN)
install(DIRECTORY grc/ DESTINATION ${stim_grc_dir})
install(DIRECTORY examples/ DESTINATION ${stim_examples_dir} PATTERN __pycache__ EXCLUDE
        PATTERN CMakeLists.txt EXCLUDE)
install(TARGETS code_bench DESTINATION ${stim_tools_dir})
if(TARGET dense_bench)
  install(TARGETS dense_bench DESTINATION ${stim_tools_dir})
endif()

# Which folder Python searches depends on the prefix, so it is asked at install time.
install(CODE "execute_process(
  COMMAND [[${PYTHON_EXECUTABLE}]] [[${CMAKE_CURRENT_LIST_DIR}/python_folder.py]] \"\${CMAKE_INSTALL_PREFIX}\"
  OUTPUT_VARIABLE stim_python_dir OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)")
set(package "\${stim_python_dir}/gnuradio/stim")
install(TARGETS stim_python DESTINATION ${package})
install(DIRECTORY python/stim/ DESTINATION ${package} PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(FILES $<TARGET_FILE_DIR:stim_python>/_layout.py DESTINATION ${package})

include(${CMAKE_CURRENT_LIST_DIR}/debian/package.cmake)
