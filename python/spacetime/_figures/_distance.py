# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's distance from outage, against the time that its receiver takes."""

import time
from typing import Optional

import numpy as np

from .. import theory
from .._plots.curves import Curve
from .._sweep import Experiment, Point

LEVEL = 1e-2  # the word error rate, and the probability of outage
TIMED_BITS, TURNS = 1 << 18, 5
X, Y = "decoding time, ns per bit", "dB above outage"


def _nanoseconds_per_bit(experiment: Experiment, snr: float) -> float:
    """The CPU time of the best of a few turns."""
    link = experiment.link
    bits = np.random.default_rng(1).integers(0, 2, (-(-TIMED_BITS // link.bits), link.bits))
    received = experiment.channel.run(link.encode(bits), snr)

    def turn() -> float:
        start = time.thread_time()
        link.decode(*received, sent=bits)
        return time.thread_time() - start

    return 1e9 * min(turn() for _ in range(TURNS)) / bits.size


def _outage_snr(experiment: Experiment, near: float, effort: float) -> Optional[float]:
    snrs = np.arange(np.floor(near) - 20, near + 3, 0.5).tolist()
    found = theory.outage(experiment.channel, experiment.link.nominal_rate, snrs,
                          effort=max(effort, 1))
    return Curve("", snrs, found.values.tolist()).crossing(LEVEL)


def distance(label: str, experiment: Experiment, points: list[Point], color: int,
             effort: float) -> Curve:
    """One point; or none, if the sweep does not cross the level."""
    snr = Curve.measured(label, points, "wer", color).crossing(LEVEL)
    outage = None if snr is None else _outage_snr(experiment, snr, effort)
    if snr is None or outage is None:
        return Curve(f"{label} (does not cross {LEVEL:g})", [], [], "point", color)
    return Curve(label, [_nanoseconds_per_bit(experiment, snr)], [snr - outage], "point", color)
