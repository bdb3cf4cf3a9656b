# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags with which rx and compare keep records of a run."""

import argparse
from pathlib import Path
from typing import Optional

from .._jobs.records import Wishes
from .._words import typed
from ..spacetime_python import MODEM_TAPS

NAMES = ("record", "log", "log_channels", "log_taps")


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("records")
    group.add_argument("--record", metavar="NAME", help="store what is heard as NAME.sigmf-meta")
    group.add_argument("--log", type=Path, metavar="FILE",
                       help="write a row of CSV for each burst that is found, lost ones too")
    group.add_argument(
        "--log-channels", type=Path, metavar="FILE",
        help="store each packet's channel as a .npy file, which sim --channel replays")
    group.add_argument(
        "--log-taps", type=typed.whole_from(1, MODEM_TAPS), metavar="N",
        help="taps to log, a symbol apart (default: 1)")


def wishes(options: argparse.Namespace, frequency: Optional[float] = None) -> Wishes:
    """It also checks the flags."""
    if options.log_channels and options.log_channels.suffix.lower() != ".npy":
        raise ValueError(f"--log-channels is {options.log_channels}, but must end in .npy")
    if options.log_taps is not None and not options.log_channels:
        raise ValueError("--log-taps needs --log-channels")
    return Wishes(options.record, options.log, options.log_channels, options.log_taps or 1,
                  frequency)
