# SPDX-License-Identifier: GPL-3.0-or-later
# cmake -DPREFIX=DIR -P uninstall.cmake
cmake_minimum_required(VERSION 3.20)
include("${CMAKE_CURRENT_LIST_DIR}/SpacetimeManifest.cmake")

get_filename_component(prefix "${PREFIX}" ABSOLUTE)
if(NOT EXISTS "${prefix}/${SPACETIME_MANIFEST}")
    message(FATAL_ERROR "gr-spacetime is not installed under ${prefix}")
endif()
spacetime_replace_manifest("${prefix}")
