# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells which of a comparison's bursts each lost one was, from the good ones around it."""

import bisect
import itertools
from typing import Iterator, NamedTuple, Optional

from .._arrays.modem import BurstReport
from .contest import Contest

_SAME = 200  # symbols within which two starts are those of one burst
_MOST_WAITING = 2000


class Heard(NamedTuple):
    report: BurstReport
    rows: frozenset[int]  # those that its demodulator is for


class Called(NamedTuple):
    report: BurstReport
    place: Optional[int]  # in the plan, if that can be told


class RollCall:
    """Each burst comes out once, as the demodulator of its own row reported it."""

    def __init__(self, contest: Contest) -> None:
        self._contest, self._near = contest, _SAME * contest.sps
        self._waiting: list[Heard] = []
        self._place = -1  # of the last good burst
        self._end: Optional[int] = None
        self._pause: Optional[float] = None  # between bursts, in samples

    def _length(self, place: int) -> int:
        return self._contest.samples[self._contest.at(place)[0].row]

    def other(self, heard: Heard) -> Iterator[Called]:
        """Takes a report that is not a good packet of its demodulator's own rows."""
        self._waiting.append(heard)
        if len(self._waiting) > _MOST_WAITING:
            yield from self._settle(self._bursts(None), [])

    def good(self, report: BurstReport, place: int) -> Iterator[Called]:
        missing = range(self._place + 1, place)[:_MOST_WAITING]
        bursts = self._bursts(report.start)
        if self._end is not None and len(missing) == place - self._place - 1:
            self._pause = ((report.start - self._end - sum(map(self._length, missing)))
                           / (len(missing) + 1))
        yield from self._settle(bursts, self._places(bursts, missing))
        self._place, self._end = place, report.start + self._length(place)
        yield Called(report, place)

    def finish(self) -> Iterator[Called]:
        bursts = self._bursts(None)
        missing = range(self._place + 1, self._contest.total)[:_MOST_WAITING]
        yield from self._settle(bursts, self._places(bursts, missing))

    def _bursts(self, before: Optional[int]) -> list[list[Heard]]:
        """Takes the waiting reports, grouped by burst, but for those within a good one."""
        bursts: list[list[Heard]] = []
        for heard in sorted(self._waiting, key=lambda heard: heard.report.start):
            start = heard.report.start
            if (self._end is not None and start < self._end - self._near) or (
                    before is not None and start > before - self._near):
                continue
            if not bursts or start > bursts[-1][0].report.start + self._near:
                bursts.append([])
            bursts[-1].append(heard)
        self._waiting = []
        return bursts

    def _places(self, bursts: list[list[Heard]], missing: range) -> list[Optional[int]]:
        """By their order if all were found, and otherwise by when each was due."""
        if len(bursts) == len(missing):
            return list(missing)
        if self._end is None or self._pause is None or not missing:
            return []
        steps = [self._length(place) + self._pause for place in missing[:-1]]
        due = list(itertools.accumulate(steps, initial=self._end + self._pause))
        reach = min(self._contest.samples) / 3
        places: list[Optional[int]] = []
        for start in (burst[0].report.start for burst in bursts):
            index = bisect.bisect(due, start + reach) - 1
            near = index >= 0 and start - due[index] < reach and missing[index] not in places[-1:]
            places.append(missing[index] if near else None)
        return places

    def _settle(self, bursts: list[list[Heard]], places: list[Optional[int]]) -> Iterator[Called]:
        for burst, place in itertools.zip_longest(bursts, places):
            row = None if place is None else self._contest.at(place)[0].row
            if own := [heard.report for heard in burst if row in heard.rows]:
                yield Called(max(own, key=lambda report: report.packet is not None), place)
            elif row is None:
                yield Called(max((heard.report for heard in burst),
                                 key=lambda report: report.packet is not None), None)
