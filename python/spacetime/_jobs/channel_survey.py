# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's figures over a run, and the course of that run for its picture."""

import math
from typing import Any, Optional

from .._arrays.modem import BurstReport
from .._plots.run_plot import Burst
from ..spacetime_python import survey

_KEPT = 20_000  # bursts; of a longer run, every second, then every fourth ...


class ChannelSurvey:
    """`period` is the samples per symbol."""

    def __init__(self, tx: int, rx: int, period: float, sample_rate: Optional[float]) -> None:
        self._survey, self._period, self._rate = survey(tx, rx), period, sample_rate
        self._stride = 1
        self.bursts: list[Burst] = []

    def add(self, report: BurstReport) -> None:
        capacity = math.nan
        if packet := report.packet:
            capacity = self._survey.add(packet.response, packet.noise_var, packet.doppler)
        if report.number % self._stride == 0:
            self.bursts.append(Burst(report.start, report.outcome, report.snr_db, capacity))
            if len(self.bursts) > _KEPT:
                self.bursts, self._stride = self.bursts[::2], 2 * self._stride

    @property
    def profile(self) -> list[float]:
        return list(self._survey.statistics()["profile"])

    def report(self) -> dict[str, Any]:
        found, rate = self._survey.statistics(), self._rate or math.nan
        figures = {"delay_spread_ns": found["delay_spread"] * self._period / rate * 1e9,
                   "doppler_hz": found["doppler"] * rate}
        figures |= {name: found[name] for name in ("rice_factor", "condition_number", "capacity")}
        return {name: value if math.isfinite(value) else None for name, value in figures.items()}
