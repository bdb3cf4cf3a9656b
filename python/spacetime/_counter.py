# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame error counter, and what it shares with other Python blocks that read frames."""

import abc
import threading
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

SENT_TAG = "sent_bytes"

Tags = dict[str, Any]  # PMTs by their keys


class Dropping:
    """For a block that drops bad input, counts it, and warns of the first."""

    _dropped = 0

    def _drop(self: Any, what: str, reason: object) -> None:
        self._dropped += 1
        if self._dropped == 1:
            gr.logger(self.alias()).warn(f"dropped {what}, and will only count the next: {reason}")

    def dropped(self) -> int:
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
        if not self._missing:
            self._drop("a frame", "its length tag must be a positive integer")

    def _extend(self, items: Any) -> None:
        if not self._missing:
            return
        taken = items[:self._missing]
        self._items += taken.tobytes()
        self._missing -= len(taken)
        if not self._missing:
            try:
                self._take_frame(bytes(self._items), self._tags)
            except (ValueError, TypeError) as error:
                self._drop("a frame", error)


class Counts(NamedTuple):
    frames: int = 0
    frame_errors: int = 0
    bits: int = 0
    bit_errors: int = 0


class frame_error_counter(ByteFrameSink):
    """Compares each frame of bytes with its tag "sent_bytes", a u8vector.

    It keeps separate counts for each value of `x`, such as the SNR. Whenever they change, the port
    "counts" gives a dictionary of name, x, frames, frame_errors, bits, bit_errors and run, which
    is the number of resets so far.
    """

    def __init__(self, name: str = "", x: float = 0, length_tag_key: str = "packet_len") -> None:
        super().__init__("frame_error_counter", length_tag_key)
        self._port = pmt.intern("counts")
        self.message_port_register_out(self._port)
        self._lock = threading.Lock()
        self._label, self._x, self._run = name, float(x), 0
        self._counts: dict[float, Counts] = {}

    def set_x(self, x: float) -> None:
        """Goes on with the counts for this value."""
        with self._lock:
            self._x = float(x)

    def reset(self, *cause: Any) -> None:
        """Forgets the counts for every x. GRC passes the variables whose change calls this."""
        with self._lock:
            self._counts.clear()
            self._run += 1

    def counts(self) -> dict[str, int]:
        """frames, frame_errors, bits and bit_errors for the present x."""
        with self._lock:
            return self._counts.get(self._x, Counts())._asdict()

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        taken = super().work(input_items, output_items)
        with self._lock:
            counts = self._counts.get(self._x, Counts())._asdict()
            message = {"name": self._label, "x": self._x, "run": self._run, **counts}
        self.message_port_pub(self._port, pmt.to_pmt(message))
        return taken

    def _take_frame(self, frame: bytes, tags: Tags) -> None:
        if not pmt.is_u8vector(tags.get(SENT_TAG, pmt.PMT_NIL)):
            raise ValueError(f"it needs the tag {SENT_TAG}, a u8vector")
        sent = bytes(pmt.u8vector_elements(tags[SENT_TAG]))
        if len(sent) != len(frame):
            raise ValueError(f"it has {len(frame)} bytes, but {len(sent)} were sent")
        wrong = bin(int.from_bytes(frame, "big") ^ int.from_bytes(sent, "big")).count("1")
        with self._lock:
            frames, frame_errors, bits, bit_errors = self._counts.get(self._x, Counts())
            self._counts[self._x] = Counts(
                frames + 1, frame_errors + (wrong > 0), bits + 8 * len(frame), bit_errors + wrong)
