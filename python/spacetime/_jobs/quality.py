# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx learns from the packets beside their bytes: the link and its quality."""

import math
from typing import Any, Optional

import numpy as np

from .. import schemes
from .._arrays.modem import Packet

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
