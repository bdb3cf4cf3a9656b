# SPDX-License-Identifier: GPL-3.0-or-later
"""What all views share: their look, and the way from a block's thread to the screen."""

import abc
import html
import math
import threading
from typing import Any, Callable

import numpy as np
import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtGui, QtWidgets

import pyqtgraph  # after PyQt5, or it might choose another binding than GNU Radio's

from .._blocks.readers import BAD_INPUT, Dropping

INK, FAINT, ALARM = "#222222", "#6b6b6b", "#d62728"
# Okabe and Ito's colours, which most colour-blind people can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000", "#999999")
PLOTS_PER_SECOND = 4
MOST_ANTENNAS = 32
MOST_WAITING = 1000  # messages


def decibels(power: Any) -> Any:
    return 10 * np.log10(np.maximum(power, 1e-30))


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def make_label(text: str, scale: float = 1, bold: bool = False, ink: str = INK) -> Any:
    label = QtWidgets.QLabel(text)
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
    font, palette = label.font(), label.palette()
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setBold(bold)
    palette.setColor(QtGui.QPalette.WindowText, QtGui.QColor(ink))
    label.setFont(font)
    label.setPalette(palette)
    return label


def make_plot(title: str, x_label: str, y_label: str) -> Any:
    """A plot that holds still: no menu, no zoom, and no ranges that follow the data."""
    plot = pyqtgraph.PlotWidget(background="w", enableMenu=False)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.disableAutoRange()
    plot.setMinimumSize(200, 130)
    if title:
        plot.setTitle(html.escape(title), color=INK, bold=True)
    for side, label in (("bottom", x_label), ("left", y_label)):
        axis = plot.getAxis(side)
        axis.setPen(FAINT)
        axis.setTextPen(INK)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(maxTickLevel=0)
        if label:
            axis.setLabel(html.escape(label), color=INK)
    plot.showGrid(y=True, alpha=0.15)
    return plot


def set_range(plot: Any, side: str, low: float, high: float, padding: float = 0.02) -> None:
    """Of the axis "bottom" or "left", with ticks at up to eight round numbers."""
    (plot.setXRange if side == "bottom" else plot.setYRange)(low, high, padding)
    unit = 10 ** math.floor(math.log10((high - low) / 8))
    step = next(unit * factor for factor in (1, 2, 5, 10) if 8 * unit * factor > high - low)
    plot.getAxis(side).setTickSpacing(levels=[(step, 0)])


def add_legend(plot: Any, **placing: Any) -> Any:
    return plot.addLegend(labelTextColor=INK, brush=(255, 255, 255, 215), verticalSpacing=-6,
                          **placing)


def side_by_side(*widgets: Any) -> Any:
    row = QtWidgets.QWidget()
    layout = QtWidgets.QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget, 1)
    return row


class View(Dropping):
    """A block's thread changes the state under _lock and sets _stale; Qt's thread then draws."""

    _port: Any

    def _show(self, widget: Any, per_second: float = PLOTS_PER_SECOND) -> None:
        self.widget = widget
        self._lock, self._stale = threading.Lock(), False
        timer = QtCore.QTimer(widget)
        timer.timeout.connect(self._refresh)
        timer.start(round(1000 / per_second))

    def _listen(self: Any, port: str) -> None:
        self._port = pmt.intern(port)
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._receive)

    def _shed_backlog(self: Any, port: Any) -> None:
        """GNU Radio's queue has no limit, and a flowgraph cannot stop until it is empty."""
        excess = range(self.nmsgs(port) - MOST_WAITING)
        if shed := sum(self.delete_head_nowait(port) is not None for _ in excess):
            self._drop("messages", "they come faster than the view can take them", shed)

    def _receive(self, message: Any) -> None:
        self._handle(self._port, self._take, message)

    def _handle(self, port: Any, take: Callable[[Any], None], message: Any) -> None:
        self._shed_backlog(port)
        try:
            with self._lock:
                take(message)
                self._stale = True
        except BAD_INPUT as error:
            self._drop("a message", error)

    def _refresh(self) -> None:
        with self._lock:
            if self._stale:
                self._stale = False
                self._draw()

    @abc.abstractmethod
    def _take(self, message: Any) -> None:
        """Raises ValueError or TypeError, and changes nothing, if the message is bad."""

    @abc.abstractmethod
    def _draw(self) -> None:
        ...


class MessageView(gr.basic_block, View):
    def __init__(self, name: str, port: str, widget: Any) -> None:
        gr.basic_block.__init__(self, name, None, None)
        self._show(widget)
        self._listen(port)
