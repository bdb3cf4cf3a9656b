# SPDX-License-Identifier: GPL-3.0-or-later
"""Stores the channel of each packet, in the form that sim --channel replays."""

import io
import math

import numpy as np

from .._arrays.modem import Packet
from .._formats.staging import StagedFile
from ..spacetime_python import strongest_run


class ChannelLog:
    """A .npy file [packet, rx, tx], or [packet, rx, tx, tap] if `taps` is above 1."""

    def __init__(self, file: StagedFile, rx: int, tx: int, taps: int) -> None:
        if file.folder is None:
            raise ValueError(f"{file.target} must be a regular file")
        self._file, self._taps = file, taps
        self._shape = (rx, tx, taps) if taps > 1 else (rx, tx)
        self.count = 0
        file.write(self._header())

    def _header(self) -> bytes:
        """Padding makes it 128 bytes whatever the count, so it can be written over."""
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"descr": "<c8", "fortran_order": False, "shape": (self.count, *self._shape)})
        return header.getvalue()

    def add(self, packet: Packet) -> None:
        """Logs the run of taps that holds the most power."""
        power = (abs(packet.response) ** 2).sum((0, 1))
        first = strongest_run(power, self._taps)
        taps = packet.response[..., first:first + self._taps]
        self._file.write(np.ascontiguousarray(taps, "<c8").view(np.uint8))
        self.count += 1

    def commit(self) -> None:
        """An empty log is not kept."""
        if self.count:
            self._file.file.truncate(len(self._header()) + 8 * self.count * math.prod(self._shape))
            self._file.file.seek(0)
            self._file.write(self._header())
            self._file.commit()
