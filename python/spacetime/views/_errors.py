# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame error rates, as curves that grow while a slider moves."""

import html
import math
from typing import Any

from .._blocks import limits
from .._blocks.readers import entry
from ._base import FAINT, MessageView, add_legend, colour, make_plot, pyqtgraph, set_range

DECADES = 4


def read_counts(message: Any) -> tuple[int, int]:
    """The frame errors and the frames in a counter's message."""
    errors, frames = entry(message, "frame_errors"), entry(message, "frames")
    if not (isinstance(errors, int) and isinstance(frames, int) and 0 <= errors <= frames):
        raise ValueError("frame_errors must be a whole number from 0 to frames")
    return errors, frames


def describe(errors: int, frames: int) -> str:
    return f"{errors} of {frames} wrong ({errors / frames:.1%})" if frames else ""


class _Curve:
    """One counter's points."""

    def __init__(self, run: int) -> None:
        self.run, self.x = run, 0.0
        self.points: dict[float, tuple[int, int]] = {}

    def log_rates(self) -> tuple[list[float], list[float]]:
        """A point with no errors has no place on the scale."""
        shown = sorted((x, *counts) for x, counts in self.points.items() if counts[0])
        return [x for x, _, _ in shown], [math.log10(wrong / sent) for _, wrong, sent in shown]


class error_rate_view(MessageView):
    """Plots the frame error rate against x, for each frame_error_counter on the port "counts".

    The counters must have different names. The legend has their counts at the present x.
    """

    def __init__(self, title: str = "", x_label: str = "SNR (dB)", x_min: float = 0,
                 x_max: float = 20) -> None:
        limits.error_rate_view(x_min, x_max)
        plot = make_plot(title, x_label, "Frame error rate")
        set_range(plot, "bottom", x_min, x_max, padding=0.04)
        plot.setYRange(-DECADES, 0, padding=0.04)
        plot.getAxis("left").setTicks(
            [[(-decade, f"{10.0 ** -decade:g}") for decade in range(DECADES + 1)]])
        self._legend = add_legend(plot, offset=(8, -8))
        self._cursor = plot.addLine(x=x_min, pen=pyqtgraph.mkPen(FAINT, dash=(4, 4)))
        self._curves: dict[str, _Curve] = {}
        self._lines: list[Any] = []
        super().__init__("error_rate_view", "counts", plot)

    def _take(self, message: Any) -> None:
        name, x = str(entry(message, "name")), float(entry(message, "x"))
        run, counts = int(entry(message, "run")), read_counts(message)
        if not math.isfinite(x):
            raise ValueError("x must be finite")
        if name not in self._curves or self._curves[name].run != run:
            self._curves[name] = _Curve(run)
        self._curves[name].x = x
        self._curves[name].points[x] = counts

    def _add_line(self) -> None:
        ink = colour(len(self._lines))
        self._lines.append(self.widget.plot(
            name=" ", pen=pyqtgraph.mkPen(ink, width=2), antialias=True, symbol="o", symbolSize=8,
            symbolBrush=ink, symbolPen=None))

    def _draw(self) -> None:
        while len(self._lines) < len(self._curves):
            self._add_line()
        for line, (name, curve) in zip(self._lines, sorted(self._curves.items())):
            line.setData(*curve.log_rates())
            text = ": ".join(filter(None, (name, describe(*curve.points[curve.x]))))
            self._legend.getLabel(line).setText(html.escape(text), justify="left")
            self._cursor.setValue(curve.x)
