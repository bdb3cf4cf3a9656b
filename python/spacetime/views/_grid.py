# SPDX-License-Identifier: GPL-3.0-or-later
"""A matrix on the screen."""

import abc
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ._base import INK


class Grid(QtWidgets.QWidget):
    """Square cells as large as will fit, under a title, with a label for each row and column."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self._rows: list[str] = []
        self._columns: list[str] = []
        self.setMinimumSize(200, 130)

    def set_labels(self, rows: list[str], columns: list[str]) -> None:
        self._rows, self._columns = rows, columns
        self.update()

    @abc.abstractmethod
    def paint_cell(self, painter: Any, cell: Any, row: int, column: int) -> None:
        ...

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.setPen(QtGui.QColor(INK))
        line, margin = 1.4 * self.fontMetrics().height(), self.fontMetrics().width("rx 00 ")

        def write(text: str, *box: float) -> None:
            painter.drawText(QtCore.QRectF(*box), QtCore.Qt.AlignmentFlag.AlignCenter, text)

        bold = self.font()
        bold.setBold(True)
        bold.setPointSizeF(1.2 * bold.pointSizeF())
        painter.setFont(bold)
        write(self.title, 0, 0, self.width(), 1.3 * line)
        painter.setFont(self.font())
        if not self._rows:
            return
        side = min((self.width() - 2 * margin) / len(self._columns),
                   (self.height() - 2.5 * line) / len(self._rows))
        left = (self.width() - side * len(self._columns)) / 2
        top = (self.height() + 2.3 * line - side * len(self._rows)) / 2
        for column, label in enumerate(self._columns):
            write(label, left + column * side, top - line, side, line)
        for row, label in enumerate(self._rows):
            write(label, left - margin, top + row * side, margin, side)
        for row in range(len(self._rows)):
            for column in range(len(self._columns)):
                cell = QtCore.QRectF(left + column * side, top + row * side, side, side)
                self.paint_cell(painter, cell.adjusted(1, 1, -1, -1), row, column)
