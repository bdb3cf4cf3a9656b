# SPDX-License-Identifier: GPL-3.0-or-later
"""A command's ends, --to and --from. Each is a recording or a radio."""

import argparse
import os
import re
from typing import Any, Optional, Sequence

from .._formats.recordings import Reader
from .._formats.sigmf import BurstWriter
from .._formats.streams import BurstSink, SampleSource
from .._words.flags import flag_for
from . import radio_flags

_RADIO = "usrp:"
_ALSO_FOR_RECORDINGS = ("samp_rate", "freq")
_UHD_ARGS = re.compile(r"[A-Za-z_]\w*=.*|\d+(\.\d+){3}", re.S)  # type=b200, or 192.168.10.2
_OTHER_RADIO = re.compile(r"(usrp|uhd)(\s.*)?|[A-Za-z][\w+-]*:.*", re.S | re.I)  # soapy:driver=lime


def radio_address(name: str) -> Optional[str]:
    """The ARGS of usrp:ARGS; None for a recording."""
    return name[len(_RADIO):] if name.lower().startswith(_RADIO) else None


def required_radio(flag: str, name: str) -> str:
    """The ARGS of usrp:ARGS, where no recording will do."""
    if (address := radio_address(name)) is None:
        raise ValueError(f"{flag} is {name!r}, but must be a radio: {_RADIO}ARGS")
    return address


def _refuse_mistyped_radio(flag: str, name: str) -> None:
    """A name that looks like a radio's is no recording's, unless its folder or suffix says so."""
    if re.search(r"\.sigmf(-\w+)?$", name, re.I):
        return
    if _UHD_ARGS.fullmatch(name):
        arguments = re.sub(r"(?i)^usrp=", "", name) if "=" in name else f"addr={name}"
        hint = f"for a USRP, write {_RADIO}{arguments}"
    elif _OTHER_RADIO.fullmatch(name):
        hint = (f"the commands drive only USRPs, as {_RADIO}ARGS, and other radios need a "
                "flowgraph (see the lab guide)")
    else:
        return
    raise ValueError(f"{flag} {name!r} looks like a radio: {hint}. For a recording of that name, "
                     "put ./ before it")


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
    _refuse_mistyped_radio("--to", options.to)
    _check_recording_flags(options)
    return BurstWriter(options.to, antennas, options.samp_rate, options.freq, description)


def source(options: argparse.Namespace, names: Sequence[str],
           datatype: Optional[str] = None, **for_reader: Any) -> SampleSource:
    """What --from names: one radio, or recordings that each add their channels."""
    addresses = [address for address in map(radio_address, names) if address is not None]
    if not addresses:
        for name in names:
            if not (os.path.lexists(name) or os.path.lexists(f"{name}.sigmf-meta")):
                _refuse_mistyped_radio("--from", name)
        _check_recording_flags(options)
        return Reader(names, datatype, options.samp_rate, **for_reader)
    if len(names) > 1:
        raise ValueError(f"--from takes either files or one {_RADIO}ARGS")
    if datatype:
        raise ValueError("--datatype applies to raw files, not to a radio")
    return radio_flags.sample_source(addresses[0], options)
