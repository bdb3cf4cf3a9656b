# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture that crosses a link row by row, one byte for each pixel."""

import math
import mmap
import time
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray
from PIL import Image
from PyQt5 import QtCore, QtGui, QtWidgets

from .._blocks.readers import SENT_TAG, ByteFrameSink, Tags
from ._base import ALARM, View, make_label
from ._errors import describe, read_counts
from ._scene import scene

PLACE_TAG = "picture_row"  # the tuple (frame's number, rows, palette)
WIDEST = 4096
TICK = 0.08  # seconds between batches of frames, and between drawings
KEEP_SHAPE = QtCore.Qt.AspectRatioMode.KeepAspectRatio
Bytes = NDArray[np.uint8]


def _whitening(number: int, size: int) -> Bytes:
    """Makes each frame's bits random, as the receivers and the simulator assume."""
    return np.frombuffer(np.random.default_rng(number).bytes(size), np.uint8)


def _load(file: str, width: int, height: int) -> Any:
    """The middle of the picture in the file, as a QImage of this size."""
    reader = QtGui.QImageReader(file)
    reader.setAutoTransform(True)
    reader.setDecideFormatFromContent(True)
    image = reader.read()
    if image.isNull():
        raise ValueError(f"cannot read the picture {file!r}: {reader.errorString().lower()}")
    middle = QtCore.QRect(QtCore.QPoint(), QtCore.QSize(width, height).scaled(
        image.size(), KEEP_SHAPE).expandedTo(QtCore.QSize(1, 1)))
    middle.moveCenter(image.rect().center())
    flat = QtGui.QImage(width, height, QtGui.QImage.Format_RGB32)
    flat.fill(QtCore.Qt.GlobalColor.white)
    painter = QtGui.QPainter(flat)
    painter.drawImage(0, 0, image.copy(middle).scaled(
        width, height, transformMode=QtCore.Qt.TransformationMode.SmoothTransformation))
    painter.end()
    return flat


def _to_palette(image: Any) -> tuple[Bytes, list[int]]:
    """Pixels (height, width), and the 256 colours that they stand for."""
    # Qt's own conversion has a fixed palette, which leaves bands.
    size = image.width(), image.height()
    data = image.constBits().asstring(image.sizeInBytes())
    channels = np.frombuffer(data, np.uint32)[:, None] >> np.array([16, 8, 0], np.uint32)
    indexed = Image.frombytes("RGB", size, channels.astype(np.uint8).tobytes()).quantize(256)
    tones = np.resize(indexed.getpalette() or [0], (256, 3)).tolist()
    return np.asarray(indexed), [QtGui.qRgb(*tone) for tone in tones]


