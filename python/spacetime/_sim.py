# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates. The frames run in C; this only hands out the work."""

import itertools
import math
import time
from typing import Callable, NamedTuple, Optional

from . import spacetime_python as core
from ._channel import Channel
from ._link import Link

SLICE_SECONDS = 0.2  # between progress reports, and before Ctrl-C takes effect


class Point(NamedTuple):
    """The counts at one SNR, the rates that follow, and a 95 % interval for the word error rate."""

    snr_db: float
    ebn0_db: float
    frames: int
    frame_errors: int
    bit_errors: int
    wer: float
    ber: float
    wer_low: float
    wer_high: float
    word_errors: int  # among frames x link.code_words
    iterations: list[dict[str, float]]  # after each: the three counts of errors, wer and ber


class Simulator:
    """Runs a link's receiver over a channel. The counts depend only on the channel's seed."""

    def __init__(self, link: Link, channel: Channel, *, threads: Optional[int] = None) -> None:
        self.link = link
        self.channel = channel
        self._core = core.simulator(link, channel, threads)
        self.threads: int = self._core.threads

    def run(
        self,
        snr: float,
        *,
        frames: int,
        errors: int = 0,
        progress: Optional[Callable[[Point], None]] = None,
    ) -> Point:
        """Runs `frames` frames at `snr` dB, or until `errors` of them are wrong if that is not 0.

        `progress` is shown the counts so far several times a second.
        """
        if not 1 <= frames < 2**63:
            raise ValueError(f"frames={frames} must be at least 1, and below 2^63")
        if not 0 <= errors < 2**63:
            raise ValueError(f"errors={errors} must be at least 0, and below 2^63")
        done = wrong = 0
        totals: list[int] = []
        step = 8 * self.threads
        while done < frames and (errors == 0 or wrong < errors):
            started = time.monotonic()
            counts = self._core.run(snr, done, min(step, frames - done), errors and errors - wrong)
            totals = [a + b for a, b in itertools.zip_longest(totals, counts, fillvalue=0)]
            done, wrong = totals[:2]
            if time.monotonic() - started < SLICE_SECONDS / 2:
                step *= 2
            if progress:
                progress(self._point(snr, *totals))
        return self._point(snr, *totals)

    def _point(self, snr: float, frames: int, *errors: int) -> Point:
        frame_errors, bit_errors, word_errors = errors[:3]
        iterations = [
            {"frame_errors": wrong, "bit_errors": bits, "word_errors": words,
             "wer": wrong / frames, "ber": bits / (frames * self.link.bits)}
            for wrong, bits, words in zip(errors[3::3], errors[4::3], errors[5::3])
        ]
        low, high = core.wer_interval(frames, frame_errors)
        return Point(
            snr,
            snr - 10 * math.log10(self.link.nominal_rate),
            frames,
            frame_errors,
            bit_errors,
            frame_errors / frames,
            bit_errors / (frames * self.link.bits),
            low,
            high,
            word_errors,
            iterations,
        )
