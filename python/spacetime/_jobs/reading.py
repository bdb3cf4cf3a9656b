# SPDX-License-Identifier: GPL-3.0-or-later
"""How samples are to be read: the settings that a user may have got wrong."""

import collections
import itertools
from typing import Any, Iterable, Iterator, NamedTuple, Optional, Sequence

import numpy as np

from .._formats.streams import Chunk
from .._words.flags import flag_for

NOMINAL_RATE = 1e6  # stands in where the sample rate is unknown, and only ratios count
MAX_LAG = 1 << 24


class Reading(NamedTuple):
    """The fields are rx's flags."""

    tx: int = 2
    sps: int = 2
    symbol_rate: Optional[float] = None
    offset: float = 0.0
    swap_iq: bool = False
    datatype: Optional[str] = None
    rx: Optional[int] = None
    lag: tuple[int, ...] = ()

    @property
    def tuned(self) -> bool:
        return bool(self.symbol_rate or self.offset)

    def period(self, sample_rate: Optional[float]) -> float:
        """Samples per symbol."""
        return (sample_rate or NOMINAL_RATE) / self.symbol_rate if self.symbol_rate else self.sps

    def keywords(self, sample_rate: Optional[float]) -> dict[str, Any]:
        """For Demodulator."""
        rate = {"samp_rate": sample_rate or NOMINAL_RATE} if self.tuned else {}
        return {"tx": self.tx, "sps": self.sps, "symbol_rate": self.symbol_rate,
                "offset": self.offset, "swap_iq": self.swap_iq, **rate}

    def changes(self, before: "Reading") -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items()
                if value != getattr(before, name)}

    def advice(self, before: "Reading", sample_rate: Optional[float]) -> str:
        """The flags that turn `before` into this."""
        changes, words, dropped = self.changes(before), [], []
        if self.tuned and not sample_rate:
            words.append(f"--samp-rate {NOMINAL_RATE:.0f}")
        for name, value in changes.items():
            if value is None or value is False or value == ():
                dropped.append(flag_for(name))
            elif name == "lag":
                words.append("--lag " + ",".join(map(str, value)))
            else:
                shown = f"{value:.12g}" if isinstance(value, float) else value
                words.append(flag_for(name) + ("" if value is True else f" {shown}"))
        return ", ".join(filter(None, [" ".join(words), *(f"no {flag}" for flag in dropped)]))


def aligned(chunks: Iterable[Chunk], lag: Sequence[int]) -> Iterator[Chunk]:
    """Moves each channel earlier by its lag behind the first. What is missing becomes zeros."""
    shifts = [each - lag[0] for each in lag]
    if not any(shifts):
        yield from chunks
        return
    size = max(shifts) - min(shifts) + (1 << 17)
    ring = np.zeros((len(shifts), size), np.complex64)
    waiting: collections.deque[tuple[int, Chunk]] = collections.deque()  # without their samples
    taken = given = 0
    for chunk in itertools.chain(chunks, [None]):
        if chunk:
            count = chunk.samples.shape[1]
            ring[:, np.arange(taken, taken + count) % size] = chunk.samples
            waiting.append((count, chunk._replace(samples=ring[:, :0])))
            taken += count
        while waiting and (not chunk or given + waiting[0][0] + max(shifts) <= taken):
            count, marks = waiting.popleft()
            places = np.add.outer(shifts, np.arange(given, given + count))
            samples = np.take_along_axis(ring, places % size, 1)
            samples[(places < 0) | (places >= taken)] = 0
            given += count
            yield marks._replace(samples=samples)
