# SPDX-License-Identifier: GPL-3.0-or-later
"""Where bursts go and where samples come from. A recording and a radio both fit these.

A report is ready after the `with` block, and holds only what JSON can. Its optional entry
"warnings" is a list of sentences for the user. Bad settings raise ValueError, and a radio or a disk
that fails raises OSError.
"""

from typing import Any, Iterator, NamedTuple, Optional, Protocol

import numpy as np
from numpy.typing import NDArray


class Chunk(NamedTuple):
    """A stretch of unbroken samples. The reader may keep them."""

    samples: NDArray[np.complex64]  # (antennas, n), C order; n is 0 when a radio has nothing yet
    lost: Optional[int] = 0  # samples missing just before these; None for a gap of unknown length
    # Of the first sample, in nanoseconds, where the source states it: at least after each gap.
    time: Optional[int] = None
    doubtful: bool = False  # only a clock or a label speaks of the gap, so there may be none


class BurstSink(Protocol):
    """Leaving it waits until every burst is stored or on the air; after an exception it may not."""

    def __enter__(self) -> "BurstSink":
        ...

    def __exit__(self, *exception: Any) -> None:
        ...

    def write(self, burst: NDArray[np.complex64]) -> None:
        """Takes one burst (antennas, n), and holds back a caller that is too fast."""

    def report(self) -> dict[str, Any]:
        ...


class SampleSource(Protocol):
    """Its attributes are valid once it has been entered."""

    channels: int
    sample_rate: Optional[float]  # Hz; a recording need not state it

    def __enter__(self) -> "SampleSource":
        ...

    def __exit__(self, *exception: Any) -> None:
        ...

    def __iter__(self) -> Iterator[Chunk]:
        """Never waits long between chunks, so that the reader can stop. A radio never ends."""

    def report(self) -> dict[str, Any]:
        ...
