# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx and compare can keep of a run: its samples, a row for each burst, and the channels."""

import bisect
import collections
import contextlib
import time
from pathlib import Path
from typing import Any, Iterable, NamedTuple, Optional, Sequence

from .._arrays.modem import BurstReport
from .._formats.burst_log import BurstLog, link_text
from .._formats.recordings import Reader
from .._formats.sigmf import Recorder, pair_paths
from .._formats.staging import StagedFile, check_targets
from .._formats.streams import Chunk, SampleSource
from .channel_log import ChannelLog

_MARKS = 10_000  # a burst is reported long before so many more have passed


class Wishes(NamedTuple):
    record: Optional[str] = None
    log: Optional[Path] = None
    log_channels: Optional[Path] = None
    log_taps: int = 1
    frequency: Optional[float] = None  # for the recording

    @property
    def paths(self) -> list[Optional[Path]]:
        return [self.log, self.log_channels, *(pair_paths(self.record) if self.record else ())]


class Clock:
    """The time of each sample in nanoseconds: as the source states it, or else from its start."""

    def __init__(self, sample_rate: Optional[float]) -> None:
        self._rate = sample_rate
        self._marks: collections.deque[tuple[int, Optional[int]]] = collections.deque(
            [(0, 0)], _MARKS)
        self.samples = 0

    def add(self, chunk: Chunk) -> None:
        if chunk.time is not None:
            self._marks.append((self.samples, chunk.time))
        elif chunk.lost is None and not chunk.doubtful:
            self._marks.append((self.samples, None))
        elif chunk.lost:
            self._marks.append((self.samples, self.time_of(self.samples + chunk.lost)))
        self.samples += chunk.samples.shape[1]

    def time_of(self, sample: int) -> Optional[int]:
        index = bisect.bisect(self._marks, (sample + 1,))
        marked, stated = self._marks[index - 1] if index else (0, None)
        if stated is None or not self._rate:
            return None
        return stated + round((sample - marked) / self._rate * 1e9)


class Records:
    """The files for an open source. None may replace another, the source, or one of `others`."""

    def __init__(self, files: contextlib.ExitStack, source: SampleSource, tx: int, wishes: Wishes,
                 others: Iterable[Optional[Path]] = (), more_columns: Sequence[str] = ()) -> None:
        self._source, self._clock = source, Clock(source.sample_rate)
        self._recording = source if isinstance(source, Reader) else None
        self._epoch: Optional[int] = None  # the host's time at the radio's time 0
        self._recorder: Optional[Recorder] = None
        self._log: Optional[BurstLog] = None
        self.channels: Optional[ChannelLog] = None
        check_targets((*others, *wishes.paths), self._recording.paths if self._recording else ())
        if wishes.log_channels:
            staged = files.enter_context(StagedFile(wishes.log_channels))
            self.channels = ChannelLog(staged, source.channels, tx, wishes.log_taps)
            files.callback(self.channels.commit)
        if wishes.record:
            self._recorder = files.enter_context(
                Recorder(wishes.record, source.channels, source.sample_rate, wishes.frequency))
        if wishes.log:
            self._log = BurstLog(wishes.log, more_columns)
            files.callback(self._log.close)

    def _date(self, stated: Optional[int]) -> Optional[int]:
        """A radio counts from its own start, so the host's clock dates its first sample."""
        if stated is None or self._recording:
            return stated if self._recording and self._recording.dated else None
        if self._epoch is None:
            since = time.monotonic() - getattr(self._source, "listening_since", time.monotonic())
            self._epoch = time.time_ns() - round(since * 1e9) - stated
        return self._epoch + stated

    def note(self, chunk: Chunk) -> None:
        """Before it is demodulated."""
        self._clock.add(chunk)

    def store(self, chunk: Chunk) -> None:
        if self._recorder:
            self._recorder.write(chunk._replace(time=self._date(chunk.time)))

    def add(self, report: BurstReport, **more: Any) -> None:
        index = self.channels.add(report.packet) if self.channels and report.packet else None
        if self._log:
            self._log.add({**report._asdict(), "time": self._clock.time_of(report.start),
                           "link": link_text(report.packet.link if report.packet else {}),
                           "channel_index": index, **more}, self._source.sample_rate)

    def warnings(self) -> list[str]:
        return list(self.channels.warnings()) if self.channels else []

    @property
    def recording(self) -> Optional[str]:
        """Where the samples went, once the files are closed."""
        recorded = self._recorder.report() if self._recorder else {}
        return recorded["path"] if recorded.get("samples") else None
