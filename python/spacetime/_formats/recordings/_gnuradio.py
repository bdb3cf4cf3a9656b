# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of GNU Radio's File Meta Sink, with their headers inline or in FILE.hdr.

A header is a serialised dictionary of fixed size, followed by one of extras. The few entries that
are needed are picked out by their bytes, so that no size in a file is ever allocated.
"""

import struct
from typing import Any, Iterator, NamedTuple, Optional

import numpy as np

from ..sigmf.datatype import Datatype
from ..sigmf.metadata import MAX_CHANNELS, Metadata
from ._bytes import Blob, Cursor
from ._dataset import Dataset, Mark, Segment

DETACHED = ".hdr"
_HEADER_BYTES, _MAX_HEADER = 149, 1 << 20
_TYPES = ("i1", "<i2", "<i4", "<i4", "<i8", "<f4", "<f8")  # in the order of gr_file_types
_INT, _DOUBLE, _UINT64 = (b"\x03", ">i"), (b"\x04", ">d"), (b"\x0b", ">Q")  # PMT's tags
_TIME = b"\x0c\0\0\0\x02\x0b", ">Qxd"
_DATES = range(10**9 * 10**9, 2**63)  # earlier times count from a radio's start, not from 1970


class _Header(NamedTuple):
    metadata: Metadata
    size: int  # of its samples, in bytes
    time: Optional[int]


def _entry(stored: bytes, key: str, kind: tuple[bytes, str]) -> Any:
    opening = b"\x02" + struct.pack(">H", len(key)) + key.encode() + kind[0]
    at = stored.find(opening) + len(opening)
    if at < len(opening) or at + struct.calcsize(kind[1]) > len(stored):
        return None
    values = struct.unpack_from(kind[1], stored, at)
    return values if len(values) > 1 else values[0]


def is_header(head: bytes) -> bool:
    return head[1:3] == b"\x07\x02" and _entry(head[:_HEADER_BYTES], "strt", _UINT64) is not None


def _read_header(cursor: Cursor) -> _Header:
    stored = cursor.read(_HEADER_BYTES)
    start, size = (_entry(stored, key, _UINT64) for key in ("strt", "bytes"))
    kind, item = (_entry(stored, key, _INT) for key in ("type", "size"))
    if None in (start, size, kind, item) or not 0 <= kind < len(_TYPES):
        raise ValueError("a header of GNU Radio's File Meta Sink is damaged")
    if not _HEADER_BYTES <= start <= _MAX_HEADER:
        raise ValueError(f"a header of GNU Radio's File Meta Sink claims {start} bytes")
    datatype = Datatype(np.dtype(_TYPES[kind]), False)
    if not 0 < item <= MAX_CHANNELS * datatype.sample_bytes:
        raise ValueError(f"its header states items of {item} bytes, but an item must be a sample "
                         f"of 1 to {MAX_CHANNELS} antennas")
    rate = _entry(stored, "rx_rate", _DOUBLE) or 0
    frequency = _entry(cursor.read(start - _HEADER_BYTES), "rx_freq", _DOUBLE) or 0
    seconds, fraction = _entry(stored, "rx_time", _TIME) or (0, np.nan)
    timed = seconds < 2**33 and abs(fraction) <= 1
    time = seconds * 10**9 + round(fraction * 1e9) if timed else None
    metadata = Metadata(datatype, max(item // datatype.sample_bytes, 1),
                        rate if 1 < rate <= 1e12 else None,  # the block's default is 1
                        frequency if 0 < frequency <= 1e12 else None,
                        dated=time is not None and time in _DATES)
    return _Header(metadata, size, time)


def _mark(before: _Header, header: _Header, stride: int) -> Mark:
    """A jump in time is doubtful, since the tags may have come from a host's clock."""
    rate = before.metadata.sample_rate
    if not rate or before.time is None or header.time is None:
        return Mark(time=header.time)
    jumped = abs((header.time - before.time) * 1e-9 * rate - before.size / stride) > 0.5
    # A header that any other tag begins repeats the time of the one before.
    return Mark(None, header.time, True) if jumped and header.time != before.time else Mark()


def open_file_meta(blob: Blob, detached: Optional[Blob] = None) -> Dataset:
    cursor = blob.cursor()
    headers = detached.cursor() if detached else cursor
    first = _read_header(headers)

    def segments() -> Iterator[Segment]:
        header, timed, mark = first, first, Mark(time=first.time)
        while True:
            # The last size is only written when the block closes.
            unfinished = not header.size and not is_header(headers.peek(_HEADER_BYTES))
            yield Segment(None if unfinished else header.size, mark)
            if not headers.peek(1):
                return
            header = _read_header(headers)
            if header.metadata[:3] != first.metadata[:3]:
                dataset.warn("its rate or type changes on the way; the first is taken throughout")
            mark = _mark(timed, header, dataset.stride)
            timed = (timed._replace(size=timed.size + header.size) if header.time == timed.time
                     else header)

    dataset = Dataset(blob.label, cursor, first.metadata, segments(), blob.size, retypable=True)
    return dataset
