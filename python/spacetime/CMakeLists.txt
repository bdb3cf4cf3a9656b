# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
spacetime_add_extension(spacetime_python ${bindings})
target_include_directories(spacetime_python PRIVATE
    ${PROJECT_SOURCE_DIR}/lib/blocks ${PROJECT_SOURCE_DIR}/lib/core)
target_link_libraries(spacetime_python PRIVATE gnuradio-spacetime)
# The bindings only pass arguments along, and compile much faster like this.
target_compile_options(spacetime_python PRIVATE -O1)

# A source that has moved or gone leaves its link behind.
file(GLOB_RECURSE links ${SPACETIME_BUILD_PACKAGE}/*.py ${SPACETIME_BUILD_PACKAGE}/*.yml)
foreach(link ${links})
    if(NOT EXISTS ${link})
        file(REMOVE ${link})
    endif()
endforeach()

# Links rather than copies: an edit takes effect without a build.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.yml)
foreach(source ${sources})
    get_filename_component(folder ${source} DIRECTORY)
    file(MAKE_DIRECTORY ${SPACETIME_BUILD_PACKAGE}/${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${source} ${SPACETIME_BUILD_PACKAGE}/${source}
         SYMBOLIC)
    install(FILES ${source} DESTINATION ${SPACETIME_INSTALL_PACKAGE}/${folder})
endforeach()
