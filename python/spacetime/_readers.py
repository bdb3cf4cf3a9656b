# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Python blocks that read frames and messages share."""

import abc
import math
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

SENT_TAG = "sent_bytes"
# What pmt raises for a value of the wrong type or size, and NumPy for one that it cannot convert.
BAD_INPUT = (ValueError, TypeError, OverflowError, RuntimeError)

Tags = dict[str, Any]  # PMTs by their keys


class Dropping:
    """For a block that drops bad input, counts it, and warns at most once a second."""

    _dropped, _quiet_until = 0, -math.inf

    def _drop(self: Any, what: str, reason: object) -> None:
        self._dropped += 1
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + 1
            gr.logger(self.alias()).warn(f"dropped {what} ({self._dropped} so far): {reason}")

    def dropped_frames(self) -> int:
        """The frames and messages that could not be used."""
        return self._dropped


def entry(dictionary: Any, key: str) -> Any:
    """One value of a PMT dictionary as a Python object. Converting all of them is slow."""
    if not (pmt.is_dict(dictionary) and pmt.dict_has_key(dictionary, pmt.intern(key))):
        raise ValueError(f"it must be a dictionary with the key {key}")
    return pmt.to_python(pmt.dict_ref(dictionary, pmt.intern(key), pmt.PMT_NIL))


class ByteFrameSink(gr.sync_block, Dropping):
    """Gives each whole frame of bytes to _take_frame, which raises ValueError to drop it."""

    def __init__(self, name: str, length_tag_key: str) -> None:
        gr.sync_block.__init__(self, name, [np.uint8], None)
        self._length_tag_key = length_tag_key
        self._tags: Tags = {}  # on the first item of the frame in progress
        self._items = bytearray()
        self._missing = 0
        self._skipping = False  # whether the items before the next frame have been counted

    @abc.abstractmethod
    def _take_frame(self, frame: bytes, tags: Tags) -> None:
        ...

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        items, first = input_items[0], self.nitems_read(0)
        tagged: dict[int, Tags] = {}
        for tag in self.get_tags_in_range(0, first, first + len(items)):
            tagged.setdefault(tag.offset - first, {})[pmt.symbol_to_string(tag.key)] = tag.value
        starts = sorted(place for place, tags in tagged.items() if self._length_tag_key in tags)
        for start, end in zip([0, *starts], [*starts, len(items)]):
            if end > start:
                if start in starts:
                    self._begin(tagged[start])
                self._extend(items[start:end])
        return len(items)

    def _begin(self, tags: Tags) -> None:
        if self._missing:
            self._drop("a frame", "the next one began before its end")
        length = tags[self._length_tag_key]
        self._missing = max(pmt.to_long(length), 0) if pmt.is_integer(length) else 0
        self._tags, self._items = tags, bytearray()
        self._skipping = not self._missing
        if self._skipping:
            self._drop("a frame", "its length tag must be a positive integer")

    def _extend(self, items: Any) -> None:
        taken = items[:self._missing]
        self._items += taken.tobytes()
        self._missing -= len(taken)
        if len(taken) < len(items) and not self._skipping:
            self._skipping = True
            self._drop("bytes outside a frame", f"they lack the tag {self._length_tag_key}")
        if len(taken) and not self._missing:
            try:
                self._take_frame(bytes(self._items), self._tags)
            except BAD_INPUT as error:
                self._drop("a frame", error)
