# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel, as the modem's receiver estimates it from each burst."""

import cmath
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui

from .._blocks import limits
from .._blocks.readers import entry, real_entry
from ._base import (
    INK, MOST_ANTENNAS, MessageView, add_legend, colour, decibels, make_plot, pyqtgraph, set_range,
    side_by_side)
from ._grid import Grid

FREQUENCIES = np.linspace(-0.5, 0.5, 65)  # over the symbol rate


def _read_channel(report: Any) -> tuple[Any, Any]:
    """h (rx, tx) and response (rx, tx, taps), scaled so that a power of 1 is that of the noise."""
    noise_var = real_entry(report, "noise_var")
    h = np.asarray(entry(report, "h"), complex).reshape(len(noise_var), -1)
    response = np.asarray(entry(report, "response"), complex).reshape(*h.shape, -1)
    if not (response.size and max(h.shape) <= MOST_ANTENNAS and (noise_var >= 0).all()
            and all((abs(values) < 1e38).all() for values in (noise_var, h, response))):
        raise ValueError("h, response and noise_var must be finite, and not empty")
    noise = np.sqrt(np.maximum(noise_var, 1e-30))[:, None]
    return h / noise, response / noise[..., None]


class _Matrix(Grid):
    RANGE_DB = 25  # from the darkest cell to a white one

    def show_matrix(self, h: Any) -> None:
        self._h, self._gains = h, decibels(abs(h) ** 2)
        self.set_labels([f"rx {rx}" for rx in range(h.shape[0])],
                        [f"tx {tx}" for tx in range(h.shape[1])])

    def paint_cell(self, painter: Any, cell: Any, row: int, column: int) -> None:
        gain = self._gains[row, column]
        strength = max(1 + (gain - self._gains.max()) / self.RANGE_DB, 0)
        fill = QtGui.QColor(colour(0))
        fill.setAlphaF(0.08 + 0.92 * strength ** 2)
        painter.fillRect(cell, fill)
        painter.setPen(QtGui.QPen(QtGui.QColor("white" if strength > 0.75 else INK), 1.5))
        foot = cell.adjusted(0, 0.7 * cell.height(), 0, 0)
        painter.drawText(foot, QtCore.Qt.AlignmentFlag.AlignCenter, f"{max(gain, -99):.0f} dB")
        centre, radius = cell.center() - QtCore.QPointF(0, cell.height() / 10), cell.height() / 4
        hand = cmath.rect(radius, cmath.phase(self._h[row, column]))
        painter.drawEllipse(centre, radius, radius)
        painter.drawLine(centre, centre + QtCore.QPointF(hand.real, -hand.imag))


class channel_matrix_view(MessageView):
    """Each antenna pair's strongest tap: its gain over the noise, and its phase as a dial.

    Phases are against the pair (rx 0, tx 0), since a carrier offset turns them all alike.
    """

    def __init__(self, title: str = "") -> None:
        super().__init__("channel_matrix_view", "report", _Matrix(title))

    def _take(self, message: Any) -> None:
        h, _ = _read_channel(message)
        self._h = h * np.exp(-1j * np.angle(h[0, 0]))

    def _draw(self) -> None:
        self.widget.show_matrix(self._h)


class response_view(MessageView):
    """The impulse and frequency responses from each transmit antenna, in dB over the noise.

    Powers are summed over the receive antennas. The black curve is their mean over the transmit
    antennas, which is what is left to equalise after time-reversal combining.
    """

    def __init__(self, y_min: float = -10, y_max: float = 30) -> None:
        limits.response_view(y_min, y_max)
        self._floor = y_min
        self._impulse = make_plot("Impulse response", "Delay (symbols)", "Gain over noise (dB)")
        self._spectrum = make_plot("Frequency response", "Frequency / symbol rate", "")
        for plot in (self._impulse, self._spectrum):
            set_range(plot, "left", y_min, y_max)
        set_range(self._spectrum, "bottom", -0.5, 0.5, padding=0)
        add_legend(self._spectrum, offset=(8, -4), colCount=3)
        self._bars: list[Any] = []
        self._curves: list[Any] = []
        super().__init__("response_view", "report", side_by_side(self._impulse, self._spectrum))

    def _take(self, message: Any) -> None:
        _, self._response = _read_channel(message)

    def _make_items(self, tx: int) -> None:
        self._impulse.clear()
        self._spectrum.clear()
        self._bars = [pyqtgraph.BarGraphItem(x=[0], width=0.8 / tx, y0=self._floor, height=0,
                                             brush=colour(antenna), pen=pyqtgraph.mkPen(None))
                      for antenna in range(tx)]
        for bars in self._bars:
            self._impulse.addItem(bars)
        pens = {f"tx {antenna}": pyqtgraph.mkPen(colour(antenna), width=2) for antenna in range(tx)}
        pens["combined"] = pyqtgraph.mkPen(INK, width=3)
        self._curves = [self._spectrum.plot(name=name, pen=pen) for name, pen in pens.items()]

    def _draw(self) -> None:
        _, tx, taps = self._response.shape
        if tx != len(self._bars):
            self._make_items(tx)
        delays = np.arange(taps)
        set_range(self._impulse, "bottom", -0.5, taps - 0.6, padding=0)
        for antenna, power in enumerate((abs(self._response) ** 2).sum(axis=0)):
            self._bars[antenna].setOpts(x=delays + 0.8 * ((antenna + 0.5) / tx - 0.5),
                                        height=np.maximum(decibels(power) - self._floor, 0))
        spectra = self._response @ np.exp(-2j * np.pi * np.outer(delays, FREQUENCIES))
        powers = (abs(spectra) ** 2).sum(axis=0)
        for curve, power in zip(self._curves, [*powers, powers.mean(axis=0)]):
            curve.setData(FREQUENCIES, decibels(power))
