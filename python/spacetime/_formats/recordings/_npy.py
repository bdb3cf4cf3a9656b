# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files. The longest axis is time; the others are antennas, or I and Q."""

import io
import math
import struct
import warnings
from typing import Any

import numpy as np

from ..sigmf.datatype import Datatype
from ..sigmf.metadata import MAX_CHANNELS, Metadata
from ._bytes import Blob, Cursor
from ._dataset import Dataset, Segment

_MAX_HEADER = 4096


def _read_header(cursor: Cursor) -> tuple[tuple[int, ...], bool, "np.dtype[Any]", int]:
    """Peeks at the shape, whether it is in Fortran's order, the type, and the header's size."""
    start = cursor.peek(10 if cursor.peek(7)[6:] == b"\1" else 12)
    size = int.from_bytes(start[8:], "little")
    if size > _MAX_HEADER:
        raise ValueError(f"its .npy header claims {size} bytes, and the limit is {_MAX_HEADER}")
    header = io.BytesIO(struct.pack("<H", size) + cursor.peek(len(start) + size)[len(start):])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            shape, fortran, dtype = np.lib.format.read_array_header_1_0(header)
    except Exception as error:  # NumPy reads the header as Python, and passes on what that raises
        raise ValueError(f"its .npy header is damaged: {error!s:.100}") from None
    return shape, fortran, dtype, len(start) + size


def _component(dtype: "np.dtype[Any]") -> tuple["np.dtype[Any]", bool]:
    """The type of I and of Q, and whether each entry holds both."""
    if dtype.kind == "c":
        return np.dtype(f"{dtype.byteorder}f{dtype.itemsize // 2}"), True
    parts = [dtype[name] for name in dtype.names or ()]
    paired = len(parts) == 2 and parts[0] == parts[1] and 2 * parts[0].itemsize == dtype.itemsize
    component = parts[0] if paired else dtype
    if component.kind not in "iuf":
        raise ValueError(f"the .npy file holds {dtype!s:.60}, not samples; save one array of "
                         "complex numbers with np.save")
    return component, paired


class _Interleaved:
    """Gives an array's entries with `axes` in that order. The first of them is time."""

    def __init__(self, blob: Blob, start: int, shape: list[int], axes: list[int], size: int):
        time = axes[0]
        self._shape = [*shape[:time], -1, *shape[time + 1:]]
        self._axes, self._left = axes, shape[time]
        self._entry, self._step = f"V{size}", math.prod(shape[time + 1:]) * size
        self._rows = []
        for row in range(math.prod(shape[:time])):
            file = blob.open()
            try:
                file.seek(start + row * shape[time] * self._step)
            except Exception:  # whichever a decompressor raises
                raise ValueError("the .npy file is shorter than its header says") from None
            self._rows.append(Cursor(file))

    def read(self, size: int) -> bytes:
        count = min(max(size // self._step // len(self._rows), 1), self._left)
        rows = [row.read(count * self._step) for row in self._rows]
        count = min(map(len, rows)) // self._step
        self._left -= count
        stored = b"".join(row[:count * self._step] for row in rows)
        if not count:
            return b""
        entries = np.frombuffer(stored, self._entry).reshape(self._shape)
        return entries.transpose(self._axes).tobytes()


def open_npy(blob: Blob) -> Dataset:
    given, fortran, dtype, start = _read_header(blob.cursor())
    component, paired = _component(dtype)
    shape = [length for length in given if length != 1]
    if not shape or min(shape) < 1 or math.prod(shape) > 2**58:
        raise ValueError(f"the .npy file has shape {given!s:.60}, which holds no run of samples")
    time = shape.index(max(shape))
    others = [axis for axis in range(len(shape)) if axis != time]
    if not paired and others and 2 not in (shape[axis] for axis in others):
        if time != len(shape) - 1 or fortran or shape[time] % 2:
            raise ValueError(f"the .npy file holds real numbers of shape {given!s:.60}, but I and "
                             "Q are needed: save complex ones, or give them an axis of length 2")
        shape[time:], others = [shape[time] // 2, 2], [*others, time + 1]
    if not paired and others:
        others.append(others.pop(max(n for n, axis in enumerate(others) if shape[axis] == 2)))
    channels = max(math.prod(shape) // shape[time] // (1 if paired else 2), 1)
    if channels > MAX_CHANNELS:
        raise ValueError(f"the .npy file has shape {given!s:.60}, which makes over {MAX_CHANNELS} "
                         "antennas; save it as (antennas, samples)")
    size, axes = math.prod(shape) * dtype.itemsize, [time, *others]
    if fortran:
        shape, axes = shape[::-1], [len(shape) - 1 - axis for axis in axes]
    if axes == sorted(axes):
        cursor = blob.cursor()
        cursor.skip(start)
    else:
        cursor = Cursor(_Interleaved(blob, start, shape, axes, dtype.itemsize))
    short = blob.size is not None and blob.size < start + size
    if short and not cursor.peek(64):
        raise ValueError(f"the .npy file has shape {given!s:.60}, but only {blob.size} bytes")
    dataset = Dataset(blob.label, cursor, Metadata(Datatype(component, False), channels),
                      [Segment(size)], size)
    if short:
        dataset.warn("the .npy file is shorter than its header says")
    elif blob.size is not None and blob.size > start + size:
        dataset.warn("only the first array of the .npy file is read; join them with np.hstack")
    return dataset
