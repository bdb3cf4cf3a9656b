# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands out the frames of one SNR in ranges, and adds up the counts in the order of the frames.

The counts always cover frames 0 to n - 1, and a stop on errors falls on the very frame that
reaches them. So neither the sizes of the ranges, nor who ran them, nor a resume leaves a trace.
"""

import itertools
import numbers
from typing import NamedTuple, Optional

# Frames; then the wrong frames, bits and code words, of the result and after each iteration.
Counts = tuple[int, ...]
NOTHING: Counts = (0, 0, 0, 0)

_GROWTH = 16  # most from one range to the next
_MARGIN = 1.1  # frames handed out, over those that the errors so far suggest


class Range(NamedTuple):
    snr: float
    first: int
    frames: int  # at most
    errors: int  # stop with the frame that makes so many frame errors; 0 for never


def _count(name: str, value: float, least: int) -> int:
    """Takes 1e6 for a million."""
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    if not least <= value < 2**63 or value != int(value):
        raise ValueError(f"{name}={value} must be a whole number, at least {least} and below 2^63")
    return int(value)


class Tally:
    def __init__(self, snr: float, frames: int, errors: int, counts: Counts = NOTHING) -> None:
        self.snr, self.counts = snr, counts
        self._frames, self._errors = _count("frames", frames, 1), _count("errors", errors, 0)
        self._next = counts[0]  # the first frame not handed out
        self._running = 0
        self._waiting: dict[int, tuple[Range, Counts]] = {}  # finished before an earlier range
        self._again: Optional[Range] = None
        self._closing = False  # while that range runs again
        self._timed = (0, 0.0)  # frames and seconds of the range that finished last

    @property
    def share(self) -> float:
        """How far it has come, from 0 to 1."""
        by_errors = self.counts[1] / self._errors if self._errors else 0
        return min(max(self.counts[0] / self._frames, by_errors), 1)

    @property
    def done(self) -> bool:
        return self.counts[0] >= self._frames or 0 < self._errors <= self.counts[1]

    @property
    def _errors_left(self) -> int:
        return self._errors and self._errors - self.counts[1]

    def take(self, seconds: float, least: int) -> Optional[Range]:
        """A range that will take about `seconds`, or None if more work might well be wasted."""
        part, self._again = self._again, None
        if part is None:
            timed_frames, timed_seconds = self._timed
            growing = _GROWTH * timed_seconds < seconds
            if self.done or self._closing or self._next >= self._frames:
                return None
            if self._running and (growing or self._enough_is_out()):
                return None
            size = int(timed_frames * (_GROWTH if growing else seconds / timed_seconds))
            size = min(max(size, least), self._frames - self._next)
            part = Range(self.snr, self._next, size, self._errors_left)
            self._next += size
        self._running += 1
        return part

    def _enough_is_out(self) -> bool:
        known = [self.counts, *(counts for _, counts in self._waiting.values())]
        frames, errors = (sum(counts[index] for counts in known) for index in (0, 1))
        needed = _MARGIN * frames * self._errors / max(errors, 1)
        return self._errors > 0 and (errors >= self._errors or self._next >= needed)

    def add(self, part: Range, counts: Counts, seconds: float) -> None:
        self._running -= 1
        self._timed = counts[0], seconds
        self._waiting[part.first] = part, counts
        while not self.done and self.counts[0] in self._waiting:
            part, counts = self._waiting.pop(self.counts[0])
            if counts[1] >= self._errors_left != part.errors:
                # The last error lies in this range, which was sent out with a later stop.
                self._again, self._closing = part._replace(errors=self._errors_left), True
                return
            self._closing = False
            self.counts = tuple(map(sum, itertools.zip_longest(self.counts, counts, fillvalue=0)))
