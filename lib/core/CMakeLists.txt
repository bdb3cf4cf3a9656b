# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(CORE REQUIRED IMPORTED_TARGET volk lapacke zlib fftw3f libisal)
find_library(FFTW3F_THREADS fftw3f_threads HINTS ${CORE_LIBRARY_DIRS} REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
find_package(Threads REQUIRED)

# What every source of the core is built with, and what its tests need to see inside it.
add_library(core_settings INTERFACE)
target_include_directories(core_settings INTERFACE
    ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR} ${RANDOM123_INCLUDE_DIR})
target_link_libraries(core_settings INTERFACE ${FFTW3F_THREADS} PkgConfig::CORE Threads::Threads m)
# Contraction would make a result depend on how the compiler happened to unroll a loop.
target_compile_options(core_settings INTERFACE -ffp-contract=off -fno-math-errno
    $<$<C_COMPILER_ID:GNU>:-fcx-limited-range>)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE vector_sources CONFIGURE_DEPENDS *_vector.c)
list(REMOVE_ITEM sources ${vector_sources})
add_library(core_objects OBJECT ${sources})
target_link_libraries(core_objects PRIVATE core_settings)
set_source_files_properties(base/version.c PROPERTIES
    COMPILE_DEFINITIONS STC_VERSION="${PROJECT_VERSION}")
set(objects $<TARGET_OBJECTS:core_objects>)

# Each vector kernel is built once per instruction set; base/simd.c picks one at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
    set(instruction_sets baseline avx2 avx512)
    set(baseline_flags -msse4.2)
    set(avx2_flags -mavx2 -mfma -mbmi2)
    set(avx512_flags ${avx2_flags} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
    if(EMULATE_AVX512)
        set(avx512_flags -O1 -Wno-psabi -I${PROJECT_SOURCE_DIR}/tests/avx512_emulation)
        target_compile_definitions(core_settings INTERFACE STC_EMULATE_AVX512)
    endif()
else()
    set(instruction_sets baseline)
    # GCC 12 for ARM crashes when it vectorises a loop that looks for an extreme with these.
    target_compile_options(core_settings INTERFACE
        -fno-builtin-fmax -fno-builtin-fmaxf -fno-builtin-fmin -fno-builtin-fminf)
endif()
foreach(set ${instruction_sets})
    add_library(core_${set} OBJECT ${vector_sources})
    target_link_libraries(core_${set} PRIVATE core_settings)
    target_compile_options(core_${set} PRIVATE ${${set}_flags})
    target_compile_definitions(core_${set} PRIVATE STC_BUILD_${set})
    list(APPEND objects $<TARGET_OBJECTS:core_${set}>)
endforeach()

add_library(spacetime SHARED ${objects})
target_link_libraries(spacetime PRIVATE core_settings)
target_include_directories(spacetime PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

add_library(core_for_tests STATIC EXCLUDE_FROM_ALL ${objects})
target_link_libraries(core_for_tests PUBLIC core_settings)

spacetime_install_library(spacetime spacetime)
spacetime_install_pkg_config()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/spacetime TYPE INCLUDE)