class picture_source(gr.sync_block):
    """Sends a picture over and over, each row as a frame of `payload_bytes` whitened pixels.

    Without a `file` the picture is built in. Tags on each frame tell a picture_view where the row
    belongs, and a frame_error_counter what was sent. `frame_rate` is per second, and may be inf.
    """

    def __init__(self, payload_bytes: int = 128, frame_rate: float = 50, file: str = "",
                 length_tag_key: str = "packet_len") -> None:
        if not 1 <= payload_bytes <= WIDEST:
            raise ValueError(f"payload_bytes={payload_bytes} must be from 1 to {WIDEST}")
        self.set_frame_rate(frame_rate)
        size = payload_bytes, math.ceil(payload_bytes * 2 / 3)
        self._pixels, palette = _to_palette(_load(file, *size) if file else scene(*size))
        gr.sync_block.__init__(self, "picture_source", None, [np.uint8])
        self.set_output_multiple(payload_bytes)
        pages = math.ceil(4 * payload_bytes / mmap.PAGESIZE)  # few, to keep branches in step
        self.set_max_output_buffer(0, pages * mmap.PAGESIZE)
        self._palette = pmt.init_u32vector(len(palette), palette)
        self._keys = [pmt.intern(key) for key in (length_tag_key, SENT_TAG, PLACE_TAG)]
        self._number = 0
        self._credit, self._then = 0.0, time.monotonic()  # frames that are due, and since when

    def set_frame_rate(self, frame_rate: float) -> None:
        if not frame_rate > 0:
            raise ValueError(f"frame_rate={frame_rate} must be above 0")
        self._frame_rate = frame_rate

    def _frames_due(self, room: int) -> int:
        rate = self._frame_rate  # another thread may change it
        if math.isinf(rate):
            return room
        if self._credit < 1:
            time.sleep(TICK)
        now = time.monotonic()
        waited, self._then = min(now - self._then, 4 * TICK), now  # no rush after a stall
        self._credit = min(self._credit + waited * rate, 1 + rate)
        due = min(int(self._credit), room)
        self._credit = self._credit - due if due == room else self._credit % 1
        return due

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        rows, width = self._pixels.shape
        frames = self._frames_due(len(output_items[0]) // width)
        for start in range(0, frames * width, width):
            payload = self._pixels[self._number % rows] ^ _whitening(self._number, width)
            output_items[0][start:start + width] = payload
            place = pmt.make_tuple(pmt.from_long(self._number), pmt.from_long(rows), self._palette)
            values = pmt.from_long(width), pmt.init_u8vector(width, payload.tolist()), place
            for key, value in zip(self._keys, values):
                self.add_item_tag(0, self.nitems_written(0) + start, key, value)
            self._number += 1
        return int(frames * width)


class _Canvas(QtWidgets.QWidget):
    """The picture, a line under its newest row, and a mark beside each damaged one."""

    MARGIN = 9

    def __init__(self) -> None:
        super().__init__()
        self.image, self.newest = QtGui.QImage(), 0
        self.damaged: list[int] = []
        self.setMinimumSize(150, 100)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(480, 320)

    def paintEvent(self, event: Any) -> None:
        if self.image.isNull():
            return
        room = self.rect().adjusted(self.MARGIN, 0, -self.MARGIN, 0)
        area = QtCore.QRect(QtCore.QPoint(),
                            self.image.size().scaled(room.size(), KEEP_SHAPE))
        area.moveCenter(room.center())
        pitch = area.height() / self.image.height()
        painter = QtGui.QPainter(self)
        painter.setRenderHint(QtGui.QPainter.SmoothPixmapTransform)
        painter.drawImage(area, self.image)
        for row in self.damaged:
            mark = QtCore.QRectF(area.right() + 3, area.top() + row * pitch, self.MARGIN - 3, pitch)
            painter.fillRect(mark, QtGui.QColor(ALARM))
        cursor = QtCore.QRectF(area.left(), area.top() + (self.newest + 1) * pitch, area.width(), 1)
        painter.fillRect(cursor, QtGui.QColor(255, 255, 255, 170))


class picture_view(ByteFrameSink, View):
    """Shows a picture_source's rows as they were decoded, errors and all.

    A frame_error_counter on the port "counts" gives it a caption.
    """

    def __init__(self, title: str = "", length_tag_key: str = "packet_len") -> None:
        ByteFrameSink.__init__(self, "picture_view", length_tag_key, [PLACE_TAG, SENT_TAG])
        self._canvas, self._caption = _Canvas(), make_label("", 1.15)
        self._caption.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        widget = QtWidgets.QWidget()
        layout = QtWidgets.QVBoxLayout(widget)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(make_label(title, 1.35, bold=True))
        layout.addWidget(self._canvas, 1)
        layout.addWidget(self._caption)
        self._pixels = np.zeros((0, 0), np.uint32)
        self._damaged = np.zeros(0, bool)
        self._palette: Optional[tuple[Any, NDArray[np.uint32]]] = None  # as it came, and unpacked
        self._newest, self._text = 0, ""
        self._show(widget, 1 / TICK)
        self._listen("counts")

    def _colours(self, palette: Any) -> NDArray[np.uint32]:
        if self._palette is None or not pmt.eq(palette, self._palette[0]):
            if not pmt.is_u32vector(palette) or pmt.length(palette) != 256:
                raise ValueError("its palette must be a u32vector of 256 colours")
            self._palette = palette, np.array(pmt.u32vector_elements(palette), np.uint32)
        return self._palette[1]

    def _take_frame(self, frame: bytes, tags: Tags) -> None:
        place, sent = tags.get(PLACE_TAG, pmt.PMT_NIL), tags.get(SENT_TAG, pmt.PMT_NIL)
        if not (pmt.is_tuple(place) and pmt.length(place) == 3 and pmt.is_u8vector(sent)):
            raise ValueError("it lacks the tags of a Picture Source")
        number, rows = (pmt.to_long(pmt.tuple_ref(place, index)) for index in (0, 1))
        if not (0 < rows <= WIDEST and len(frame) <= WIDEST):
            raise ValueError(f"the picture must have 1 to {WIDEST} rows and columns")
        pixels = np.frombuffer(frame, np.uint8) ^ _whitening(number, len(frame))
        colours = self._colours(pmt.tuple_ref(place, 2))[pixels]
        with self._lock:
            if self._pixels.shape != (rows, len(frame)):
                self._pixels = np.full((rows, len(frame)), QtGui.qRgb(230, 230, 230), np.uint32)
                self._damaged = np.zeros(rows, bool)
            self._newest = number % rows
            self._pixels[self._newest] = colours
            self._damaged[self._newest] = frame != bytes(pmt.u8vector_elements(sent))
            self._stale = True

    def _take(self, message: Any) -> None:
        self._text = describe(*read_counts(message))

    def _draw(self) -> None:
        rows, width = self._pixels.shape
        image = QtGui.QImage(self._pixels.tobytes(), width, rows, QtGui.QImage.Format_RGB32)
        self._canvas.image, self._canvas.newest = image.copy(), self._newest
        self._canvas.damaged = np.flatnonzero(self._damaged).tolist()
        self._canvas.update()
        self._caption.setText(self._text)
