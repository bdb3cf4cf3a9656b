# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that pass NumPy arrays into a running flowgraph and out of it."""

import queue
from typing import Any, Optional, Sequence

import numpy as np
import pmt
from gnuradio import gr

from .._arrays.link import Samples
from .._formats.streams import Chunk
from ._aligner import TIME_KEY
from ._timer import LENGTH_KEY
from ._uhd import keep_awake, tag_samples, widen_buffers

POLL = 0.1  # seconds; no block waits longer, so that the flowgraph can stop
CHUNK_SECONDS = 0.02  # shorter chunks would spend the time in Python
MAX_CHUNK = 1 << 15  # samples


class Feeder(gr.sync_block):
    """Writes the queue's arrays (antennas, n) as tagged bursts."""

    def __init__(self, antennas: int) -> None:
        gr.sync_block.__init__(self, "feeder", None, [np.complex64] * antennas)
        self._bursts: "queue.Queue[Samples]" = queue.Queue(16)
        self._rest = np.zeros((antennas, 0), np.complex64)
        widen_buffers(self, 1 << 16)
        keep_awake(self)

    def offer(self, burst: Samples) -> bool:
        """False if the queue stays full for a while."""
        try:
            self._bursts.put(burst, timeout=POLL)
        except queue.Full:
            return False
        return True

    def _next_burst(self) -> Optional[Samples]:
        """None if there is none for a while."""
        try:
            return self._bursts.get(timeout=POLL)
        except queue.Empty:
            return None

    def work(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        if not self._rest.size:
            if (burst := self._next_burst()) is None:
                return 0
            self._rest = burst
            length = pmt.from_long(self._rest.shape[1])
            self.add_item_tag(0, self.nitems_written(0), LENGTH_KEY, length)
        count = min(self._rest.shape[1], len(outputs[0]))
        for samples, out in zip(self._rest, outputs):
            out[:count] = samples[:count]
        self._rest = self._rest[:, count:]
        return int(count)


class Collector(gr.sync_block):
    """Queues a stream_aligner's output as chunks. A full queue holds the radio back."""

    def __init__(self, antennas: int, rate: float) -> None:
        gr.sync_block.__init__(self, "collector", [np.complex64] * antennas, None)
        self._chunks: "queue.Queue[Chunk]" = queue.Queue(128)
        self._rate = rate
        self.set_output_multiple(max(1, min(MAX_CHUNK // 2, int(CHUNK_SECONDS * rate))))
        self._expected: Optional[float] = None  # time of the next sample, in samples

    def take(self) -> Optional[Chunk]:
        """None if the queue stays empty for a while."""
        try:
            return self._chunks.get(timeout=POLL)
        except queue.Empty:
            return None

    def work(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        count, time = min(len(inputs[0]), MAX_CHUNK), self._expected or 0.0
        for tag in self.get_tags_in_window(0, 0, count, TIME_KEY):
            if distance := tag.offset - self.nitems_read(0):
                count = min(count, distance)
            else:
                time = tag_samples(tag.value, self._rate)
        lost = 0 if self._expected is None else round(time - self._expected)
        stamp = round(time / self._rate * 1e9) if lost or self._expected is None else None
        samples = np.stack([stream[:count] for stream in inputs])
        try:
            self._chunks.put(Chunk(samples, lost if lost >= 0 else None, stamp), timeout=POLL)
        except queue.Full:
            return 0
        self._expected = time + count
        return count
