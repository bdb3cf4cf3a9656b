# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that the views and the USRP blocks refuse, in a function named after each.

They stand apart so that GRC can run them, though it has neither a QApplication nor a radio.
"""

import math
import os
from typing import Any, Optional, Sequence

from .._formats import station_header
from ..spacetime_python import MAX_PAYLOAD_BYTES

MOST_ANTENNAS = 64
STATION_LEAD, STATION_MAX_WAIT, STATION_MAX_BYTES = 0.02, 0.25, 16384  # its defaults


def _within(name: str, value: int, low: int, high: int) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name}={value} must be from {low} to {high}")


def _axis(name: str, low: float, high: float) -> None:
    if not 0 < high - low < math.inf:
        raise ValueError(f"{name}_min={low:g} must be below {name}_max={high:g}, and both finite")


def error_rate_view(x_min: float, x_max: float) -> None:
    _axis("x", x_min, x_max)


def response_view(y_min: float, y_max: float) -> None:
    _axis("y", y_min, y_max)


def sinr_view(style: str, frames: int, y_min: float, y_max: float) -> None:
    if style not in ("history", "bars"):
        raise ValueError(f"style={style!r} must be history or bars")
    _within("frames", frames, 2, 100_000)
    _axis("y", y_min, y_max)


def link_meter(samp_rate: float) -> None:
    if not 0 <= samp_rate < math.inf:
        raise ValueError(f"samp_rate={samp_rate:g} must be finite, and not negative")


def heading(size: Sequence[int]) -> None:
    if len(size) != 2 or not 0 < min(size) <= max(size) < 1 << 16:
        raise ValueError(f"size={tuple(size)} must be a width and a height in pixels")


def rig(samp_rate: float) -> None:
    if not 0 < samp_rate < math.inf:
        raise ValueError(f"samp_rate={samp_rate:g} must be positive")


def burst_timer(antennas: int, lead: float, padding: int) -> None:
    _within("antennas", antennas, 1, MOST_ANTENNAS)
    if not 0 < lead <= 10:
        raise ValueError(f"lead={lead:g} must be above 0 and at most 10 seconds")
    _within("padding", padding, 0, 1 << 20)


def station(station_id: int, rx: int, lead: float, max_wait: float, max_bytes: int) -> None:
    _within("id", station_id, 0, station_header.MODULUS - 1)
    _within("rx", rx, 1, MOST_ANTENNAS)
    burst_timer(1, lead, 0)
    if not 0 < max_wait <= 60:
        raise ValueError(f"max_wait={max_wait:g} must be above 0 and at most 60 seconds")
    _within("max_bytes", max_bytes, 1, MAX_PAYLOAD_BYTES - station_header.MAX_BYTES)


def stream_aligner(antennas: int) -> None:
    _within("antennas", antennas, 1, MOST_ANTENNAS)


def burst_log(path: Any, samp_rate: Optional[float] = None) -> None:
    if not isinstance(path, (str, os.PathLike)) or not os.fspath(path):
        raise ValueError(f"path={path!r} must name a file")
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
        raise ValueError(f"path={os.fspath(path)!r} must name a file in a folder that exists")
    if samp_rate is not None and not 0 <= samp_rate < math.inf:
        raise ValueError(f"samp_rate={samp_rate} must be finite, and not negative")
