file(GLOB sources CONFIGURE_DEPENDS *.cc ../usrp/*.cc)
add_library(gnuradio-stim SHARED ${sources})
add_library(gnuradio::gnuradio-stim ALIAS gnuradio-stim)
target_include_directories(gnuradio-stim PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(gnuradio-stim PUBLIC stimphy gnuradio::gnuradio-runtime
                      PRIVATE gnuradio::gnuradio-uhd)
# GNU Radio's headers take far longer to compile than our code does, so they are compiled once.
set_target_properties(gnuradio-stim PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                      VERSION ${stim_abi}.0.0 SOVERSION ${stim_abi})
