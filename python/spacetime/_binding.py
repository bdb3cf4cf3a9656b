# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads the compiled part of the package, or says why that fails and what to do."""

import importlib
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

_FOLDER = Path(__file__).parent
_NAME = "spacetime_python"
_REBUILD = "Build and install gr-spacetime again, in a new build folder"


def _cause(error: ImportError, gnuradio_version: str) -> str:
    built = sorted(path.name for path in _FOLDER.glob(_NAME + ".*"))
    if not built:
        return (f"{_FOLDER} has no compiled module {_NAME}. A checkout cannot be imported as it "
                "is: use './run python', or './run install'")
    if not any(_NAME + suffix in built for suffix in EXTENSION_SUFFIXES):
        return (f"{built[0]} was built for another Python than {sys.executable}, which loads "
                f"*{EXTENSION_SUFFIXES[0]}. {_REBUILD}")
    if "unknown base type" in str(error):
        return (f"it was built with another pybind11 or compiler than GNU Radio {gnuradio_version} "
                f"({error}). {_REBUILD}, with those that built GNU Radio")
    return (f"a library that it was built with is missing or has changed ({error}). "
            f"GNU Radio is now {gnuradio_version}. {_REBUILD}")


def _load() -> None:
    try:
        gr = importlib.import_module("gnuradio.gr")
    except ImportError as error:
        raise ImportError(
            f"gr-spacetime cannot be loaded: GNU Radio does not import in {sys.executable} "
            f"({error}). Use the Python that GNU Radio was installed for, usually /usr/bin/python3"
        ) from None
    try:
        importlib.import_module(f".{_NAME}", __package__)
    except ImportError as error:
        raise ImportError(f"gr-spacetime cannot be loaded: {_cause(error, gr.version())}") from None


_load()
