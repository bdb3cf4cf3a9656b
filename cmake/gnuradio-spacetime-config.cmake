# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(gnuradio-spacetime) gives the C++ blocks as gnuradio::gnuradio-spacetime.
include(CMakeFindDependencyMacro)
find_dependency(Gnuradio 3.10)
find_dependency(spacetime HINTS "${CMAKE_CURRENT_LIST_DIR}/../spacetime")
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-spacetime-targets.cmake")
