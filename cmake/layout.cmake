# Where things go under the prefix. The build folder has the same layout, and every part finds the
# others by a relative path, so the prefix may be chosen as late as `cmake --install --prefix`.

# Not the multiarch folder, which would tie the build to the prefix /usr.
set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Libraries, under the prefix")
include(GNUInstallDirs)

set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR})
set(CMAKE_INSTALL_RPATH "$ORIGIN")
# UHD looks for modules under share/, where no machine code belongs. So only a link stands there.
set(stim_uhd_dir ${CMAKE_INSTALL_LIBDIR}/uhd/modules)
set(stim_uhd_link_dir ${CMAKE_INSTALL_DATADIR}/uhd/modules)
set(stim_grc_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
set(stim_examples_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/stim)
set(stim_tools_dir ${CMAKE_INSTALL_LIBDIR}/gr-stim)

# Lets a target that is installed in `folder` find our libraries.
function(stim_place target folder)
  file(RELATIVE_PATH to_libraries /${folder} /${CMAKE_INSTALL_LIBDIR})
  set_target_properties(${target} PROPERTIES INSTALL_RPATH "$ORIGIN/${to_libraries}"
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder}
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
endfunction()
