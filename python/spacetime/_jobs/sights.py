# SPDX-License-Identifier: GPL-3.0-or-later
"""Says what an excerpt holds, if no packets: silence, noise, clipping or a foreign signal."""

from typing import Iterator, Optional

import numpy as np

from .._arrays.link import Samples
from ..spacetime_python import find_signals
from .excerpt import block_powers, is_constant

_CLIPPED = 0.03  # of the numbers at one extreme value
_LEVELS = 32  # with fewer, it is faint noise or a pattern that stays at its extremes
_BURSTY = 4  # the loud stretches' power over that of the quiet ones
_WHOLE_BAND = 0.75  # a receiver's own filter shapes noise to about so much of it
_SKIRT = 0.02  # of the band; a strong tone leaks so far
_CENTRE = 1e-3


def clipping(y: Samples) -> Iterator[str]:
    for row in abs(np.nan_to_num(y[:, :1 << 18].copy().view(np.float32), posinf=0, neginf=0)):
        share = float(np.mean(row >= 0.99 * row.max())) if row.size else 0
        if share > _CLIPPED and len(np.unique(row[::7])) > _LEVELS:
            yield (f"the samples are clipped: {100 * share:.0f} % of their numbers are at full "
                   "scale; lower the receive gain")
            return


def is_random(y: Samples) -> bool:
    """Whether its numbers, stored as integers, fill their range evenly."""
    counts = np.histogram(np.nan_to_num(y[:, :1 << 16].real), 8, (-1, 1))[0]
    return bool(counts.min() > 0.8 * counts.max())


def _frequency(cycles: float, sample_rate: Optional[float], sign: str = "") -> str:
    if sample_rate:
        return f"{round(cycles * sample_rate / 1e3, 1) + 0.0:{sign}.6g} kHz"
    return f"{round(cycles, 4) + 0.0:{sign}.3g} of the sample rate"


def contents(y: Samples, sample_rate: Optional[float]) -> str:
    """Of the loudest stretch."""
    y = np.nan_to_num(y, posinf=0, neginf=0)
    if is_constant(y):
        return f"the samples are silent: {'they never change' if y.any() else 'every one is zero'}"
    if not (y.real.any() and y.imag.any()):
        return "the samples have only one of I and Q; the other is always zero"
    if y.shape[1] < 2048:
        return "the samples are too few to hold a burst"
    signals, powers = find_signals(y, 4), block_powers(y)
    bursty = powers.max() > _BURSTY * np.quantile(powers, 0.1)
    for offset, bandwidth, symbol_rate, level_db in signals:
        skirt = bandwidth < _SKIRT and not signals[-1][1] and abs(offset - signals[-1][0]) < _SKIRT
        if bandwidth and not skirt and (symbol_rate or bursty or bandwidth < _WHOLE_BAND):
            return (f"a foreign signal {'comes and goes' if bursty else 'is there'}, strongest in "
                    f"{_frequency(bandwidth, sample_rate)} around "
                    f"{_frequency(offset, sample_rate, '+')} and {level_db:.0f} dB above the "
                    "noise, but no setting that was tried found a burst of this modem in it")
    if bursty:
        return ("a foreign signal comes and goes, but no setting that was tried found a burst of "
                "this modem in it")
    if signals and not signals[-1][1] and abs(signals[-1][0]) > _CENTRE:
        return (f"a foreign signal is there, a tone at "
                f"{_frequency(signals[-1][0], sample_rate, '+')}, and no burst of this modem")
    return (f"only noise was seen, steady at {10 * np.log10(max(powers.mean(), 1e-90)):.0f} dB of "
            "full scale: nothing was sent, or it is too weak or outside this band")
