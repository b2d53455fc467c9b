# GNU Radio's package config has set PYTHON_EXECUTABLE to the interpreter that it was built for.
find_package(pybind11 REQUIRED)

# The package stands at the same depth under any prefix; cmake/install.cmake picks the real folder.
set(package_dir lib/python3/dist-packages/gnuradio/stim)

file(GLOB sources CONFIGURE_DEPENDS stim/bindings/*.cc)
pybind11_add_module(stim_python NO_EXTRAS ${sources})
target_include_directories(stim_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(stim_python PRIVATE gnuradio-stim)
target_compile_options(stim_python PRIVATE $<$<CONFIG:Release>:-O1>) # glue, and slow to optimise
set_target_properties(stim_python PROPERTIES UNITY_BUILD ON)
stim_place(stim_python ${package_dir})

# Links, so that an edit needs no rebuild.
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/stim
     stim/*.py stim/*.pyi stim/py.typed)
foreach(module IN LISTS modules)
  get_filename_component(folder ${PROJECT_BINARY_DIR}/${package_dir}/${module} DIRECTORY)
  file(MAKE_DIRECTORY ${folder})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/stim/${module}
       ${PROJECT_BINARY_DIR}/${package_dir}/${module} SYMBOLIC)
endforeach()

foreach(part IN ITEMS grc examples)
  get_filename_component(folder ${PROJECT_BINARY_DIR}/${stim_${part}_dir} DIRECTORY)
  file(MAKE_DIRECTORY ${folder})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${part} ${PROJECT_BINARY_DIR}/${stim_${part}_dir} SYMBOLIC)
endforeach()

file(RELATIVE_PATH package_to_prefix /${package_dir} /)
configure_file(_layout.py.in ${PROJECT_BINARY_DIR}/${package_dir}/_layout.py @ONLY)
configure_file(${PROJECT_SOURCE_DIR}/apps/gr_stim.in ${PROJECT_BINARY_DIR}/bin/gr_stim @ONLY)

# The first python3 on a user's PATH need not be GNU Radio's. With `./run exec`, it is.
file(CREATE_LINK ${PYTHON_EXECUTABLE} ${PROJECT_BINARY_DIR}/bin/python3 SYMBOLIC)
