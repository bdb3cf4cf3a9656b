# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens examples/demo_NAME.grc, as grcc compiled it."""

import importlib
import os
import sys
from typing import Any, Optional

DEMOS = ("diversity", "wrapped", "multipath", "iterations", "dashboard")
DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def show(name: str, picture: Optional[str], snr: Optional[float]) -> None:
    """Returns when the window is closed, or after Ctrl-C."""
    # Without one, Qt would abort the process.
    if sys.platform == "linux" and not any(map(os.environ.get, DISPLAY_VARIABLES)):
        raise ValueError("--gui needs a display, but DISPLAY is not set; over SSH, use ssh -X")
    if snr is not None and not abs(snr) <= 100:
        raise ValueError(f"--snr {snr:g} must be from -100 to 100 for --gui")
    try:
        module = importlib.import_module(f"..examples.demo_{name}", __package__)
    except ImportError as error:
        raise ValueError(f"--gui needs gr-qtgui, pyqtgraph and Pillow: {error}") from None

    options = module.argument_parser().parse_args([])
    wishes: list[tuple[str, str, Any]] = [("FILE", "picture", picture), ("--snr", "first_snr", snr)]
    for flag, parameter, value in wishes:
        if value is not None:
            if not hasattr(options, parameter):
                raise ValueError(f"{flag} does not apply to --gui {name}")
            setattr(options, parameter, value)
    module.main(options=options)
