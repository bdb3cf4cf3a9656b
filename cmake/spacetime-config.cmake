# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(spacetime) gives the C library as spacetime::spacetime.
include("${CMAKE_CURRENT_LIST_DIR}/spacetime-targets.cmake")
