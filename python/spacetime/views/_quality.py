# SPDX-License-Identifier: GPL-3.0-or-later
"""How well a link is doing, from the reports of a decoder or of the modem's receiver."""

import collections
import time
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import NDArray
from PyQt5 import QtCore, QtWidgets

from .. import mods
from .._counter import entry
from ._base import (
    ALARM, FAINT, INK, MessageView, add_legend, colour, make_label, make_plot, pyqtgraph, set_range,
    side_by_side)

TCM_MODS = ("qpsk", "8psk", "16qam", "32cross")  # first in line for the colours


def decibels(power: Any) -> Any:
    return 10 * np.log10(np.maximum(power, 1e-30))


class _Frame(NamedTuple):
    sinr_db: NDArray[np.float64]  # (layers,)
    mod: str = ""  # these two only from the modem
    crc_ok: bool = True


def _read_frame(report: Any) -> _Frame:
    if pmt.is_dict(report) and pmt.dict_has_key(report, pmt.intern("sinr_db")):
        frame = _Frame(np.array([float(entry(report, "sinr_db"))]), str(entry(report, "mod")),
                       bool(entry(report, "crc_ok")))
    else:
        frame = _Frame(decibels(np.ravel(entry(report, "sinr")).astype(float)))
    if not (frame.sinr_db.size and np.isfinite(frame.sinr_db).all()):
        raise ValueError("its SINR must be finite")
    return frame


class sinr_view(MessageView):
    """The SINR in the last `frames` reports: as a "history", or as "bars" of each layer's mean.

    In a history of the modem's packets, colours are constellations and crosses are bad CRCs.
    """

    def __init__(self, title: str = "", style: str = "history", frames: int = 200,
                 y_min: float = -10, y_max: float = 30) -> None:
        if style not in ("history", "bars"):
            raise ValueError(f"style={style!r} must be history or bars")
        if frames < 2 or not y_min < y_max:
            raise ValueError(f"frames={frames} must be at least 2, and y_min below y_max")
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
        for layer, values in enumerate(sinr_db.T):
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


class _Packet(NamedTuple):
    time: float
    snr_db: float
    sinr_db: float
    cfo: float
    bits: int  # 0 if the CRC was bad


class link_meter(MessageView):
    """Large figures from the modem's reports: means over the last two seconds, and totals.

    Without a `samp_rate` in Hz it leaves out the carrier offset and the throughput.
    """

    _SECONDS = 2
    _FIELDS = {  # label and format
        "snr_db": ("SNR", "{:.1f} dB"),
        "sinr_db": ("SINR after the equaliser", "{:.1f} dB"),
        "cfo_hz": ("Carrier offset", "{:+.0f} Hz"),
        "packets": ("Packets heard", "{}"),
        "packet_errors": ("With a bad CRC", "{}"),
        "kbit_per_s": ("Throughput", "{:.0f} kbit/s"),
    }

    def __init__(self, samp_rate: float = 0) -> None:
        if not samp_rate >= 0:
            raise ValueError(f"samp_rate={samp_rate} must not be negative")
        self._samp_rate = samp_rate
        self._recent: collections.deque[_Packet] = collections.deque()
        self._packets = self._errors = 0
        self._figures = {key: make_label("-", 2, bold=True) for key in self._FIELDS
                         if samp_rate or key not in ("cfo_hz", "kbit_per_s")}
        super().__init__("link_meter", "report", side_by_side(*map(self._tile, self._figures)))

    def _tile(self, key: str) -> Any:
        tile = QtWidgets.QFrame()
        tile.setStyleSheet("QFrame { background: #f1f4f8; border-radius: 6px; color: %s }" % INK)
        layout = QtWidgets.QVBoxLayout(tile)
        layout.setSpacing(0)
        layout.addWidget(self._figures[key], 1, QtCore.Qt.AlignmentFlag.AlignBottom)
        layout.addWidget(make_label(self._FIELDS[key][0]), 1, QtCore.Qt.AlignmentFlag.AlignTop)
        return tile

    def reset(self, *cause: Any) -> None:
        """Starts the totals again. GRC passes the variables whose change calls this."""
        with self._lock:
            self._packets = self._errors = 0

    def readings(self) -> dict[str, float]:
        """The figures. snr_db, sinr_db and cfo_hz are missing while no packets come."""
        with self._lock:
            return self._readings()

    def _forget_old(self) -> None:
        while self._recent and self._recent[0].time < time.monotonic() - self._SECONDS:
            self._recent.popleft()

    def _readings(self) -> dict[str, float]:
        self._forget_old()
        found = {"packets": self._packets, "packet_errors": self._errors,
                 "kbit_per_s": sum(packet.bits for packet in self._recent) / self._SECONDS / 1000}
        if self._recent:
            mean = _Packet(*np.array(self._recent).mean(axis=0).tolist())
            found.update(snr_db=mean.snr_db, sinr_db=mean.sinr_db,
                         cfo_hz=mean.cfo * self._samp_rate)
        return found

    def _take(self, message: Any) -> None:
        snr_db, sinr_db, cfo = (float(entry(message, key)) for key in ("snr_db", "sinr_db", "cfo"))
        good, size = bool(entry(message, "crc_ok")), int(entry(message, "bytes"))
        self._forget_old()
        self._recent.append(_Packet(time.monotonic(), snr_db, sinr_db, cfo, 8 * size * good))
        self._packets += 1
        self._errors += not good

    def _draw(self) -> None:
        found = self._readings()
        for key, label in self._figures.items():
            label.setText(self._FIELDS[key][1].format(found[key]) if key in found else "-")
        self._stale = True  # silence, too, changes the figures
