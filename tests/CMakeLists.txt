# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
if(CMOCKA_FOUND)
    file(GLOB programs CONFIGURE_DEPENDS core/test_*.c)
    foreach(source ${programs})
        get_filename_component(name ${source} NAME_WE)
        add_executable(${name} ${source})
        target_link_libraries(${name} PRIVATE core_for_tests PkgConfig::CMOCKA)
        add_test(NAME core/${name} COMMAND ${name})
    endforeach()
    target_link_options(test_memory PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc)
endif()

add_subdirectory(fuzz)

if(ENABLE_GNURADIO)
    file(GLOB modules CONFIGURE_DEPENDS python/test_*.py)
    set(environment
        PYTHONPATH=${SPACETIME_BUILD_MODULES}
        GRC_BLOCKS_PATH=${PROJECT_BINARY_DIR}/grc/blocks
        SPACETIME_BUILD=${PROJECT_BINARY_DIR})
    foreach(source ${modules})
        get_filename_component(name ${source} NAME_WE)
        add_test(NAME python/${name} COMMAND ${Python_EXECUTABLE} -m pytest -q -rs ${source}
                 WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
        set_tests_properties(python/${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)
    endforeach()
endif()
