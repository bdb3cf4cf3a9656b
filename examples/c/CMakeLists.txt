# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(loopback loopback.c)
target_link_libraries(loopback PRIVATE spacetime)
add_test(NAME examples/c/loopback COMMAND loopback)
