# SPDX-License-Identifier: GPL-3.0-or-later
"""The SINR, from the reports of a decoder or of the modem's receiver."""

import collections
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import mods
from .._blocks import limits
from .._blocks.readers import entry, real_entry
from ._base import (
    ALARM, FAINT, INK, MOST_ANTENNAS, MessageView, add_legend, colour, decibels, make_plot,
    pyqtgraph, set_range)

TCM_MODS = ("qpsk", "8psk", "16qam", "32cross")  # first in line for the colours


class _Frame(NamedTuple):
    sinr_db: NDArray[np.float64]  # (layers,)
    mod: str = ""  # these two only from the modem
    crc_ok: bool = True


def _read_frame(report: Any) -> _Frame:
    if pmt.is_dict(report) and pmt.dict_has_key(report, pmt.intern("sinr_db")):
        frame = _Frame(np.array([float(entry(report, "sinr_db"))]), str(entry(report, "mod")),
                       bool(entry(report, "crc_ok")))
    else:
        frame = _Frame(decibels(real_entry(report, "sinr")))
    if not (0 < frame.sinr_db.size <= MOST_ANTENNAS and np.isfinite(frame.sinr_db).all()):
        raise ValueError(f"its SINR must be finite, for 1 to {MOST_ANTENNAS} layers")
    return frame


class sinr_view(MessageView):
    """The SINR in the last `frames` reports: as a "history", or as "bars" of each layer's mean.

    In a history of the modem's packets, colours are constellations and crosses are bad CRCs.
    """

    def __init__(self, title: str = "", style: str = "history", frames: int = 200,
                 y_min: float = -10, y_max: float = 30) -> None:
        limits.sinr_view(style, frames, y_min, y_max)
        self._style, self._floor = style, y_min
        plot = make_plot(title, "Frames ago" if style == "history" else "Layer", "SINR (dB)")
        set_range(plot, "bottom", 0, frames - 1)
        set_range(plot, "left", y_min, y_max)
        plot.invertX(style == "history")
        self._frames: collections.deque[_Frame] = collections.deque(maxlen=frames)
        self._items: dict[Any, Any] = {}
        super().__init__("sinr_view", "report", plot)

    def sinr_db(self) -> list[float]:
        """Each layer's mean in dB over the frames that are shown."""
        with self._lock:
            return self._means().tolist() if self._frames else []

    def _means(self) -> Any:
        return np.mean([frame.sinr_db for frame in self._frames], axis=0)

    def _take(self, message: Any) -> None:
        frame = _read_frame(message)
        if self._frames and len(frame.sinr_db) != len(self._frames[0].sinr_db):
            self._frames.clear()
        self._frames.appendleft(frame)

    def _draw(self) -> None:
        for item in self._items.values():
            item.hide()
        if self._style == "bars":
            self._draw_bars(self._means())
        else:
            self._draw_history(np.array([frame.sinr_db for frame in self._frames]))

    def _item(self, key: Any, make: Any, **style: Any) -> Any:
        """Made when it is first needed, and shown."""
        if key not in self._items:
            self._items[key] = make(**style)
            self.widget.addItem(self._items[key])
        self._items[key].show()
        return self._items[key]

    def _draw_bars(self, means: Any) -> None:
        layers = range(len(means))
        self.widget.setXRange(-0.6, len(means) - 0.4, padding=0)
        self.widget.getAxis("bottom").setTicks([[(layer, str(layer)) for layer in layers]])
        for layer, mean in zip(layers, means):
            bar = self._item(layer, pyqtgraph.BarGraphItem, x=[layer], width=0.7, y0=self._floor,
                             height=0, brush=colour(layer), pen=pyqtgraph.mkPen(None))
            bar.setOpts(height=max(mean - self._floor, 0))
            number = self._item((layer, "text"), pyqtgraph.TextItem, color=INK, anchor=(0.5, 1))
            number.setText(f"{mean:.1f}")
            number.setPos(layer, max(mean, self._floor))

    def _draw_history(self, sinr_db: Any) -> None:
        from_modem = bool(self._frames[0].mod)
        # pyqtgraph 0.13 prints a traceback for a thick line of one point.
        for layer, values in enumerate(sinr_db.T if len(sinr_db) > 1 else ()):
            pen = pyqtgraph.mkPen(FAINT) if from_modem else pyqtgraph.mkPen(colour(layer), width=2)
            self._item(layer, pyqtgraph.PlotCurveItem, pen=pen).setData(values)
        if not from_modem:
            return
        add_legend(self.widget, offset=(8, 1), colCount=5)
        adapting = len({frame.mod for frame in self._frames}) > 1
        for index, mod in enumerate(dict.fromkeys([*TCM_MODS, *mods()])):
            ages = [age for age, frame in enumerate(self._frames) if frame.mod == mod]
            if ages or (adapting and mod in TCM_MODS):
                dots = self._item(mod, pyqtgraph.ScatterPlotItem, name=mod, size=7,
                                  brush=colour(index), pen=None)
                dots.setData(ages, sinr_db[ages, 0])
        ages = [age for age, frame in enumerate(self._frames) if not frame.crc_ok]
        if ages:
            crosses = self._item("bad", pyqtgraph.ScatterPlotItem, name="bad CRC", symbol="x",
                                 size=11, brush=ALARM, pen=None)
            crosses.setZValue(1)
            crosses.setData(ages, sinr_db[ages, 0])
