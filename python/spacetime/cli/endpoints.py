# SPDX-License-Identifier: GPL-3.0-or-later
"""A command's ends, --to and --from. Each is a recording or a radio."""

import argparse
from typing import Any, Optional, Sequence

from .._formats.recordings import Reader
from .._formats.sigmf import BurstWriter
from .._formats.streams import BurstSink, SampleSource
from .._words.flags import flag_for
from . import radio_flags

_RADIO = "usrp:"
_ALSO_FOR_RECORDINGS = ("samp_rate", "freq")


def radio_address(name: str) -> Optional[str]:
    """The ARGS of usrp:ARGS; None for a recording."""
    return name[len(_RADIO):] if name.lower().startswith(_RADIO) else None


def _check_recording_flags(options: argparse.Namespace) -> None:
    for name in radio_flags.FLAGS:
        if name not in _ALSO_FOR_RECORDINGS and getattr(options, name) is not None:
            flag = flag_for(name)
            raise ValueError(f"{flag} applies to a radio ({_RADIO}ARGS), not to a recording")
    for flag, value, low in ("--samp-rate", options.samp_rate, 1), ("--freq", options.freq, -1e12):
        if value is not None and not low <= value <= 1e12:
            raise ValueError(f"{flag} is {value:g}, but SigMF allows {low:g} to 1e12")


def sink(options: argparse.Namespace, antennas: int, description: str) -> BurstSink:
    """What --to names. `description` goes into a recording's metadata."""
    if (address := radio_address(options.to)) is not None:
        return radio_flags.burst_sink(address, options, antennas)
    _check_recording_flags(options)
    return BurstWriter(options.to, antennas, options.samp_rate, options.freq, description)


def source(options: argparse.Namespace, names: Sequence[str],
           datatype: Optional[str] = None, **for_reader: Any) -> SampleSource:
    """What --from names: one radio, or recordings that each add their channels."""
    addresses = [address for address in map(radio_address, names) if address is not None]
    if not addresses:
        _check_recording_flags(options)
        return Reader(names, datatype, options.samp_rate, **for_reader)
    if len(names) > 1:
        raise ValueError(f"--from takes either files or one {_RADIO}ARGS")
    if datatype:
        raise ValueError("--datatype applies to raw files, not to a radio")
    return radio_flags.sample_source(addresses[0], options)
