# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows each burst until the radio has said what became of it."""

import bisect
import dataclasses
import math
from typing import Optional

FATES = {
    "late": "reached the radio after their time, and were not sent whole. The host was too busy: "
            "close other programs, or lower the sample rate.",
    "underflows": "ran out of samples on the air (underflow). The host or its link to the radio "
                  "is too slow: lower the sample rate, or use USB 3 or a faster network.",
    "dropped": "lost packets on the way to the radio. Check the network cable, its MTU and the "
               "socket buffers.",
    "unconfirmed": "were never acknowledged by the radio, and may not have been sent.",
}
ENDS = ("sent", *FATES)  # each burst comes to one of them
_FATE_OF_EVENT = {
    "time_error": "late",
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
    "seq_error": "dropped",
    "seq_error_in_burst": "dropped",
}
PATIENCE = 2.0  # seconds after its end at which no more news of a burst is expected


@dataclasses.dataclass
class _Burst:
    start: float
    end: float
    acks: int = 0
    fate: Optional[str] = None


class Ledger:
    """Counts bursts by fate. UHD reports by packet and channel, and names no burst but by time."""

    def __init__(self, channels: int) -> None:
        self.counts = dict.fromkeys(["bursts", *ENDS], 0)
        self._channels = channels
        self._open: list[_Burst] = []
        self._starts: list[float] = []  # of the same bursts
        self._last_late = -math.inf

    def add(self, start: float, end: float) -> None:
        self.counts["bursts"] += 1
        self._open.append(_Burst(start, end))
        self._starts.append(start)

    def cut_last(self, end: float) -> None:
        """The last burst ends early."""
        if self._open:
            self._open[-1].end = end

    def note(self, event: str, when: float) -> Optional[str]:
        """Takes one of the sink's events, and returns the fate that it stands for, if bad."""
        fate = _FATE_OF_EVENT.get(event)
        if fate == "late":
            self._last_late = max(self._last_late, when)
        index = bisect.bisect_right(self._starts, when) - 1
        if event == "burst_ack":
            if index >= 0 and when < (self._open[index].start + self._open[index].end) / 2:
                index -= 1  # the radio's pipeline delays it, perhaps into the next burst
            if index >= 0:
                self._open[index].acks += 1
        elif index >= 0:
            self._open[index].fate = self._open[index].fate or fate
        return fate

    def settle(self, now: float) -> bool:
        """Counts the bursts whose fate is known by now, and tells whether those are all."""
        while self._open and (self._open[0].acks >= self._channels
                              or self._open[0].end + PATIENCE < now):
            self._starts.pop(0)
            self.counts[self._fate(self._open.pop(0))] += 1
        return not self._open

    def _fate(self, burst: _Burst) -> str:
        if burst.fate:
            return burst.fate
        if burst.acks < self._channels and self._last_late >= burst.start:
            return "late"  # so late that the radio noticed only during a later burst's time
        return "sent" if burst.acks else "unconfirmed"
