# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the sources' streams at one time, and again if they stop."""

import math
import threading
import time
from typing import Optional, Sequence

from ._uhd import Block, uhd
from ._watch import Watch

START_LEAD = 0.4  # seconds from the stream command to the first sample
SILENCE = 1.0  # seconds without samples after which the streams are started again
IN_FLIGHT = 0.05  # seconds in which the last packets of a stopped stream arrive
RESTARTED = ("The radio stopped sending samples, and was started again. That happens when a busy "
             "host misses the restart after an overflow: close other programs, or lower the "
             "sample rate.")


class Starter:
    """After an overflow UHD restarts a stream only 10 to 50 ms ahead. If that is too late, gr-uhd
    logs a line and never asks again."""

    def __init__(self, sources: Sequence[Block], watch: Watch, rate: float) -> None:
        self._sources, self._watch, self._rate = sources, watch, rate
        self._due = math.inf  # the time.monotonic() by which samples must come
        self._ended = threading.Event()
        self._thread: Optional[threading.Thread] = None
        self.restarts = 0

    def start_streams(self) -> float:
        """Returns the time.monotonic() of the first sample."""
        start = math.ceil((self._watch.now() + START_LEAD) * self._rate) / self._rate
        order = uhd.stream_cmd(uhd.STREAM_MODE_START_CONTINUOUS)
        order.stream_now = False
        order.time_spec = uhd.time_spec(start)
        for source in self._sources:
            source.issue_stream_cmd(order)
        begins = time.monotonic() + start - self._watch.now()
        self._due = begins + SILENCE
        return begins

    def took_samples(self, wants_more: bool) -> None:
        """While samples wait in the flowgraph, a silence is not the radio's."""
        self._due = time.monotonic() + SILENCE if wants_more else math.inf

    def begin_watch(self) -> None:
        self._ended.clear()
        self._thread = threading.Thread(target=self._keep_watch, daemon=True)
        self._thread.start()

    def end_watch(self) -> None:
        self._ended.set()
        if self._thread:
            self._thread.join()
        self._due = math.inf

    def _keep_watch(self) -> None:
        overdue = False  # it takes two looks, since the whole program may have been held up
        while not self._ended.wait(SILENCE / 10):
            before, overdue = overdue, time.monotonic() > self._due
            if before and overdue and self._sources:
                self._restart()

    def _restart(self) -> None:
        """All sources, so that their samples fall on the same instants again."""
        try:
            for _ in range(2):  # gr-uhd would put the new time on an old packet that was left
                for source in self._sources:
                    source.stop()
                if self._ended.wait(IN_FLIGHT):
                    return
            self.start_streams()
        except RuntimeError as error:
            self._due = time.monotonic() + SILENCE
            self._watch.lost_radio(error)
        else:
            self.restarts += 1
            self._watch.warn(RESTARTED)
