# SPDX-License-Identifier: GPL-3.0-or-later
# Compiles the example flowgraphs into the package gnuradio.spacetime.examples, where the demo finds
# them. Each file's name is also its flowgraph's ID.
find_program(GRCC grcc REQUIRED)
set(folder ${SPACETIME_BUILD_PACKAGE}/examples)
file(GLOB flowgraphs CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.grc)
list(TRANSFORM flowgraphs REPLACE "^.*/(.*)\\.grc$" "${folder}/\\1.py" OUTPUT_VARIABLE compiled)

# A home of its own keeps grcc away from the user's cache and blocks.
add_custom_command(
    OUTPUT ${compiled}
    COMMAND ${CMAKE_COMMAND} -E env HOME=${PROJECT_BINARY_DIR}/grc/home
            PYTHONPATH=${SPACETIME_BUILD_MODULES} GRC_BLOCKS_PATH=${SPACETIME_GRC_BLOCKS}
            ${Python_EXECUTABLE} -B ${GRCC} -o ${folder} ${flowgraphs} > grcc.log 2>&1
            || (cat grcc.log && false)
    DEPENDS ${flowgraphs} ${SPACETIME_GRC_DEFINITIONS}
    COMMENT "Compiling the example flowgraphs")
add_custom_target(example_flowgraphs ALL DEPENDS ${compiled})
add_dependencies(example_flowgraphs grc_definitions)

install(DIRECTORY ${folder} DESTINATION ${SPACETIME_INSTALL_PACKAGE} FILES_MATCHING PATTERN *.py
        PATTERN __pycache__ EXCLUDE)
install(FILES ${flowgraphs} DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/spacetime)
