# The Debian package, which `cpack` makes.
set(here ${CMAKE_CURRENT_LIST_DIR})
set(STIM_MAINTAINER "The gr-stim project <gr-stim@maintainer.invalid>" CACHE STRING
    "Who answers for the Debian package; the default address takes no mail")

configure_file(${here}/shlibs.in package/shlibs @ONLY)
configure_file(${here}/changelog.in package/changelog @ONLY)
install(CODE "execute_process(COMMAND gzip -9nkf [[${PROJECT_BINARY_DIR}/package/changelog]]
                              COMMAND_ERROR_IS_FATAL ANY)" COMPONENT debian EXCLUDE_FROM_ALL)
install(FILES ${here}/copyright ${PROJECT_BINARY_DIR}/package/changelog.gz TYPE DOC
        COMPONENT debian EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "${STIM_MAINTAINER}")
set(CPACK_PACKAGE_DESCRIPTION "Blocks, Python classes, a C library, a burst modem and a virtual USRP.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
math(EXPR next_python "${PYTHON_VERSION_MINOR} + 1")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, python3 (>= 3.${PYTHON_VERSION_MINOR}), python3 (<< 3.${next_python}), \
python3-numpy, python3-scipy, python3-matplotlib, python3-pyqtgraph, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, libliquid-dev, python3-distributed, iproute2, iputils-ping")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${here}/postinst ${here}/postrm ${here}/prerm ${here}/triggers
    ${PROJECT_BINARY_DIR}/package/shlibs)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

# Packed as components, the files are listed apart from install_manifest.txt, which uninstall reads.
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
include(CPack)
