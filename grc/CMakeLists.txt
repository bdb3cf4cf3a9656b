# SPDX-License-Identifier: GPL-3.0-or-later
# All definitions end up in one folder of the build tree, their menus filled in.
set(folder ${CMAKE_CURRENT_BINARY_DIR}/blocks)
file(MAKE_DIRECTORY ${folder})
file(GLOB sources CONFIGURE_DEPENDS *.yml.in)
list(TRANSFORM sources REPLACE "^.*/(.*\\.yml)\\.in$" "${folder}/\\1" OUTPUT_VARIABLE definitions)

add_custom_command(
    OUTPUT filled.stamp
    BYPRODUCTS ${definitions}
    COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${SPACETIME_BUILD_MODULES}
            ${Python_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/fill_menus.py ${folder} ${sources}
    COMMAND ${CMAKE_COMMAND} -E touch filled.stamp
    DEPENDS fill_menus.py ${sources} spacetime spacetime_python
    COMMENT "Filling in the GRC menus"
    VERBATIM)
add_custom_target(grc_definitions ALL DEPENDS filled.stamp)

set(SPACETIME_GRC_BLOCKS ${folder} PARENT_SCOPE)
set(SPACETIME_GRC_DEFINITIONS ${definitions} PARENT_SCOPE)
install(FILES ${definitions} DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
