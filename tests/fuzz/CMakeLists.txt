# SPDX-License-Identifier: GPL-3.0-or-later
option(ENABLE_LIBFUZZER "Link the fuzzers to clang's libFuzzer, rather than replay inputs" OFF)

foreach(name header link)
    add_executable(fuzz_${name} fuzz_${name}.c)
    target_link_libraries(fuzz_${name} PRIVATE core_for_tests)
    if(ENABLE_LIBFUZZER)
        target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    else()
        target_sources(fuzz_${name} PRIVATE replay.c)
        add_test(NAME fuzz/${name} COMMAND fuzz_${name} ${CMAKE_CURRENT_SOURCE_DIR}/${name}.txt)
    endif()
endforeach()
