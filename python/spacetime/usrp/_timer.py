# SPDX-License-Identifier: GPL-3.0-or-later
"""The block between a transmitter and the UHD sinks."""

import math
import threading
import time
import weakref
from typing import Any, Optional, Sequence

import numpy as np
import pmt
from gnuradio import gr

from .._blocks import limits
from .._blocks.readers import frame_length, tag_values
from ._ledger import FATES, Ledger
from ._rig import Rig
from ._uhd import Block, keep_buffers_wide, time_tag, widen_buffers

LENGTH_TAG = "packet_len"
LENGTH_KEY = pmt.intern(LENGTH_TAG)
TIME_KEY = pmt.intern("tx_time")
EVENTS = pmt.intern("async_msgs")
PAUSE = 100e-6  # seconds between bursts, in which the radio winds one down and checks the next
MAX_BUFFER = 1 << 22  # samples per port
MAX_BURST = 1 << 26  # samples; twice the modem's longest


def _read_event(message: Any) -> tuple[list[str], Optional[float]]:
    """The event codes in a sink's message, and their time in seconds if it has one."""
    codes, stamp = (pmt.dict_ref(pmt.cdr(message), pmt.intern(key), pmt.PMT_NIL)
                    for key in ("event_code", "time_spec"))
    names = [pmt.symbol_to_string(pmt.nth(n, codes)) for n in range(pmt.length(codes))]
    when = None if pmt.is_null(stamp) else float(sum(pmt.to_python(stamp)))
    if not (names and math.isfinite(when or 0)):
        raise ValueError("an event needs a code, and any time must be finite")
    return names, when


def _unsubscribe(sinks: Sequence[Block], target: Any) -> None:
    for sink in sinks:
        sink.message_port_unsub(EVENTS, target)


