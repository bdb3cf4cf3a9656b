# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates from Python."""

import copy
import numbers
from typing import Callable, Optional

from .._arrays.channel import Channel
from .._arrays.link import Link
from .._arrays.settings import require
from ._experiment import Experiment, Point
from ._pool import Threads
from ._sweep import Sweep, run_sweeps


class Simulator:
    """Runs a link's receiver over a channel. The counts depend only on the channel's seed.

    The receiver has the channel's `rx` antennas, whatever the link's `rx`.
    """

    def __init__(self, link: Link, channel: Channel, *, threads: Optional[int] = None) -> None:
        require("link", link, Link)
        require("channel", channel, Channel)
        self.link = link
        self.channel = channel
        self._experiment = Experiment(link, channel)
        self._pool = Threads(threads)
        self._pool.prepare(self._experiment)
        self.threads: int = self._pool.threads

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
        require("snr", snr, numbers.Real, "a real number")
        sweep = Sweep(self._experiment, [snr], frames, errors)

        def point() -> Point:
            return self._experiment.point(snr, sweep.tallies[0].counts)

        pool = copy.copy(self._pool)  # several Python threads may be here at once
        run_sweeps([sweep], pool, lambda: progress(point()) if progress else None)
        return point()
