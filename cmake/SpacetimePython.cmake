# SPDX-License-Identifier: GPL-3.0-or-later
# Finds the Python that GNU Radio lives in, and decides where the package goes.

if(NOT Python_EXECUTABLE AND EXISTS /usr/bin/python3 AND NOT DEFINED ENV{CONDA_PREFIX})
    set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 REQUIRED)

# Prefer a folder under the prefix that the interpreter already searches.
if(NOT GR_PYTHON_DIR)
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c [[
import os, site, sys
prefix = os.path.join(sys.argv[1], "")
known = [d[len(prefix):] for d in site.getsitepackages() if d.startswith(prefix + "lib")]
print(known[0] if known else "lib/python%d.%d/site-packages" % sys.version_info[:2], end="")]]
            ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE GR_PYTHON_DIR)
endif()

# The build tree's copy needs only PYTHONPATH=<build>/test_modules.
set(SPACETIME_BUILD_MODULES ${PROJECT_BINARY_DIR}/test_modules)
set(SPACETIME_BUILD_PACKAGE ${SPACETIME_BUILD_MODULES}/gnuradio/spacetime)
set(SPACETIME_INSTALL_PACKAGE ${GR_PYTHON_DIR}/gnuradio/spacetime)

# GNU Radio's own package would search its own folder first, and find an installed copy there.
file(CONFIGURE OUTPUT ${SPACETIME_BUILD_MODULES}/gnuradio/__init__.py CONTENT [[
from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)
]])

function(spacetime_add_extension name)
    pybind11_add_module(${name} NO_EXTRAS ${ARGN})
    set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${SPACETIME_BUILD_PACKAGE})
    spacetime_install_binary(${name} ${SPACETIME_INSTALL_PACKAGE})
endfunction()
