# SPDX-License-Identifier: GPL-3.0-or-later
"""The block between the UHD sources and a receiver."""

import time
from typing import Any, Optional, Sequence

import numpy as np
import pmt
from gnuradio import gr

from .._blocks import limits
from ._rig import Rig
from ._starter import Starter
from ._uhd import is_time_tag, keep_buffers_wide, tag_samples, time_tag, widen_buffers

TIME_KEY = pmt.intern("rx_time")
RATE_KEY = pmt.intern("rx_rate")
BATCH_SECONDS, MAX_BATCH = 0.01, 1 << 14
OVERFLOW = ("lost samples (overflow), and with them any burst on the air. The host or its link to "
            "the radio is too slow: lower the sample rate, or close other programs.")


class stream_aligner(gr.basic_block):
    """Keeps the streams of one or more UHD sources in step by their "rx_time" tags.

    Samples that one source has lost are dropped from all. The outputs have the tags "rx_time" and
    "rx_rate" at the start and after each gap, and no others. Sources that fall silent for a
    second are started again.
    """

    def __init__(self, rig: Rig, antennas: int) -> None:
        limits.stream_aligner(antennas)
        streams = [np.complex64] * antennas
        gr.basic_block.__init__(self, "stream_aligner", streams, streams)
        self._watch, self._rate, self._sources = rig._watch, rig.samp_rate, rig._sources
        self._starter = Starter(self._sources, self._watch, self._rate)
        self._batch_seconds = BATCH_SECONDS
        self._times = [0.0] * antennas  # of each input's next sample, in samples
        self._expected: Optional[float] = None  # the same for the outputs
        self._counts = {"overflows": 0, "samples_lost": 0, "bad_tags": 0}
        self._last_bad = [-1] * antennas  # the offset of each input's last bad tag
        self.set_tag_propagation_policy(gr.TPP_DONT)
        widen_buffers(self, 1 << 16)

    def counts(self) -> dict[str, int]:
        """The gaps so far (overflows), the samples per antenna in them (samples_lost), and the
        "rx_time" tags that were repeated or held no time (bad_tags)."""
        return dict(self._counts)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        self._watch.now()  # also watches the locks
        unbroken = [self._read_tags(port, len(samples)) for port, samples in enumerate(inputs)]
        latest = max(self._times)
        behind = [round(latest - own) for own in self._times]
        if any(behind):
            self._advance([min(pair) for pair in zip(behind, unbroken)], inputs)
            return 0
        if self._expected is None or abs(latest - self._expected) > 0.5:
            self._mark_gap(latest)
        count = min(*unbroken, *map(len, outputs))
        for samples, out in zip(inputs, outputs):
            out[:count] = samples[:count]
        self._advance([count] * len(inputs), inputs)
        self._expected = latest + count
        self._await_batch(min(map(len, inputs)))
        return count

    def start(self) -> bool:
        """The pause of a stop or a lock is no overflow."""
        self._expected, self._last_bad = None, [-1] * len(self._times)
        for block in (self, *self._sources):
            keep_buffers_wide(block)
        self._starter.begin_watch()
        return True

    def stop(self) -> bool:
        self._starter.end_watch()
        if gaps := self._counts["overflows"]:
            often = "Once" if gaps == 1 else f"{gaps} times"
            self._watch.warn(f"{often} the receiver {OVERFLOW}")
        return True

    def _await_batch(self, available: int) -> None:
        """Waking for each of the radio's packets would cost more than all the rest."""
        batch = min(self._batch_seconds * self._rate, MAX_BATCH)
        if available < 2 * batch:
            time.sleep(batch / self._rate)

    def _read_tags(self, port: int, available: int) -> int:
        """Sets a port's time from a tag on its next sample. Returns the samples before the next."""
        tags = self.get_tags_in_window(port, 0, available, TIME_KEY)
        newest = {tag.offset: tag for tag in tags}  # gr-uhd tags again after an empty packet
        for tag in tags:
            distance = tag.offset - self.nitems_read(port)
            if tag is not newest[tag.offset] or not is_time_tag(tag.value):
                self._count_bad_tag(port, tag.offset)
            elif distance:
                available = min(available, distance)
            else:
                self._times[port] = tag_samples(tag.value, self._rate)
        return available

    def _count_bad_tag(self, port: int, offset: int) -> None:
        """A tag is seen by every call until its sample is consumed, but counts once."""
        if offset > self._last_bad[port]:
            self._last_bad[port] = offset
            self._counts["bad_tags"] += 1
            self._watch.warn(
                'An "rx_time" tag is ignored: not (seconds, fraction), or given twice.')

    def _advance(self, counts: Sequence[int], inputs: Sequence[Any]) -> None:
        self._starter.took_samples(any(count == len(row) for count, row in zip(counts, inputs)))
        for port, count in enumerate(counts):
            self.consume(port, count)
            self._times[port] += count

    def _mark_gap(self, latest: float) -> None:
        if self._expected is not None:
            self._counts["overflows"] += 1
            self._counts["samples_lost"] += max(0, round(latest - self._expected))
            self._watch.warn(f"The receiver {OVERFLOW}", final=False)
        if latest - min(self._times) > 0.1:
            self._watch.warn("The radios now sample a fraction of a sample apart, which harms "
                             "all schemes but tcm-trstbc. Run the program again; after an "
                             "overflow, at a lower sample rate.")
        value, rate = time_tag(latest, self._rate), pmt.from_double(self._rate)
        for port in range(len(self._times)):
            self.add_item_tag(port, self.nitems_written(port), TIME_KEY, value)
            self.add_item_tag(port, self.nitems_written(port), RATE_KEY, rate)
