# SPDX-License-Identifier: GPL-3.0-or-later
"""How much work the commands that receive may spend on packets with a bad CRC."""

import argparse
import math
from typing import Any, Optional

from .._formats.recordings import Reader
from .._formats.streams import SampleSource
from .._words import typed


def _effort(text: str) -> float:
    unlimited = text.strip().lower() in ("unlimited", "inf", "infinity")
    return math.inf if unlimited else typed.positive_number(text)


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--effort", type=_effort, metavar="X",
        help="work for further passes after a bad CRC, or 'unlimited'; 1 pays for about one packet "
             "in 17 (default: unlimited for a recording, about half a core for a radio)")
    parser.add_argument("--no-retry", action="store_true", help="take no further passes")


def settings(options: argparse.Namespace, source: Optional[SampleSource]) -> dict[str, Any]:
    """Keywords for Demodulator. Without a source, they serve to check the flags."""
    if options.no_retry and options.effort:
        raise ValueError("--effort does not apply with --no-retry")
    given = {"retry": not options.no_retry, "effort": options.effort}
    if source is None or isinstance(source, Reader):  # a recording has no deadline
        return {**given, "effort": options.effort or math.inf}
    return {**given, "samp_rate": source.sample_rate}
