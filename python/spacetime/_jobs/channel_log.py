# SPDX-License-Identifier: GPL-3.0-or-later
"""Stores the channel of each packet, in the form that sim --channel replays."""

import io
import math
from typing import Iterator, Optional

import numpy as np

from .._arrays.modem import Packet
from .._formats.staging import StagedFile
from ..spacetime_python import MODEM_TAPS, strongest_run

# Power that is left out matters above the first share of the signal. It does so from the second
# on, if it also amounts to this much of the noise.
_LARGE_SHARE, _SMALL_SHARE, _OF_NOISE = 0.05, 0.01, 0.25


class ChannelLog:
    """A .npy file [packet, rx, tx], or [packet, rx, tx, tap] if `taps` is above 1."""

    def __init__(self, file: StagedFile, rx: int, tx: int, taps: int) -> None:
        if file.folder is None:
            raise ValueError(f"{file.target} must be a regular file")
        self._file, self._taps, self.path = file, taps, file.target
        self._shape = (rx, tx, taps) if taps > 1 else (rx, tx)
        self._held = np.zeros(MODEM_TAPS)  # the power that logs of 1, 2 ... taps would hold
        self._noise = 0.0  # on the same scale
        self.count = 0
        file.write(self._header())

    def _header(self) -> bytes:
        """Padding makes it 128 bytes whatever the count, so it can be written over."""
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"descr": "<c8", "fortran_order": False, "shape": (self.count, *self._shape)})
        return header.getvalue()

    def add(self, packet: Packet) -> Optional[int]:
        """Logs the run of taps that holds the most power, and gives its index in the log.

        A packet from another number of antennas is left out.
        """
        if packet.response.shape[:2] != self._shape[:2]:
            return None
        power = (abs(packet.response) ** 2).sum((0, 1), dtype=float)
        firsts = [strongest_run(power, taps) for taps in range(1, MODEM_TAPS + 1)]
        sums = np.append(0, power.cumsum())
        self._held += sums[np.arange(1, MODEM_TAPS + 1) + firsts] - sums[firsts]
        self._noise += self._shape[1] * float(packet.noise_var.sum())
        first = firsts[self._taps - 1]
        taps = packet.response[..., first:first + self._taps]
        self._file.write(np.ascontiguousarray(taps, "<c8").view(np.uint8))
        self.count += 1
        return self.count - 1

    def warnings(self) -> Iterator[str]:
        total = self._held[-1]
        left = total - self._held
        tolerated = np.clip(_OF_NOISE * self._noise, _SMALL_SHARE * total, _LARGE_SHARE * total)
        if left[self._taps - 1] > tolerated:
            enough = 1 + int(np.argmax(left <= _SMALL_SHARE * total))
            yield (f"the channel log leaves out {100 * left[self._taps - 1] / total:.0f} % of the "
                   f"channel's power, so a replay will not match this run; --log-taps {enough} "
                   f"keeps {100 - 100 * _SMALL_SHARE:.0f} %")

    def commit(self) -> None:
        """An empty log is not kept."""
        if self.count:
            self._file.file.truncate(len(self._header()) + 8 * self.count * math.prod(self._shape))
            self._file.file.seek(0)
            self._file.write(self._header())
            self._file.commit()
