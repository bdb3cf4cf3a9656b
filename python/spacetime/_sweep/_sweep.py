# SPDX-License-Identifier: GPL-3.0-or-later
"""One experiment at several SNRs, and the loop that keeps a pool busy with any number of them."""

import functools
import time
from pathlib import Path
from typing import Callable, Iterable, Optional, Sequence

from ._experiment import Experiment
from ._pool import Outcome, Pool
from ._result import Result, empty_result, merge_into
from ._tally import NOTHING, Range, Tally

SAVE_SECONDS = 1.0


class Sweep:
    """Each SNR runs for `frames` frames, or until `errors` of them are wrong if that is not 0.

    With a `path`, it starts from the counts in that file and saves to it. With `fewest_errors`,
    the SNRs run one after the other, and the first that ends with fewer errors is the last.
    """

    def __init__(self, experiment: Experiment, snrs: Iterable[float], frames: int, errors: int,
                 path: Optional[Path] = None, fewest_errors: int = 0) -> None:
        self.experiment = experiment
        self.bits_run = 0  # by this object
        self._path, self._fewest_errors = path, fewest_errors
        self._simd: frozenset[str] = frozenset()
        self.tallies = [Tally(snr, frames, errors) for snr in dict.fromkeys(snrs)]
        if path:
            stored = merge_into(path, empty_result(experiment))
            self._simd = stored.simd
            self.tallies = [Tally(tally.snr, frames, errors, stored.counts.get(tally.snr, NOTHING))
                            for tally in self.tallies]

    def open_tallies(self) -> list[Tally]:
        """Those that can take work now; none when the sweep is done."""
        if not self._fewest_errors:
            return [tally for tally in self.tallies if not tally.done]
        for index, tally in enumerate(self.tallies):
            if not tally.done:
                return [tally]
            if tally.counts[1] < self._fewest_errors:
                del self.tallies[index + 1:]
        return []

    def feed(self, pool: Pool) -> None:
        for tally in self.open_tallies():
            while pool.has_room and (part := tally.take(pool.range_seconds, pool.least_frames)):
                pool.submit(self.experiment, part, functools.partial(self._add, tally, part))

    def _add(self, tally: Tally, part: Range, outcome: Outcome) -> None:
        before = tally.counts[0]
        self._simd |= {outcome.simd}
        tally.add(part, outcome.counts, outcome.seconds)
        self.bits_run += (tally.counts[0] - before) * self.experiment.link.bits

    def result(self, unfinished: bool = False) -> Result:
        counts = {tally.snr: tally.counts for tally in self.tallies
                  if tally.done or unfinished and tally.counts[0]}
        return empty_result(self.experiment)._replace(simd=self._simd, counts=counts)

    def save(self) -> None:
        if self._path:
            merge_into(self._path, self.result(unfinished=True))


def run_sweeps(sweeps: Sequence[Sweep], pool: Pool, progress: Callable[[], None]) -> None:
    """Calls `progress` several times a second. However it ends, the counts so far are saved."""
    saved = time.monotonic()
    try:
        while any(sweep.open_tallies() for sweep in sweeps):
            for sweep in sweeps:
                sweep.feed(pool)
            pool.collect()
            progress()
            if time.monotonic() - saved > SAVE_SECONDS:
                for sweep in sweeps:
                    sweep.save()
                saved = time.monotonic()
    finally:
        for sweep in sweeps:
            sweep.save()
