add_library(stim_virtual_usrp MODULE antenna_feed.cc board.cc device.cc front_end.cc
            settings.cc)
target_include_directories(stim_virtual_usrp PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(stim_virtual_usrp PRIVATE stimphy UHD::UHD)
set_target_properties(stim_virtual_usrp PROPERTIES UNITY_BUILD ON)
stim_place(stim_virtual_usrp ${stim_uhd_dir})

# When the module is loaded through its link, $ORIGIN is the link's folder.
file(RELATIVE_PATH link_to_libraries /${stim_uhd_link_dir} /${CMAKE_INSTALL_LIBDIR})
set_property(TARGET stim_virtual_usrp APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${link_to_libraries}")
set(link ${PROJECT_BINARY_DIR}/${stim_uhd_link_dir}/libstim_virtual_usrp.so)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${stim_uhd_link_dir})
file(CREATE_LINK ${link_to_libraries}/uhd/modules/libstim_virtual_usrp.so ${link} SYMBOLIC)
