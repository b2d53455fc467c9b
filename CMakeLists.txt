cmake_minimum_required(VERSION 3.20)
project(gr-stim VERSION 1.1.0 LANGUAGES C CXX
        DESCRIPTION "Space-Time Index Modulation for GNU Radio")

# The soname. Raise it when a struct that callers allocate grows, or a block gains a virtual function.
set(stim_abi 2)

option(STIM_WITH_GNURADIO "Build the blocks, Python and the virtual USRP, not libstimphy alone" ON)
option(STIM_BUILD_TESTS "Build the C and C++ tests" OFF)
set(STIM_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)
if(STIM_SANITIZE)
  add_compile_options(-g1 -fsanitize=${STIM_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${STIM_SANITIZE})
endif()

include(cmake/layout.cmake)
find_package(Volk REQUIRED)
if(STIM_WITH_GNURADIO)
  find_package(Gnuradio 3.10 REQUIRED COMPONENTS uhd)
  find_package(UHD REQUIRED)
endif()
if(STIM_BUILD_TESTS)
  enable_testing()
endif()

add_subdirectory(lib)
if(STIM_WITH_GNURADIO)
  add_subdirectory(python)
endif()
include(cmake/install.cmake)
