# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(loopback loopback.c)
target_link_libraries(loopback PRIVATE spacetime::spacetime)
add_test(NAME examples/c/loopback COMMAND loopback)

install(FILES loopback.c DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/spacetime/c)
