# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files, RF64 among them, with I and Q in each pair of channels."""

import contextlib
import datetime
import re
import struct
from typing import Iterator, Optional

import numpy as np

from ..sigmf.datatype import Datatype
from ..sigmf.metadata import MAX_CHANNELS, Metadata
from ._bytes import Blob, Cursor
from ._dataset import Dataset, Mark, Segment

_MAX_CHUNKS, _MAX_SKIPPED = 100, 1 << 26  # before the samples
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {(_PCM, 1): "u1", (_PCM, 2): "i2", (_PCM, 3): "i4", (_PCM, 4): "i4",
          (_FLOAT, 4): "f4", (_FLOAT, 8): "f8"}  # by format and bytes
_STREAMED = 0x7FFF0000  # a writer that cannot seek states a size from here on, or 0
_TRAILER = re.compile(rb"\0?([A-Za-z_][A-Za-z0-9 _]{3}(...\0|\0...)|ID3|TAG)", re.DOTALL)


class _Widened:
    """24-bit numbers as 32-bit ones."""

    def __init__(self, cursor: Cursor, order: str, size: Optional[int]) -> None:
        self._cursor, self._order, self._left = cursor, order, size

    def read(self, size: int) -> bytes:
        wanted = 3 * max(size // 4, 1)
        data = self._cursor.read(wanted if self._left is None else min(wanted, self._left))
        self._left = self._left and self._left - len(data)
        narrow = np.frombuffer(data, np.uint8, len(data) // 3 * 3).reshape(-1, 3)
        return np.pad(narrow, ((0, 0), (1, 0) if self._order == "<" else (0, 1))).tobytes()


def _read_chunks(cursor: Cursor, order: str) -> tuple[dict[bytes, bytes], int, int]:
    """The start of each chunk before the samples, the samples' stated size, and their position."""
    chunks: dict[bytes, bytes] = {}
    position = 12
    for _ in range(_MAX_CHUNKS):
        header = cursor.read(8)
        if len(header) < 8:
            break
        name, size = struct.unpack(order + "4sI", header)
        position += 8
        if name == b"data":
            return chunks, size, position
        position += size + size % 2
        if position > _MAX_SKIPPED:
            raise ValueError(f"its WAV header claims over {_MAX_SKIPPED >> 20} MiB")
        chunks[name] = cursor.read(min(size, 64))
        cursor.skip(size + size % 2 - len(chunks[name]))
    raise ValueError("it is a WAV file, but no samples follow its header")


def _read_format(chunk: bytes, order: str) -> tuple[Metadata, int]:
    """Also gives the bytes of each number."""
    if len(chunk) < 16:
        raise ValueError("it is a WAV file, but states no format before its samples")
    kind, channels, rate, _, frame, _ = struct.unpack_from(order + "HHIIHH", chunk)
    if kind == _EXTENSIBLE and len(chunk) >= 26:
        kind, = struct.unpack_from(order + "H", chunk, 24)
    if channels % 2 or not 0 < channels <= 2 * MAX_CHANNELS:
        raise ValueError(f"the WAV file has {channels} channels, but needs two, I and Q, for each "
                         f"of 1 to {MAX_CHANNELS} antennas; join files with 'sox -M'")
    if frame % channels or (kind, frame // channels) not in _TYPES:
        raise ValueError(f"the WAV file has format {kind} with {frame} bytes a frame, which is not "
                         "plain PCM or float; convert it with 'sox IN.wav -e float OUT.wav'")
    datatype = Datatype(np.dtype(order + _TYPES[kind, frame // channels]), False)
    return Metadata(datatype, channels // 2, float(rate) or None), frame // channels


def _read_auxi(chunk: bytes) -> tuple[Optional[int], Optional[float]]:
    """The start and the centre frequency, as SDR programs for Windows add them."""
    with contextlib.suppress(struct.error, ValueError, OverflowError):
        year, month, _, day, hour, minute, second, milli, centre = struct.unpack_from(
            "<8H16xI", chunk)
        start = datetime.datetime(year, month, day, hour, minute, second, 0, datetime.timezone.utc)
        if 1970 <= year < 2200:
            return int(start.timestamp()) * 10**9 + milli * 10**6, float(centre) or None
    return None, None


def open_wav(blob: Blob) -> Dataset:
    cursor = blob.cursor()
    order = ">" if cursor.read(12).startswith(b"RIFX") else "<"
    chunks, stated, position = _read_chunks(cursor, order)
    metadata, width = _read_format(chunks.get(b"fmt ", b""), order)
    time, frequency = _read_auxi(chunks.get(b"auxi", b""))
    rest = None if blob.size is None else blob.size - position
    size: Optional[int] = stated
    if len(chunks.get(b"ds64", b"")) >= 16:
        size = struct.unpack_from("<8xQ", chunks[b"ds64"])[0] or None
    elif not stated or (stated >= _STREAMED if rest is None else rest >= 1 << 32):
        size = None

    def segments() -> Iterator[Segment]:
        yield Segment(size, Mark(time=time))
        if len(after := cursor.peek(9)) > 8 and not _TRAILER.match(after):
            dataset.warn("its header states too few samples, as after a crash; all are read")
            yield Segment()

    known = min((each for each in (size, rest) if each is not None), default=None)
    if width == 3:
        cursor = Cursor(_Widened(cursor, order, size))
        size, known = None, known and known // 3 * 4
    dataset = Dataset(blob.label, cursor, metadata._replace(frequency=frequency, dated=True),
                      segments(), known)
    return dataset
