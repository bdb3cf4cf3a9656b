# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a wrapped code puts each of its symbols."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray
from PyQt5 import QtCore, QtGui

from .. import Link, wstc_formatter
from ._base import colour
from ._grid import Grid

MOST_SYMBOLS = 1024


def places(link: Link, symbols: int) -> NDArray[np.int_]:
    """Sends the numbers 1 to `symbols` through the formatter: (tx, uses), 0 where it is silent."""
    if not 1 <= symbols <= MOST_SYMBOLS:
        raise ValueError(f"symbols={symbols} must be from 1 to {MOST_SYMBOLS}")
    if link.precoder or link.dispersion is not None:
        raise ValueError("a link with a precoder has no single place for a symbol")
    top, formatter = gr.top_block(), wstc_formatter(link)
    top.connect(blocks.vector_source_c(range(1, symbols + 1)),
                blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, symbols, "packet_len"),
                formatter)
    sinks = [blocks.vector_sink_c() for _ in range(link.tx)]
    for antenna, sink in enumerate(sinks):
        top.connect((formatter, antenna), sink)
    top.start()
    top.wait()
    sent = np.abs([sink.data() for sink in sinks])
    return np.rint(sent * symbols / sent.max()).astype(int)


class _Codeword(Grid):
    def show_places(self, numbers: NDArray[np.int_]) -> None:
        self._places = numbers
        tx, uses = numbers.shape
        self.set_labels([f"tx {antenna}" for antenna in range(tx)], list(map(str, range(uses))))

    def paint_cell(self, painter: Any, cell: Any, row: int, column: int) -> None:
        number = int(self._places[row, column])
        if not number:
            painter.fillRect(cell, QtGui.QColor("#eeeeee"))
            return
        run = (number - 1) // len(self._places)  # neighbours in the code, one on each antenna
        painter.fillRect(cell, QtGui.QColor(colour(run % 5)))
        painter.setPen(QtGui.QColor("white"))
        painter.drawText(cell, QtCore.Qt.AlignmentFlag.AlignCenter, str(number - 1))


class codeword_view:
    """The matrix of a short wstc codeword: antennas down, time across, symbols by their number.

    It has no ports. Use it from Qt's thread only.
    """

    def __init__(self, link: Link, symbols: int = 40, title: str = "") -> None:
        self._symbols = symbols
        self.widget = _Codeword(title)
        self.set_link(link)

    def set_link(self, link: Link) -> None:
        self.widget.show_places(places(link, self._symbols))
