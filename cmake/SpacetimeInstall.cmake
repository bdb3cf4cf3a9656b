# SPDX-License-Identifier: GPL-3.0-or-later
# The rules that the parts share for installing. Installed files find each other by relative paths,
# so `cmake --install --prefix` works, and so does moving a prefix.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The way from one installed folder to another. Each is absolute, or relative to the prefix.
function(spacetime_installed_path result from to)
    get_filename_component(from "${from}" ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    get_filename_component(to "${to}" ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    cmake_path(RELATIVE_PATH to BASE_DIRECTORY ${from})
    set(${result} "${to}" PARENT_SCOPE)
endfunction()

# Installs a binary that finds our libraries by RPATH. Further arguments go to install().
function(spacetime_install_binary target folder)
    spacetime_installed_path(libraries ${folder} ${CMAKE_INSTALL_LIBDIR})
    set_target_properties(${target} PROPERTIES
        INSTALL_RPATH "$ORIGIN/${libraries}" INSTALL_RPATH_USE_LINK_PATH ON)
    install(TARGETS ${target} ${ARGN} DESTINATION ${folder})
endfunction()

# Installs a library, and the package with which find_package(NAME) gives NAMESPACE::NAME.
# Before 1.0, a minor version may change the size of a struct or a class. Source still compiles,
# so a project that asks for an earlier version accepts this one.
function(spacetime_install_library name namespace)
    set(folder ${CMAKE_INSTALL_LIBDIR}/cmake/${name})
    set_target_properties(${name} PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
    add_library(${namespace}::${name} ALIAS ${name})
    spacetime_install_binary(${name} ${CMAKE_INSTALL_LIBDIR} EXPORT ${name})
    install(EXPORT ${name} NAMESPACE ${namespace}:: FILE ${name}-targets.cmake
            DESTINATION ${folder})
    write_basic_package_version_file(${name}-config-version.cmake COMPATIBILITY SameMajorVersion)
    install(FILES ${PROJECT_SOURCE_DIR}/cmake/${name}-config.cmake
                  ${CMAKE_CURRENT_BINARY_DIR}/${name}-config-version.cmake DESTINATION ${folder})
endfunction()

function(spacetime_install_pkg_config)
    set(folder ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
    if(CMAKE_INSTALL_PREFIX STREQUAL "/usr" AND CMAKE_SKIP_INSTALL_RPATH)
        set(prefix /usr) # a system package, whose folders pkg-config leaves out if it knows them
    else()
        spacetime_installed_path(up ${folder} .)
        set(prefix "\${pcfiledir}/${up}")
        set(rpath " -Wl,-rpath,\${libdir}")
    endif()
    spacetime_installed_path(libdir . ${CMAKE_INSTALL_LIBDIR})
    spacetime_installed_path(includedir . ${CMAKE_INSTALL_INCLUDEDIR})
    configure_file(${PROJECT_SOURCE_DIR}/cmake/spacetime.pc.in spacetime.pc @ONLY)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/spacetime.pc DESTINATION ${folder})
endfunction()

# Hidden visibility alone still exports what a C++ binary instantiates from other people's headers.
function(spacetime_limit_exports target)
    set(script ${PROJECT_SOURCE_DIR}/cmake/exports.map)
    target_link_options(${target} PRIVATE -Xlinker --version-script=${script})
    set_target_properties(${target} PROPERTIES LINK_DEPENDS ${script})
endfunction()

# Comes after every other rule, because it lists what they installed.
function(spacetime_finish_install)
    configure_file(${PROJECT_SOURCE_DIR}/cmake/finish_install.cmake.in finish_install.cmake @ONLY)
    install(SCRIPT ${PROJECT_BINARY_DIR}/finish_install.cmake)
    add_custom_target(uninstall VERBATIM COMMAND ${CMAKE_COMMAND} -DPREFIX=${CMAKE_INSTALL_PREFIX}
                      -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)
endfunction()
