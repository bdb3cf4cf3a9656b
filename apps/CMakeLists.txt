# SPDX-License-Identifier: GPL-3.0-or-later
# The command finds its package relative to itself, in the build tree and once installed.
set(executable FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
                                WORLD_READ WORLD_EXECUTE)

file(RELATIVE_PATH modules_from_here ${CMAKE_CURRENT_BINARY_DIR} ${SPACETIME_BUILD_MODULES})
configure_file(gr_spacetime.in gr_spacetime @ONLY ${executable})

spacetime_installed_path(modules_from_here ${CMAKE_INSTALL_BINDIR} ${GR_PYTHON_DIR})
configure_file(gr_spacetime.in installed/gr_spacetime @ONLY ${executable})
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/installed/gr_spacetime TYPE BIN)

# The man page and the completions are written from the command's own parser.
set(folder ${CMAKE_CURRENT_BINARY_DIR}/help)
file(GLOB_RECURSE definitions CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/spacetime/*flags.py
     ${PROJECT_SOURCE_DIR}/python/spacetime/cli/*.py ${CMAKE_CURRENT_SOURCE_DIR}/write_help/*.py)
add_custom_command(
    OUTPUT ${folder}/gr_spacetime.1 ${folder}/gr_spacetime ${folder}/_gr_spacetime
    COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${SPACETIME_BUILD_MODULES}
            ${Python_EXECUTABLE} -B -m write_help ${folder}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    DEPENDS ${definitions} spacetime spacetime_python
    COMMENT "Writing the man page and the shell completions"
    VERBATIM)
add_custom_target(command_help ALL DEPENDS ${folder}/gr_spacetime.1)

install(FILES ${folder}/gr_spacetime.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${folder}/gr_spacetime
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES ${folder}/_gr_spacetime DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions)
