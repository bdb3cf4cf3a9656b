# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)
project(gr-spacetime VERSION 0.1.0 LANGUAGES C)

option(ENABLE_GNURADIO "Build the blocks, the Python module and the command" ON)
option(ENABLE_TESTING "Build the tests, if cmocka is present" ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
set(CMAKE_INSTALL_RPATH ${CMAKE_INSTALL_FULL_LIBDIR})

add_subdirectory(lib/core)

if(ENABLE_GNURADIO)
    enable_language(CXX)
    include(SpacetimePython)
    find_package(Gnuradio 3.10 REQUIRED)
    add_subdirectory(lib/blocks)
    add_subdirectory(python/spacetime)
    add_subdirectory(apps)
endif()

if(ENABLE_TESTING)
    enable_testing()
    add_subdirectory(tests)
endif()
