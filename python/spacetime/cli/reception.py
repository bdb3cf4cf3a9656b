# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx learns from the packets beside their bytes: the link's quality and its channels."""

import io
import math
from typing import Any, Optional

import numpy as np

from .. import schemes
from .._modem import Packet
from .._staging import StagedFile

# A flat channel fits badly when it misses this share of the power: a skew of a third of a symbol.
_MISFIT_LIMIT = 0.05
_FLAT_SCHEMES = {scheme.name for scheme in schemes() if "guard" not in scheme.options}


class Quality:
    """Means over all bursts with a valid header, so that failed packets count too."""

    def __init__(self) -> None:
        self._count = self._flat_count = 0
        self._sums = np.zeros(4)
        self._flat_misfit = 0.0
        self._link: Optional[dict[str, Any]] = None

    def add(self, packet: Packet) -> None:
        self._link = packet.link
        figures = (10 ** (min(packet.snr_db, 200) / 10), packet.cfo, packet.evm**2, packet.misfit)
        if not all(map(math.isfinite, figures)):
            return
        self._count += 1
        self._sums += figures
        if packet.link["scheme"] in _FLAT_SCHEMES:
            self._flat_count += 1
            self._flat_misfit += packet.misfit

    @property
    def snr_db(self) -> Optional[float]:
        return 10 * math.log10(self._sums[0] / self._count) if self._sums[0] else None

    def report(self, sample_rate: Optional[float]) -> dict[str, Any]:
        """Entries that nothing was heard for are None. `link` is that of the last packet."""
        if not self._count:
            return dict.fromkeys(("link", "snr_db", "cfo", "cfo_hz", "evm", "misfit"))
        _, cfo, error_power, misfit = (self._sums / self._count).tolist()
        return {"link": self._link, "snr_db": self.snr_db, "cfo": cfo,
                "cfo_hz": cfo * sample_rate if sample_rate else None,
                "evm": math.sqrt(error_power), "misfit": misfit}

    def advice(self) -> list[str]:
        misfit = self._flat_misfit / max(self._flat_count, 1)
        if misfit < _MISFIT_LIMIT:
            return []
        return [f"a flat channel misses {100 * misfit:.0f} % of the received power (multipath, or "
                "skew between the transmit antennas); TR-STBC copes with that: "
                "send with --scheme tcm-trstbc"]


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
        first = int(np.convolve(power, np.ones(self._taps), "valid").argmax())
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
