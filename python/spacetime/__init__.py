# SPDX-License-Identifier: GPL-3.0-or-later
"""Space-time coding for GNU Radio and NumPy.

Link describes a code and a scheme, Channel a MIMO channel; the blocks take one or the other.
"""

from ._channel import Channel
from ._link import Decoded, Link, Scheme, schemes
from ._sim import Point, Simulator
from .spacetime_python import channels, mods, simd, version as _version

__version__: str = _version()

__all__ = [
    "Channel",
    "Decoded",
    "Link",
    "Point",
    "Scheme",
    "Simulator",
    "channels",
    "mods",
    "schemes",
    "simd",
]
