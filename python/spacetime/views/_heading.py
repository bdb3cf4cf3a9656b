# SPDX-License-Identifier: GPL-3.0-or-later
"""The top line and the look of a flowgraph's window."""

from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from .._blocks import limits
from ._base import colour, make_label


def heading(window: Any, text: str, size: tuple[int, int] = (1200, 720)) -> Any:
    """Puts a sentence at the top of a GRC flowgraph's window, and makes the window light.

    It also sets the window's size in pixels, unless GRC remembers one.
    """
    limits.heading(size)
    label = make_label(text, scale=1.3)
    label.setWordWrap(True)
    label.setMargin(6)
    window.top_scroll_layout.insertWidget(0, label)  # inside the scroll area, it would overfill it
    window.top_layout.setContentsMargins(0, 0, 0, 0)
    window.top_grid_layout.setHorizontalSpacing(16)
    palette = QtGui.QPalette(QtGui.QColor("#efefef"), QtGui.QColor("white"))
    palette.setColor(QtGui.QPalette.Highlight, QtGui.QColor(colour(0)))
    window.setPalette(palette)
    # Qt refuses a size that it remembers from a screen of quite another width.
    if not window.restoreGeometry(window.settings.value("geometry", QtCore.QByteArray())):
        room = QtWidgets.QApplication.primaryScreen().availableSize()
        window.resize(QtCore.QSize(*size).boundedTo(room))
    return label
