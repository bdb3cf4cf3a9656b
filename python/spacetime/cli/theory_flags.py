# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of the commands that run no receiver."""

import argparse
from typing import Iterable

from .._words import flags, typed
from . import arguments
from .output import complain

_UNKNOWN_TO_THE_RECEIVER = (
    "cfo", "ppm", "phase_noise", "dc", "sir", "interferer_duty", "interferer_length", "pilots")

SENDER_FLAGS = flags.without(flags.LINK_FLAGS, *flags.OF_THE_RECEIVER)
AIR_FLAGS = flags.without(flags.AIR_FLAGS, *_UNKNOWN_TO_THE_RECEIVER)


def add_effort(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--effort", type=typed.real_number, default=1, metavar="X",
        help="scales the work allowed, from 0.01 to 1000 (default: 1, which is some seconds)")


def warn_of_idle(options: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    """Names the flags that were given to no effect. Refusing them would break scripts."""
    idle = [flags.flag_for(name) for name in arguments.given(options, names)]
    if idle:
        complain(f"{', '.join(idle)} {'have' if idle[1:] else 'has'} no effect: {reason}")