class burst_timer(gr.basic_block):
    """Pads each burst with zeros and gives it a time, on every port.

    Bursts are marked by the tag "packet_len" on input 0. Each starts `lead` seconds from now, or
    right after the one before. It subscribes to the "async_msgs" of the rig's sinks, which tell
    what became of each. After a late burst or an underflow it leaves a gap of `lead`, once.
    """

    def __init__(self, rig: Rig, antennas: int, lead: float = 0.25, padding: int = 128) -> None:
        limits.burst_timer(antennas, lead, padding)
        streams = [np.complex64] * antennas
        gr.basic_block.__init__(self, "burst_timer", streams, streams)
        self._watch, self._rate = rig._watch, rig.samp_rate
        self._lead, self._padding = lead, padding
        self._lock = threading.Lock()  # for the ledger
        self._ledger = Ledger(antennas)
        self._free_at = 0  # in samples of the radios' time
        self._resumes_at = 0  # the same; the end of the last gap that trouble has called for
        self._head = self._body = self._tail = 0  # samples of this burst still to be written
        self._began = 0  # where it starts in the input
        self._short = False  # whether it has been counted as short
        self._faults = {"short_bursts": 0, "stray_samples": 0, "bad_events": 0}
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # With less room than the lead, bursts could not follow one another without a pause.
        widen_buffers(self, min(MAX_BUFFER, max(1 << 14, int(2 * lead * rig.samp_rate))))
        self.message_port_register_in(EVENTS)
        self.set_msg_handler(EVENTS, self._handle_event)
        target = pmt.cons(self.to_basic_block().alias_pmt(), EVENTS)
        for sink in rig._sinks:
            sink.message_port_sub(EVENTS, target)
        # A sink publishes for as long as it exists, and aborts the process if a subscriber is gone.
        weakref.finalize(self, _unsubscribe, rig._sinks, target)

    def counts(self) -> dict[str, int]:
        """All bursts, and by fate those that are over: sent, late, underflows, dropped and
        unconfirmed. Then bad input: short_bursts (than their tags, or cut off by a stop),
        stray_samples (outside any burst with a valid tag) and bad_events."""
        with self._lock:
            self._ledger.settle(self._watch.now())
            return {**self._ledger.counts, **self._faults}

    def _idle(self) -> bool:
        """Whether every burst so far is over, and its fate known."""
        with self._lock:
            return self._ledger.settle(self._watch.now())

    def _handle_event(self, message: Any) -> None:
        try:
            names, when = _read_event(message)
        except (RuntimeError, TypeError, ValueError):
            self._faults["bad_events"] += 1
            self._watch.warn('Messages on "async_msgs" that are not a UHD sink\'s are ignored.')
            return
        when = self._watch.now() if when is None else when
        with self._lock:
            fates = [self._ledger.note(name, when) for name in names]
        for fate in filter(None, fates):
            self._watch.warn(f"Bursts {FATES[fate]}", final=False)
        if {"late", "underflows"} & set(fates) and when * self._rate >= self._resumes_at:
            self._catch_up()

    def _catch_up(self) -> None:
        """An X310 or N310 drops late samples no faster than it would send them, so without a gap
        every later burst would be late too. Trouble before the gap's end calls for no other."""
        busy_until = max(self._free_at, self._watch.now() * self._rate)
        self._resumes_at = math.ceil(busy_until + self._lead * self._rate)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        """Zeros need no input, so a burst leaves whole though nothing follows it."""
        return [0 if self._head or (self._tail and not self._body) else 1] * ninputs

    def general_work(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        room, available = min(map(len, outputs)), min(map(len, inputs))
        if not (self._head or self._body or self._tail or self._begin(available, len(outputs))):
            return 0
        head = min(self._head, room)
        body = min(self._body, room - head, available)
        copied = self._before_next_burst(body)
        body = body if copied == 0 else copied
        tail = min(self._tail, room - head - body) if body == self._body else 0
        for samples, out in zip(inputs, outputs):
            out[:head + body + tail] = 0
            out[head:head + copied] = samples[:copied]
        self._head -= head
        self._body -= body
        self._tail -= tail
        self.consume_each(copied)
        return head + body + tail

    def start(self) -> bool:
        keep_buffers_wide(self)
        return True

    def stop(self) -> bool:
        """Holds the flowgraph until the last burst is on the air, which the sinks do not."""
        self._abandon_burst()
        while not self._idle():
            message = self.delete_head_nowait(EVENTS)  # the scheduler no longer delivers them
            if message is not None:
                self._handle_event(message)
            else:
                time.sleep(0.01)
        counts = self.counts()
        for fate, text in FATES.items():
            if counts[fate]:
                self._watch.warn(f"{counts[fate]} of {counts['bursts']} bursts {text}")
        return True

    def _abandon_burst(self) -> None:
        """A sink ends its burst when it stops, and then expects a new one."""
        if unwritten := self._head + self._body + self._tail:
            self._head = self._body = self._tail = 0
            self._free_at -= unwritten
            with self._lock:
                self._ledger.cut_last(self._free_at / self._rate)
            self._count_short_burst()
            self._watch.warn("A burst was cut short, as its stream ended or the flowgraph was "
                             "stopped or locked.", final=False)

    def _count_short_burst(self) -> None:
        self._faults["short_bursts"] += not self._short
        self._short = True

    def _lengths(self, available: int) -> dict[int, int]:
        """The valid length tags, by their distance from the head of the input."""
        return {distance: length
                for distance, values in tag_values(self, LENGTH_TAG, available).items()
                if (length := frame_length(values, MAX_BURST))}

    def _before_next_burst(self, count: int) -> int:
        """So many of the next `count` samples belong to this burst. The sinks have been told its
        length, so if the next one starts early, zeros must make up for the rest."""
        own = self._began - self.nitems_read(0)
        early = min(self._lengths(count).keys() - {own}, default=count)
        if early < count:
            self._count_short_burst()
            self._watch.warn('A burst was shorter than its "packet_len"; zeros filled it up.')
        return early

    def _begin(self, available: int, antennas: int) -> bool:
        """Starts the burst at the head of the input, or else drops samples up to the next."""
        lengths = self._lengths(available)
        if 0 not in lengths:
            self._watch.warn('Samples outside a burst are not sent: tag bursts with "packet_len".')
            stray = min(lengths, default=available)
            self._faults["stray_samples"] += stray
            self.consume_each(stray)
            return False
        self._began, self._short = self.nitems_read(0), False
        self._head, self._body, self._tail = self._padding, lengths[0], self._padding
        length = self._body + 2 * self._padding
        start = time_tag(self._schedule(length), self._rate)
        for port in range(antennas):  # each sink reads its first port only
            self.add_item_tag(port, self.nitems_written(port), LENGTH_KEY, pmt.from_long(length))
            self.add_item_tag(port, self.nitems_written(port), TIME_KEY, start)
        return True

    def _schedule(self, length: int) -> int:
        rate, now = self._rate, self._watch.now()
        start = max(self._free_at, self._resumes_at, math.ceil((now + self._lead) * rate))
        self._free_at = start + length + math.ceil(PAUSE * rate)
        with self._lock:
            self._ledger.settle(now)
            self._ledger.add(start / rate, (start + length) / rate)
        return start
