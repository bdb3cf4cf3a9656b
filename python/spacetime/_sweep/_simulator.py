# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates from Python."""

import copy
import functools
import numbers
import os
from pathlib import Path
from typing import Any, Callable, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from .. import spacetime_python as core
from .._arrays.channel import Channel
from .._arrays.link import Link
from .._arrays.settings import require
from ._experiment import Experiment, Point
from ._pool import Threads
from ._result import Result
from ._sweep import Sweep, run_sweeps


class Simulator:
    """Runs a link's receiver over a channel. The counts depend only on the channel's seed.

    The receiver has the channel's `rx` antennas, whatever the link's `rx`. If a subclass overrides
    Link.encode, Link.decode or Channel.run, that method is run in place of the library's, on the
    same frames and on one thread. It is given some dozens of frames at a time.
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
        self._asked_threads = threads

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(type(self), threads=self._asked_threads), (self.link, self.channel)

    def _present(self) -> Experiment:
        """A user's own methods and attributes may have changed since the last call."""
        experiment = Experiment(self.link, self.channel)
        return experiment if experiment.own or self._experiment.own else self._experiment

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
        sweep = Sweep(self._present(), [snr], frames, errors)

        def point() -> Point:
            return self._experiment.point(snr, sweep.tallies[0].counts)

        pool = copy.copy(self._pool)  # several Python threads may be here at once
        run_sweeps([sweep], pool, lambda: progress(point()) if progress else None)
        return point()

    def sweep(
        self,
        snr: ArrayLike,
        *,
        frames: int = 100_000,
        errors: int = 200,
        out: "Union[None, str, os.PathLike[str]]" = None,
        progress: Optional[Callable[[Result], None]] = None,
    ) -> Result:
        """Like `run`, for each of a list of SNRs, and with the defaults of the command sim.

        With `out`, the counts are kept in that result file as they come, and a later call goes on
        from them.
        """
        snrs = np.atleast_1d(snr)
        if snrs.dtype.kind not in "iuf" or snrs.ndim != 1:
            raise TypeError("snr must be a real number or a list of them")
        for value in snrs.tolist():
            if core.noise_var(value) == 0:
                raise ValueError("snr must be finite in a sweep")
        sweep = Sweep(self._present(), map(float, snrs), frames, errors, None
                      if out is None else Path(out))
        run_sweeps([sweep], copy.copy(self._pool),
                   lambda: progress(sweep.result(unfinished=True)) if progress else None)
        return sweep.result()
