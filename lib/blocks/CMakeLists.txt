# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-spacetime SHARED ${sources})
target_link_libraries(gnuradio-spacetime PUBLIC spacetime gnuradio::gnuradio-runtime)
target_include_directories(gnuradio-spacetime PRIVATE ${PROJECT_SOURCE_DIR}/lib/core)
target_compile_features(gnuradio-spacetime PUBLIC cxx_std_17)
spacetime_limit_exports(gnuradio-spacetime)

spacetime_install_library(gnuradio-spacetime gnuradio)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
