# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that say how rx is to read its samples."""

import argparse
from typing import Optional

from .._formats.recordings import Reader
from .._formats.streams import SampleSource
from .._jobs.reading import MAX_LAG, Reading
from .._words import typed

_TOGETHER = {"sps", "symbol_rate"}  # each stands in for the other


def _lags(text: str) -> tuple[int, ...]:
    return tuple(map(typed.whole_from(-MAX_LAG, MAX_LAG), typed.items(text)))


def add_flags(parser: argparse.ArgumentParser) -> None:
    count = typed.whole_number
    group = parser.add_argument_group(
        "how to read the samples (if little decodes, rx tries others for a recording)")
    group.add_argument("--tx", type=count, metavar="N", help="the sender's antennas (default: 2)")
    group.add_argument("--rx", type=count, metavar="N",
                       help="insist on this many channels; raw files may interleave them")
    group.add_argument("--sps", type=count, metavar="N", help="samples per symbol (default: 2)")
    group.add_argument("--symbol-rate", type=typed.hertz, metavar="HZ",
                       help="the sender's --samp-rate over its --sps, for samples at any rate")
    group.add_argument("--offset", type=typed.hertz, metavar="HZ",
                       help="of the signal from the centre (default: --freq less the recording's)")
    group.add_argument("--swap-iq", action="store_true", default=None,
                       help="for a mirrored spectrum")
    group.add_argument("--datatype", metavar="TYPE",
                       help="of raw files: cf32_le (the default), ci16_le, ci8, cu8 ...")
    group.add_argument("--lag", type=_lags, metavar="N,N,...",
                       help="samples by which the signal comes late in each channel: 0,60")


def given(options: argparse.Namespace) -> Reading:
    return Reading(**{name: getattr(options, name) for name in Reading._fields
                      if getattr(options, name) is not None})


def contradicts(options: argparse.Namespace, better: Reading, before: Reading) -> bool:
    """Whether it changes something that the user has set."""
    changed = set(better.changes(before))
    changed |= _TOGETHER if changed & _TOGETHER else set()
    return any(getattr(options, name) is not None for name in changed)


def check(options: argparse.Namespace, source: SampleSource) -> None:
    if options.rx not in (None, source.channels):
        raise ValueError(f"--rx is {options.rx}, but the source has {source.channels} channels")
    if options.lag and len(options.lag) != source.channels:
        raise ValueError(f"--lag needs a number for each of the {source.channels} channels")
    if given(options).tuned and not source.sample_rate:
        raise ValueError(f"--{'symbol-rate' if options.symbol_rate else 'offset'} needs a sample "
                         "rate, and the recording states none; give --samp-rate")


def stated_offset(options: argparse.Namespace, source: SampleSource) -> Optional[float]:
    """Of --freq from a recording's centre, if both are known and --offset is not given."""
    if options.freq is None or options.offset is not None or not isinstance(source, Reader):
        return None
    return None if source.frequency is None else float(options.freq - source.frequency)
