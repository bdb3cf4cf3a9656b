# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-spacetime SHARED ${sources})
target_link_libraries(gnuradio-spacetime PUBLIC spacetime gnuradio::gnuradio-runtime)
set_target_properties(gnuradio-spacetime PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

install(TARGETS gnuradio-spacetime)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
