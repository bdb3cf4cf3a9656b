# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture that is sent when the user names none: a radio mast at dusk."""

import math
from typing import Any

from PyQt5.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QImage, QLinearGradient, QPainter, QPen, QPolygonF

WIDTH, HEIGHT = 300, 200  # of the drawing's own coordinates
SKY = {0: "#17347a", 0.3: "#5a62b0", 0.52: "#ee8f8a", 0.68: "#ffd98a"}
# From far to near: colour, mean height, amplitude, wavelength and phase.
HILLS = [("#a8679a", 128, 11, 150, 0.4), ("#69508f", 147, 10, 190, 2.6),
         ("#353a70", 166, 8, 230, 4.8), ("#141c3c", 184, 7, 330, 3.3)]
MAST_X, MAST_TOP, MAST_FOOT, MAST_SPREAD = 78, 62, 186, 17


def _paint_land(painter: Any) -> None:
    sky = QLinearGradient(0, 0, 0, HEIGHT)
    for place, tone in SKY.items():
        sky.setColorAt(place, QColor(tone))
    painter.fillRect(0, 0, WIDTH, HEIGHT, sky)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor("#fff6d6"))
    painter.drawEllipse(QPointF(218, 110), 24, 24)
    for tone, level, amplitude, wavelength, phase in HILLS:
        angles = {x: 2 * math.pi * x / wavelength + phase for x in range(WIDTH + 1)}
        ridge = [QPointF(x, level + amplitude * (math.sin(angle) + 0.3 * math.sin(2.7 * angle)))
                 for x, angle in angles.items()]
        painter.setBrush(QColor(tone))
        painter.drawPolygon(QPolygonF([*ridge, QPointF(WIDTH, HEIGHT), QPointF(0, HEIGHT)]))


def _paint_mast(painter: Any) -> None:
    def leg(side: int, share: float) -> Any:
        return QPointF(MAST_X + side * MAST_SPREAD * share,
                       MAST_TOP + (MAST_FOOT - MAST_TOP) * share)

    joints = (0, 0.2, 0.36, 0.54, 0.75, 1)
    for side in (-1, 1):
        painter.setPen(QPen(QColor(HILLS[-1][0]), 2.4))
        painter.drawLine(QLineF(leg(side, 0), leg(side, 1)))
        painter.setPen(QPen(QColor(HILLS[-1][0]), 1.3))
        for upper, lower in zip(joints, joints[1:]):
            painter.drawLine(QLineF(leg(side, upper), leg(-side, lower)))
        painter.setPen(QPen(QColor("white"), 2.6, cap=Qt.PenCapStyle.RoundCap))
        for radius in (14, 25, 36):
            circle = QRectF(MAST_X - radius, MAST_TOP - radius, 2 * radius, 2 * radius)
            painter.drawArc(circle, 16 * (55 + 90 * side), 16 * 70)  # in sixteenths of a degree
    painter.setBrush(QColor("white"))
    painter.drawEllipse(QPointF(MAST_X, MAST_TOP), 3, 3)


def scene(width: int, height: int) -> Any:
    """A QImage."""
    image = QImage(width, height, QImage.Format_RGB32)
    painter = QPainter(image)
    painter.setRenderHint(QPainter.Antialiasing)
    painter.scale(width / WIDTH, height / HEIGHT)
    _paint_land(painter)
    _paint_mast(painter)
    painter.end()
    return image
