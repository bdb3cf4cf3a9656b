# SPDX-License-Identifier: GPL-3.0-or-later
"""One file of samples, read from start to end."""

import os
from typing import IO, Optional

import numpy as np
from numpy.typing import NDArray

from ._metadata import Metadata


class Dataset:
    """`length` counts whole samples of all channels; `gaps` maps an index to the loss before it."""

    def __init__(self, label: str, file: IO[bytes], metadata: Metadata) -> None:
        self.label, self.metadata = label, metadata
        self.length = 0
        self.gaps: dict[int, Optional[int]] = {}
        self.warnings = [f"{label}: {warning}" for warning in metadata.warnings]
        self._file = file
        self._stride = metadata.channels * metadata.datatype.sample_bytes
        self._stretches: list[tuple[int, int]] = []  # position and size in bytes; the next is last
        self._lay_out(file.seek(0, os.SEEK_END) - metadata.trailing_bytes)
        if metadata.datatype.order_assumed:
            self.warnings.append(f"{label}: the datatype has no _le or _be; taken as little-endian")

    def _lay_out(self, end: int) -> None:
        captures, position = self.metadata.captures, 0
        for index, capture in enumerate(captures):
            position += capture.header_bytes
            size = max(end - position, 0)
            if index + 1 < len(captures):
                size = min(size, (captures[index + 1].start - capture.start) * self._stride)
            count, extra = divmod(size, self._stride)
            if capture.lost != 0:
                earlier = self.gaps.get(self.length, 0)
                self.gaps[self.length] = (
                    None if earlier is None or capture.lost is None else earlier + capture.lost)
            if count:
                self._stretches.append((position, size - extra))
            if extra:
                self.warnings.append(
                    f"{self.label} is cut in mid-sample; its last {extra} bytes are left out")
            self.length += count
            position += size
        self._stretches.reverse()

    def read(self, count: int) -> NDArray[np.complex64]:
        """The next samples, as (channels, count)."""
        parts, wanted = [], count * self._stride
        while wanted:
            position, size = self._stretches.pop()
            taken = min(size, wanted)
            if taken < size:
                self._stretches.append((position + taken, size - taken))
            self._file.seek(position)
            parts.append(self._file.read(taken))
            if len(parts[-1]) < taken:
                raise OSError(f"{self.label} became shorter while it was read")
            wanted -= taken
        return self.metadata.datatype.convert(b"".join(parts)).reshape(count, -1).T
