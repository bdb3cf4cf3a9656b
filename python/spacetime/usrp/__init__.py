# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, through GNU Radio's own UHD blocks.

Rig sets such blocks up, burst_timer goes before the sinks and stream_aligner after the sources.
Importing any of the three also gives UHD the device type "virtual". UHD is slow to load, so that
waits until then. The other names here serve the commands, and are not public.
"""

import argparse
import importlib
from typing import Any

from .._streams import BurstSink, SampleSource
from ._flags import add_flags as add_flags, radio_settings  # noqa: F401 (for the commands)

_HOMES = {"Rig": "_rig", "burst_timer": "_timer", "stream_aligner": "_aligner", "Radio": "_radio"}

__all__ = ["Rig", "burst_timer", "stream_aligner"]  # noqa: F822 (__getattr__ gives them)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def burst_sink(address: str, options: argparse.Namespace, antennas: int) -> BurstSink:
    """The transmitter that the radio flags describe."""
    from ._radio import Radio

    return Radio(address, antennas=antennas, **radio_settings(options, tx=options))


def sample_source(address: str, options: argparse.Namespace) -> SampleSource:
    """The receiver that the radio flags describe."""
    from ._radio import Radio

    return Radio(address, **radio_settings(options, rx=options))
