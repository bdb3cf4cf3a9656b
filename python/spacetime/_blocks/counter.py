# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame error counter."""

import math
import threading
from typing import Any, NamedTuple

import pmt

from .._arrays.growing import growing
from .readers import SENT_TAG, ByteFrameSink, Tags


@growing(4)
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
        super().__init__("frame_error_counter", length_tag_key, [SENT_TAG])
        self._port = pmt.intern("counts")
        self.message_port_register_out(self._port)
        self._lock = threading.Lock()
        self._label, self._run = name, 0
        self._counts: dict[float, Counts] = {}
        self.set_x(x)

    def set_x(self, x: float) -> None:
        """Goes on with the counts for this value."""
        if not math.isfinite(x):
            raise ValueError(f"x={x} must be finite")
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
