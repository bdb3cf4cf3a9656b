# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx learns from the packets beside their bytes: the link and its quality."""

import math
from typing import Any, Optional

import numpy as np

from .._arrays.modem import Demodulator, Packet


def stated_effort(demodulator: Demodulator) -> Optional[float]:
    """As JSON can hold it: None for no limit, and 0 for no further passes."""
    if not demodulator.retry:
        return 0.0
    return demodulator.effort if math.isfinite(demodulator.effort) else None


class Quality:
    """Means over all bursts with a valid header, so that failed packets count too."""

    def __init__(self) -> None:
        self._count = 0
        self._sums = np.zeros(4)
        self._link: Optional[dict[str, Any]] = None

    def add(self, packet: Packet) -> None:
        self._link = packet.link
        figures = (10 ** (min(packet.snr_db, 200) / 10), packet.cfo, packet.evm**2, packet.misfit)
        if not all(map(math.isfinite, figures)):
            return
        self._count += 1
        self._sums += figures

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
