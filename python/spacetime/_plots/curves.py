# SPDX-License-Identifier: GPL-3.0-or-later
"""What a plot shows, whether it was simulated or calculated."""

import math
from typing import NamedTuple, Optional, Sequence

from .. import theory
from .._sweep import Point

_MOST_ERROR = 0.3  # of a calculated value that is shown
# By a calculated curve's measure: what it counts, and the axes that say as much.
_COUNTED = {
    "wer": ("word errors", "wer", "block", "outage probability"),
    "ber": ("bit errors", "ber"),
    "event": ("error events", "wer", "block"),
}


class Curve(NamedTuple):
    label: str
    x: Sequence[float]
    y: Sequence[float]  # 0 where no error was seen
    kind: str = "sim"  # or "bound", "outage", a plain "line", or one "point"
    color: int = 0  # curves that belong together share one
    interval: Optional[Sequence[tuple[float, float]]] = None
    measure: str = ""  # of a calculated curve, as in theory.Curve

    @classmethod
    def measured(cls, label: str, points: Sequence[Point], rate: str, color: int,
                 axis: str = "snr_db") -> "Curve":
        """`rate` is wer or ber. Bit errors come in bursts, so only the WER has an interval."""
        points = sorted(points)
        return cls(label, [getattr(point, axis) for point in points],
                   [getattr(point, rate) for point in points], "sim", color,
                   [(p.wer_low, p.wer_high) for p in points] if rate == "wer" else None)

    @classmethod
    def calculated(cls, label: str, name: str, curve: theory.Curve, color: int,
                   axis: str = "snr_db") -> "Curve":
        """`name` is the bound's. Values that rest on too few samples are left out."""
        points = zip(curve.snr_db.tolist(), curve.values.tolist(), curve.standard_errors)
        sound = sorted((snr, value) for snr, value, error in points if error < _MOST_ERROR * value)
        if axis == "ebn0_db" and not curve.rate:
            raise ValueError(f"the curve {label!r} has no rate, and so no Eb/N0")
        shift = 10 * math.log10(curve.rate or 1) if axis == "ebn0_db" else 0
        return cls(label, [snr - shift for snr, _ in sound], [value for _, value in sound],
                   "outage" if name.startswith("outage") else "bound", color, measure=curve.measure)

    def label_on(self, axis: str) -> str:
        """Says what a calculated curve counts, wherever the axis does not."""
        if self.measure not in _COUNTED or axis in _COUNTED[self.measure][1:]:
            return self.label
        return f"{self.label} ({_COUNTED[self.measure][0]})".strip()

    def crossing(self, level: float) -> Optional[float]:
        """Where it first falls through `level`, by a straight line on the logarithmic plot."""
        for x0, x1, y0, y1 in zip(self.x, self.x[1:], self.y, self.y[1:]):
            if y0 >= level > y1 > 0:
                return x0 + (x1 - x0) * math.log(y0 / level) / math.log(y0 / y1)
        return None


class Panel(NamedTuple):
    """One pair of axes. `x` and `y` are names as in Point, or else the axes' own words."""

    x: str
    y: str
    curves: list[Curve]
    floor: Optional[float] = None  # the lowest value shown
    linear: bool = False  # or else y is logarithmic, and a rate
