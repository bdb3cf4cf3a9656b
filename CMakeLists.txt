# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)
project(gr-spacetime VERSION 0.2.0 LANGUAGES C)

option(ENABLE_GNURADIO "Build the blocks, the Python module and the command" ON)
option(ENABLE_TESTING "Build the tests, if cmocka is present" ON)
option(EMULATE_AVX512 "For tests only: run the AVX-512 kernels through SIMDe on an AVX2 CPU" OFF)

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
include(SpacetimeInstall)
find_package(PkgConfig REQUIRED)

if(ENABLE_TESTING)
    enable_testing()
endif()

add_subdirectory(lib/core)
add_subdirectory(examples/c)

if(ENABLE_GNURADIO)
    enable_language(CXX)
    include(SpacetimePython)
    set(ENABLE_PYTHON OFF CACHE BOOL "") # or GNU Radio's package defines Python's targets again
    find_package(Gnuradio 3.10 REQUIRED)
    add_subdirectory(lib/blocks)
    add_subdirectory(lib/virtual_usrp)
    add_subdirectory(python/spacetime)
    add_subdirectory(apps)
    add_subdirectory(grc)
    add_subdirectory(examples)
    add_subdirectory(bench)
endif()

if(ENABLE_TESTING)
    add_subdirectory(tests)
endif()

spacetime_finish_install()
