# SPDX-License-Identifier: GPL-3.0-or-later
"""A command's ends, each a recording or a radio, and the files that it must not replace."""

import argparse
import os
from pathlib import Path
from typing import Iterable, Optional

from . import radio_flags
from .flags import flag_for

_RADIO = "usrp:"
_ALSO_FOR_RECORDINGS = ("samp_rate", "freq")


def radio_address(name: str) -> Optional[str]:
    """The ARGS of usrp:ARGS; None for a recording."""
    return name[len(_RADIO):] if name.lower().startswith(_RADIO) else None


def check_recording_flags(options: argparse.Namespace) -> None:
    for name in radio_flags.FLAGS:
        if name not in _ALSO_FOR_RECORDINGS and getattr(options, name) is not None:
            flag = flag_for(name)
            raise ValueError(f"{flag} applies to a radio ({_RADIO}ARGS), not to a recording")
    for flag, value, low in ("--samp-rate", options.samp_rate, 1), ("--freq", options.freq, -1e12):
        if value is not None and not low <= value <= 1e12:
            raise ValueError(f"{flag} is {value:g}, but SigMF allows {low:g} to 1e12")


def refuse_overlap(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """No output may replace an input or another output."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in outputs:
        if os.path.realpath(path) in taken and not path.is_char_device():
            raise ValueError(f"{path} is already in use by this command; write to another name")
        taken.add(os.path.realpath(path))
