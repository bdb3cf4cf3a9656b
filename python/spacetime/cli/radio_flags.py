# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio flags, and the radios that they describe. UHD is loaded only when one is needed."""

import argparse
import sys
from typing import Any

from .._formats.streams import BurstSink, SampleSource
from .._words.flags import flag_for
from .._words.typed import BadValue, hertz, items, real_number
from .output import complain


def _channel_list(text: str) -> list[int]:
    parts = items(text)
    if not all(part.isdecimal() and len(part) < 4 for part in parts):
        raise BadValue(f"{text!r} is not a list of channels such as 0,1")
    return [int(part) for part in parts]


FLAGS: dict[str, tuple[Any, str, str]] = {
    "samp_rate": (hertz, "HZ", "samples per second (default: 1e6)"),
    "freq": (hertz, "HZ", "carrier frequency; it has no default"),
    "gain": (real_number, "DB", "default: the middle of the radio's range"),
    "channels": (_channel_list, "LIST", "of each device, such as 0,1 (default: as many as are "
                                        "needed to transmit, all to receive)"),
    "antenna": (str, "PORT", "such as TX/RX or RX2"),
    "subdev": (str, "SPEC", "UHD's subdevice specification for each board, such as 'A:0 B:0'"),
    "lo_offset": (hertz, "HZ", "default: 0.75 times the sample rate, if the radio has room"),
    "clock_source": (str, "NAME", "internal, external, mimo or gpsdo, or a list with one per board "
                                  "(default: mimo for two N210s, external for other sets)"),
    "time_source": (str, "NAME", "the same for the PPS"),
}
_PER_END = ("gain", "channels", "antenna")


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Adds the radio flags, which are all None unless given."""
    group = parser.add_argument_group("radio (usrp:ARGS; join several B210s as usrp:ARGS+ARGS)")
    for name, (kind, metavar, text) in FLAGS.items():
        group.add_argument(flag_for(name), type=kind, metavar=metavar, help=text)


def add_loop_flags(parser: argparse.ArgumentParser, when: str = "with --to, ") -> None:
    """For commands with both ends: the radio flags, and the receiver's own."""
    add_flags(parser)
    group = parser.add_argument_group(f"receiver ({when}the plain flags are the transmitter's)")
    for name in _PER_END:
        kind, metavar, _ = FLAGS[name]
        group.add_argument(f"--rx-{name}", type=kind, metavar=metavar, help=f"like --{name}")


def refuse_receiver_flags(options: argparse.Namespace) -> None:
    for name in _PER_END:
        if getattr(options, f"rx_{name}") is not None:
            raise ValueError(f"--rx-{name} needs --from usrp:ARGS")


def announce(address: str) -> None:
    """UHD's own word of this is hidden, with the rest of its chatter. A script that runs on the
    virtual USRP, which opens at once, is spared it."""
    if "type=virtual" not in address or sys.stderr.isatty():
        complain(f"Opening usrp:{address}. Loading a B210's FPGA, or locking to a reference, can "
                 "take half a minute")


def settings(options: argparse.Namespace, transmit: bool, receive: bool) -> dict[str, Any]:
    """Keywords for a Radio or a Loop. The plain flags are the receiver's only if it is alone."""
    from ..usrp._devices import Side

    if options.freq is None:
        raise ValueError("a radio needs --freq. It has no default, because you may transmit only "
                         "where you are licensed to")
    given = {name: value for name, value in vars(options).items() if value is not None}
    plain = {name: given[name] for name in _PER_END if name in given}
    own = {name: given[f"rx_{name}"] for name in _PER_END if f"rx_{name}" in given}
    return {**{name: given[name] for name in FLAGS if name in given and name not in Side._fields},
            "announce": announce,
            "tx": Side(options.freq, **plain) if transmit else None,
            "rx": Side(options.freq, **(own if transmit else plain | own)) if receive else None}


def burst_sink(address: str, options: argparse.Namespace, antennas: int) -> BurstSink:
    from ..usrp._radio import Radio

    return Radio(address, antennas=antennas, **settings(options, transmit=True, receive=False))


def sample_source(address: str, options: argparse.Namespace) -> SampleSource:
    from ..usrp._radio import Radio

    return Radio(address, **settings(options, transmit=False, receive=True))
