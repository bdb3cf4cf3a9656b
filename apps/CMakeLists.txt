# SPDX-License-Identifier: GPL-3.0-or-later
# The command finds its package relative to itself, in the build tree and once installed.
set(executable FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
                                WORLD_READ WORLD_EXECUTE)

file(RELATIVE_PATH modules_from_here ${CMAKE_CURRENT_BINARY_DIR} ${SPACETIME_BUILD_MODULES})
configure_file(gr_spacetime.in gr_spacetime @ONLY ${executable})

get_filename_component(modules ${GR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH modules_from_here ${CMAKE_INSTALL_FULL_BINDIR} ${modules})
configure_file(gr_spacetime.in installed/gr_spacetime @ONLY ${executable})
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/installed/gr_spacetime TYPE BIN)
