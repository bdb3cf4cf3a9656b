# SPDX-License-Identifier: GPL-3.0-or-later
"""One file of interleaved samples, read from start to end."""

from typing import Any, Iterable, Iterator, NamedTuple, Optional

from ..sigmf.metadata import Metadata
from ._bytes import Blob, Cursor

CHUNK_SAMPLES = 1 << 15


class Mark(NamedTuple):
    """What is known of a place between two samples; the fields are those of Chunk."""

    lost: Optional[int] = 0
    time: Optional[int] = None
    doubtful: bool = False

    def then(self, later: "Mark") -> "Mark":
        """Both at once, where no sample lies between them."""
        gaps = [mark for mark in (self, later) if mark.lost != 0]
        lost = None if self.lost is None or later.lost is None else self.lost + later.lost
        return Mark(lost, later.time, bool(gaps) and all(mark.doubtful for mark in gaps))


class Segment(NamedTuple):
    """The samples that a cursor has now reached."""

    size: Optional[int] = None  # in bytes; None for all the rest
    mark: Mark = Mark()


class Dataset:
    """Asking `segments` for its next one must move the cursor past any header before it.

    `size` is that of the samples in bytes, where it is known beforehand. `retypable` says whether
    the datatype is only a label, which may be wrong.
    """

    def __init__(self, label: str, cursor: Cursor, metadata: Metadata, segments: Iterable[Segment],
                 size: Optional[int], retypable: bool = False) -> None:
        self.label, self.metadata, self.retypable = label, metadata, retypable
        self.cursor, self._segments, self._size = cursor, iter(segments), size
        self.warnings = [f"{label}: {warning}" for warning in metadata.warnings]
        self.mark = Mark()  # before the samples that are ready
        self._ready, self._ended = b"", False
        self._left: Optional[int] = 0  # of the segment
        if metadata.datatype.order_assumed:
            self.warn("the datatype has no _le or _be; taken as little-endian")

    @property
    def stride(self) -> int:
        return self.metadata.channels * self.metadata.datatype.sample_bytes

    @property
    def length(self) -> Optional[int]:
        """In samples, as far as the headers say."""
        return None if self._size is None else max(self._size, 0) // self.stride

    def warn(self, text: str) -> None:
        if len(self.warnings) < 20 and f"{self.label}: {text}" not in self.warnings:
            self.warnings.append(f"{self.label}: {text}")

    def ready(self) -> int:
        """Reads on until there are samples to take, and gives their number: 0 at the end."""
        while len(self._ready) < self.stride and not self._ended:
            if self._left == 0:
                self._next_segment()
                continue
            wanted = CHUNK_SAMPLES * self.stride - len(self._ready)
            data = self.cursor.read1(min(wanted, self._left or wanted))
            self._ready += data
            if not data:
                self._end()
            elif self._left:
                self._left -= len(data)
        return len(self._ready) // self.stride

    def take(self, count: int) -> bytes:
        """Of those that are ready, as they are stored."""
        stored, self._ready = self._ready[:count * self.stride], self._ready[count * self.stride:]
        self.mark = Mark()
        return stored

    def _next_segment(self) -> None:
        try:
            segment = next(self._segments)
        except StopIteration:
            self._end()
        except ValueError as error:
            self.warn(f"{error}; the rest is left out")
            self._end()
        else:
            self._left, self.mark = segment.size, self.mark.then(segment.mark)

    def _end(self) -> None:
        self._ended = True
        self.cursor.peek(1)  # a checksum comes last
        if self.cursor.damage:
            self.warn(f"its compressed data is cut short or damaged ({self.cursor.damage})")
        elif self._ready:
            self.warn(f"it is cut in mid-sample; its last {len(self._ready)} bytes are left out")


def captured(blob: Blob, metadata: Metadata) -> Dataset:
    """A file that SigMF's captures describe, or a raw one."""
    captures, cursor, end = metadata.captures, blob.cursor(), blob.size
    if metadata.trailing_bytes:
        file: Any = blob.open()
        end, cursor = file.seek(0, 2) - metadata.trailing_bytes, blob.cursor()

    def segments() -> Iterator[Segment]:
        position = 0
        for capture, following in zip(captures, (*captures[1:], None)):
            cursor.skip(capture.header_bytes)
            position += capture.header_bytes
            sizes = [] if end is None else [max(end - position, 0)]
            if following:
                sizes.append((following.start - capture.start) * dataset.stride)
            yield Segment(min(sizes, default=None),
                          Mark(capture.lost, capture.time, capture.doubtful))
            position += min(sizes, default=0)

    headers = sum(capture.header_bytes for capture in captures)
    dataset = Dataset(blob.label, cursor, metadata, segments(),
                      None if end is None else end - headers, retypable=True)
    return dataset
