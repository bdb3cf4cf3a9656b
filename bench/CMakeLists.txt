# SPDX-License-Identifier: GPL-3.0-or-later
# The benchmark joins the Python package as _bench, where the bench command finds it.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec)
spacetime_add_extension(_direct speed/direct.cc)
target_link_libraries(_direct PRIVATE gnuradio::gnuradio-fec gnuradio::gnuradio-runtime)
target_compile_options(_direct PRIVATE -O1)

file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/speed ${SPACETIME_BUILD_PACKAGE}/_bench SYMBOLIC)
install(DIRECTORY speed/ DESTINATION ${SPACETIME_INSTALL_PACKAGE}/_bench
        FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)
