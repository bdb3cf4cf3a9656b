# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Python blocks that read frames and messages share."""

import abc
import collections
import math
import time
from typing import Any, Sequence

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

SENT_TAG = "sent_bytes"
# What pmt raises for a value of the wrong type or size, and NumPy for one that it cannot convert.
BAD_INPUT = (ValueError, TypeError, OverflowError, RuntimeError)
MOST_BYTES = 1 << 24  # in a frame, as in the C++ blocks

Tags = dict[str, Any]  # PMTs by their keys


class Dropping:
    """For a block that drops bad input, counts it, and warns at most once a second."""

    _dropped, _quiet_until = 0, -math.inf

    def _drop(self: Any, what: str, reason: object, count: int = 1) -> None:
        self._dropped += count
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


def real_entry(dictionary: Any, key: str) -> NDArray[np.float64]:
    """Likewise, as a flat array. Complex numbers and text raise TypeError."""
    return np.ravel(entry(dictionary, key)).astype(float, casting="same_kind")


def tag_values(block: Any, key: str, items: int) -> dict[int, list[Any]]:
    """The tags with this key on the next `items` items of input 0, by their distance from there.

    Equal ones, as behind a block that joins streams, count as one.
    """
    values: dict[int, list[Any]] = collections.defaultdict(list)
    first = block.nitems_read(0)
    for tag in block.get_tags_in_window(0, 0, items, pmt.intern(key)):
        known = values[tag.offset - first]
        if not (known and pmt.equal(known[0], tag.value)):
            known.append(tag.value)
    return dict(values)


def frame_length(values: Sequence[Any], most: int) -> int:
    """From the length tags of one item. It is 0 unless they are one integer from 1 to `most`."""
    whole = len(values) == 1 and (pmt.is_integer(values[0]) or pmt.is_uint64(values[0]))
    length = int(pmt.to_python(values[0])) if whole else 0
    return length if 0 < length <= most else 0


class ByteFrameSink(gr.sync_block, Dropping):
    """Gives each whole frame of bytes to _take_frame, which raises ValueError to drop it.

    With it come the tags on its first item that have one of `keys`.
    """

    def __init__(self, name: str, length_tag_key: str, keys: Sequence[str]) -> None:
        gr.sync_block.__init__(self, name, [np.uint8], None)
        self._length_tag_key, self._keys = length_tag_key, keys
        self._tags: dict[str, list[Any]] = {}  # of the frame in progress
        self._items = bytearray()
        self._missing = 0
        self._skipping = False  # whether the items before the next frame have been counted

    @abc.abstractmethod
    def _take_frame(self, frame: bytes, tags: Tags) -> None:
        ...

    def start(self) -> bool:
        """A restart or an unlock empties GNU Radio's buffers."""
        if self._missing:
            self._drop("a frame", "it was on its way when the flowgraph was stopped or locked")
        self._missing, self._skipping = 0, False
        return True

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        items = input_items[0]
        lengths = tag_values(self, self._length_tag_key, len(items))
        others = {key: tag_values(self, key, len(items)) for key in self._keys}
        cuts = sorted({0, *lengths, len(items)})
        for start, end in zip(cuts, cuts[1:]):
            if start in lengths:
                self._begin(frame_length(lengths[start], MOST_BYTES))
                self._tags = {key: found[start] for key, found in others.items() if start in found}
            self._extend(items[start:end])
        return len(items)

    def _begin(self, length: int) -> None:
        if self._missing:
            self._drop("a frame", "the next one began before its end")
        self._missing, self._items, self._skipping = length, bytearray(), not length
        if self._skipping:
            self._drop("a frame", f"it needs one length tag, an integer from 1 to {MOST_BYTES}")

    def _only_tags(self) -> Tags:
        for key, values in self._tags.items():
            if len(values) > 1:
                raise ValueError(f"the tag {key} is repeated with another value")
        return {key: value for key, (value,) in self._tags.items()}

    def _extend(self, items: Any) -> None:
        taken = items[:self._missing]
        self._items += taken.tobytes()
        self._missing -= len(taken)
        if len(taken) < len(items) and not self._skipping:
            self._skipping = True
            self._drop("bytes outside a frame", f"they lack the tag {self._length_tag_key}")
        if len(taken) and not self._missing:
            try:
                self._take_frame(bytes(self._items), self._only_tags())
            except BAD_INPUT as error:
                self._drop("a frame", error)
