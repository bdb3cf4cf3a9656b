# SPDX-License-Identifier: GPL-3.0-or-later
find_package(UHD 4.0 QUIET)
if(NOT UHD_FOUND)
    message(STATUS "UHD's headers are absent: the virtual USRP is not built")
    return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(virtual_usrp MODULE ${sources})
target_include_directories(virtual_usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_include_directories(virtual_usrp PRIVATE ${PROJECT_SOURCE_DIR}/lib/core)
target_link_libraries(virtual_usrp PRIVATE spacetime Volk::volk ${UHD_LIBRARIES})
spacetime_limit_exports(virtual_usrp)

# UHD loads whatever is in its own uhd/modules. Under any other prefix, the Python package loads
# the module through a link.
set(module libspacetime_virtual_usrp.so)
set_target_properties(virtual_usrp PROPERTIES
    OUTPUT_NAME spacetime_virtual_usrp LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/uhd/modules)
file(MAKE_DIRECTORY ${SPACETIME_BUILD_PACKAGE}/usrp)
file(CREATE_LINK ${PROJECT_BINARY_DIR}/uhd/modules/${module}
     ${SPACETIME_BUILD_PACKAGE}/usrp/${module} SYMBOLIC)

set(folder ${CMAKE_INSTALL_LIBDIR}/uhd/modules)
spacetime_installed_path(from_package ${SPACETIME_INSTALL_PACKAGE}/usrp ${folder})
file(CREATE_LINK ${from_package}/${module} ${CMAKE_CURRENT_BINARY_DIR}/${module} SYMBOLIC)
spacetime_install_binary(virtual_usrp ${folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${module} DESTINATION ${SPACETIME_INSTALL_PACKAGE}/usrp)
