# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps two short stretches of a run, in case little decodes: the first, and the loudest."""

import collections
import math
from typing import Iterator, NamedTuple, Optional, Sequence

import numpy as np
from numpy.typing import NDArray

from .._arrays.link import Samples
from .._formats.recordings import Reader
from .._formats.sigmf.datatype import Datatype, likeliest
from .._formats.streams import Chunk, SampleSource

_BYTES = 1 << 24  # of a stretch, as floats
_BLOCK = 256  # samples whose power is taken together


class _Part(NamedTuple):
    stored: Sequence[bytes]  # of each file, or a radio's samples
    size: int
    energy: float


def block_powers(y: Samples) -> NDArray[np.float64]:
    blocks = y[:, :y.shape[1] // _BLOCK * _BLOCK].reshape(len(y), -1, _BLOCK)
    with np.errstate(all="ignore"):
        return np.nan_to_num((abs(blocks) ** 2).mean((0, 2), dtype=float), posinf=0)


def is_constant(y: Samples) -> bool:
    with np.errstate(all="ignore"):
        return bool((y == y[:, :1]).all())


def loudest(y: Samples, count: int) -> Samples:
    """So many of the samples in a row."""
    blocks, sums = max(count // _BLOCK, 1), np.append(0, block_powers(y).cumsum())
    if blocks >= len(sums) - 1:
        return y
    energies = sums[blocks:] - sums[:-blocks]
    near = np.flatnonzero(energies >= 0.99 * energies.max())  # a lone burst then lies in the middle
    first = _BLOCK * int(near[len(near) // 2])
    return y[:, first:first + count]


class Excerpt:
    """A recording is kept as it is stored, since its datatype may be wrong."""

    def __init__(self, source: SampleSource) -> None:
        self._reader = source if isinstance(source, Reader) else None
        self._channels = source.channels
        self._first: list[_Part] = []
        self._loudest: list[_Part] = []
        self._latest: collections.deque[_Part] = collections.deque()
        self._size, self._energy, self._most = 0, 0.0, -1.0
        self.datatypes: list[Datatype] = []  # that fit the bytes better than the one in use
        self._judged = not (self._reader and self._reader.datatype)

    def _judge(self, reader: Reader) -> None:
        if (ranked := likeliest(reader.stored[0])) and reader.datatype:
            names = [datatype.name for datatype in ranked]
            self.datatypes, self._judged = ranked[:names.index(reader.datatype.name)][:2], True

    def add(self, chunk: Chunk) -> None:
        y = chunk.samples
        if not y.size:
            return
        if self._reader and not self._judged:
            self._judge(self._reader)
        if self._reader and self.datatypes:
            y = self._reader.samples(self._reader.stored, self.datatypes[0])
        with np.errstate(all="ignore"):
            energy = float(np.einsum("ij,ij->", *[y.view(np.float32)] * 2))
        part = _Part(self._reader.stored if self._reader else [y.T.tobytes()], chunk.samples.nbytes,
                     energy if math.isfinite(energy) else 0.0)
        self._latest.append(part)
        self._size += part.size
        self._energy += part.energy
        while self._size > _BYTES and len(self._latest) > 1:
            self._first = self._first or list(self._latest)
            self._size -= self._latest[0].size
            self._energy -= self._latest.popleft().energy
        if self._first and self._energy > self._most:
            self._loudest, self._most = list(self._latest), self._energy

    def stretches(self, datatype: Optional[str] = None,
                  channels: Optional[int] = None) -> Iterator[Samples]:
        """The loudest first; read with another datatype or number of channels, if given."""
        for parts in filter(None, [self._loudest or list(self._latest), self._first]):
            stored = [b"".join(each) for each in zip(*(part.stored for part in parts))]
            if self._reader:
                yield self._reader.samples(
                    stored, Datatype.parse(datatype) if datatype else None, channels)
            else:
                yield np.frombuffer(stored[0], np.complex64).reshape(-1, self._channels).T.copy()
