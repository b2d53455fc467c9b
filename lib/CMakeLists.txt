# libstimphy: C11, with no trace of GNU Radio.

# As in liquid-dsp and VOLK, nothing here relies on C's handling of infinite complex products.
set(c_options -Wall -Wextra -Wshadow -ffp-contract=fast -fno-math-errno
    $<$<C_COMPILER_ID:GNU>:-fcx-limited-range>)

function(stim_c_settings target)
  set_target_properties(${target} PROPERTIES C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF
                        C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${target} PRIVATE ${c_options})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
endfunction()

file(GLOB sources CONFIGURE_DEPENDS base/*.c simd/*.c signal/*.c detect/*.c code/*.c burst/*.c
     receive/*.c simulate/*.c)
set(kernels ${sources})
list(FILTER kernels INCLUDE REGEX "_kernel\\.c$")
list(FILTER sources EXCLUDE REGEX "_kernel\\.c$")

add_library(stimphy SHARED ${sources})
add_library(stimphy::stimphy ALIAS stimphy)
stim_c_settings(stimphy)
target_include_directories(stimphy INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_definitions(stimphy PRIVATE STIM_VERSION="${PROJECT_VERSION}")
find_package(Threads REQUIRED)
target_link_libraries(stimphy PRIVATE Volk::volk Threads::Threads m)
set_target_properties(stimphy PROPERTIES VERSION ${stim_abi}.0.0 SOVERSION ${stim_abi})

# The kernels are compiled once for each SIMD path; simd/dispatch.h picks one at run time.
set(paths generic)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  list(APPEND paths avx2 avx512)
endif()
set(avx2_options -mavx2 -mfma)
set(avx512_options ${avx2_options} -mavx512f -mavx512dq -mavx512bw -mavx512vl)
foreach(path IN LISTS paths)
  add_library(kernels_${path} OBJECT ${kernels})
  stim_c_settings(kernels_${path})
  target_compile_definitions(kernels_${path} PRIVATE STIM_PATH=${path})
  target_compile_options(kernels_${path} PRIVATE ${${path}_options})
  target_sources(stimphy PRIVATE $<TARGET_OBJECTS:kernels_${path}>)
endforeach()

if(STIM_WITH_GNURADIO)
  add_subdirectory(blocks)
  add_subdirectory(usrp/virtual)
endif()
add_subdirectory(tests)
