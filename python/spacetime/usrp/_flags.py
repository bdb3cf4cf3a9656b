# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio flags, and the settings of one direction."""

import argparse
import math
from typing import Any, NamedTuple, Optional, Sequence

DEFAULT_RATE = 1e6


class Side(NamedTuple):
    """How the channels of one direction are set. None leaves the choice to the rig."""

    freq: Optional[float] = None  # Hz
    gain: Optional[float] = None  # dB; by default the middle of the range
    antenna: Optional[str] = None
    channels: Optional[Sequence[int]] = None  # of each device


def number(text: str) -> float:
    """Reads 2.45e9, or 2.45G as GNU Radio's programs do."""
    exponent = {"k": "e3", "M": "e6", "G": "e9"}.get(text[-1:])
    try:
        value = float(text[:-1] + exponent if exponent else text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 2.45e9 or 2.45G")
    return value


def channel_list(text: str) -> list[int]:
    parts = [part.strip() for part in text.split(",")]
    if not all(part.isdecimal() and len(part) < 4 for part in parts):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of channels such as 0,1")
    return [int(part) for part in parts]


FLAGS: dict[str, tuple[Any, str, str]] = {
    "samp_rate": (number, "HZ", "samples per second (default: 1e6)"),
    "freq": (number, "HZ", "carrier frequency; it has no default"),
    "gain": (number, "DB", "default: the middle of the radio's range"),
    "channels": (channel_list, "LIST", "of each device, such as 0,1 (default: as many as are "
                                       "needed to transmit, all to receive)"),
    "antenna": (str, "PORT", "such as TX/RX or RX2"),
    "subdev": (str, "SPEC", "UHD's subdevice specification for each board, such as 'A:0 B:0'"),
    "lo_offset": (number, "HZ", "default: 0.75 times the sample rate, if the radio has room"),
    "clock_source": (str, "NAME", "internal, external, mimo or gpsdo, or a list with one per board "
                                  "(default: mimo for two N210s, external for other sets)"),
    "time_source": (str, "NAME", "the same for the PPS"),
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Adds the radio flags, which are all None unless given."""
    group = parser.add_argument_group("radio (usrp:ARGS; join several B210s as usrp:ARGS+ARGS)")
    for name, (kind, metavar, text) in FLAGS.items():
        group.add_argument("--" + name.replace("_", "-"), type=kind, metavar=metavar, help=text)


def radio_settings(options: argparse.Namespace, **sides: argparse.Namespace) -> dict[str, Any]:
    """Keywords for Radio. `sides` are tx and rx, each with the flags that make its Side."""
    settings = {name: value for name in FLAGS
                if name not in Side._fields and (value := getattr(options, name)) is not None}
    for name, flags in sides.items():
        settings[name] = Side(*(getattr(flags, field) for field in Side._fields))
    return settings


_PER_END = ("gain", "channels", "antenna")


def add_loop_flags(parser: argparse.ArgumentParser) -> None:
    """For commands with both ends: the radio flags, and the receiver's own."""
    add_flags(parser)
    group = parser.add_argument_group("receiver (with --to, the plain flags are the transmitter's)")
    for name in _PER_END:
        kind, metavar, _ = FLAGS[name]
        group.add_argument(f"--rx-{name}", type=kind, metavar=metavar, help=f"like --{name}")


def receiver_flags(options: argparse.Namespace, alone: bool) -> argparse.Namespace:
    """The flags of the receiver's Side. The plain ones count if it is `alone`."""
    flags = argparse.Namespace(freq=options.freq)
    for name in _PER_END:
        own = getattr(options, f"rx_{name}")
        setattr(flags, name, getattr(options, name) if own is None and alone else own)
    return flags


def refuse_receiver_flags(options: argparse.Namespace) -> None:
    for name in _PER_END:
        if getattr(options, f"rx_{name}") is not None:
            raise ValueError(f"--rx-{name} needs --from usrp:ARGS")
