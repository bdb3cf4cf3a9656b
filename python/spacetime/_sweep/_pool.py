# SPDX-License-Identifier: GPL-3.0-or-later
"""Where ranges of frames run, and the default: the C library's threads."""

import time
from typing import Any, Callable, NamedTuple, Optional, Protocol

from .. import spacetime_python as core
from ._experiment import Experiment
from ._tally import Counts, Range

RANGE_SECONDS = 0.2  # between progress reports, and before Ctrl-C takes effect
LEAST_FRAMES = 8  # for each thread in a range


class Outcome(NamedTuple):
    counts: Counts
    seconds: float
    simd: str


Receiver = Callable[[Outcome], None]


class Pool(Protocol):
    threads: int  # in all
    has_room: bool  # for one more range
    range_seconds: float
    least_frames: int

    def submit(self, experiment: Experiment, part: Range, receiver: Receiver) -> None:
        """Takes a range, and calls the receiver either now or in a later `collect`."""

    def collect(self) -> None:
        """Passes on what has finished, after waiting a moment at most."""


def timed(simulator: Any, part: Range) -> Outcome:
    started = time.perf_counter()
    counts = tuple(simulator.run(*part))
    return Outcome(counts, time.perf_counter() - started, core.simd())


class Threads:
    """Runs one range at a time, shared between the threads."""

    range_seconds = RANGE_SECONDS

    def __init__(self, threads: Optional[int]) -> None:
        self._wanted = threads
        self._experiment: Optional[Experiment] = None
        self.threads = threads or 1
        self.least_frames = LEAST_FRAMES
        self.has_room = True

    def prepare(self, experiment: Experiment) -> None:
        """Refuses an experiment that cannot be simulated."""
        if experiment is not self._experiment:
            threads = 1 if experiment.own else self._wanted  # Python code would not gain from more
            self._simulator = core.simulator(experiment.link, experiment.channel, threads,
                                             experiment.own)
            self._experiment = experiment
            self.threads = self._simulator.threads
            self.least_frames = LEAST_FRAMES * self.threads

    def submit(self, experiment: Experiment, part: Range, receiver: Receiver) -> None:
        self.prepare(experiment)
        receiver(timed(self._simulator, part))
        self.has_room = False

    def collect(self) -> None:
        self.has_room = True
