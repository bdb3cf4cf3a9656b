# SPDX-License-Identifier: GPL-3.0-or-later
"""Which pieces of a file share their parity.

The pieces are laid out in rows of `count`, and each group takes one piece from every row. So a run
of lost pieces is spread over all groups. Each row is also turned by an amount of its own, or a loss
with a period, such as that of every seventh burst, could fall on a few groups alone.
"""

import functools
import hashlib
from typing import NamedTuple

from ...spacetime_python import ERASURE_MAX_PIECES

MAX_PARITY = 400  # per cent


@functools.lru_cache(ERASURE_MAX_PIECES)
def _turn(row: int) -> int:
    return int.from_bytes(hashlib.sha256(bytes([row])).digest()[:8], "big")


def count_pieces(size: int, piece_bytes: int) -> int:
    """An empty file has one."""
    return max(-(-size // piece_bytes), 1)


class Groups(NamedTuple):
    size: int  # of the file
    piece_bytes: int
    across: int  # groups, and so pieces in a row

    @classmethod
    def for_parity(cls, size: int, packet_bytes: int, percent: float) -> "Groups":
        """As few as the code allows, since a large group best evens out random losses."""
        most_rows = int(ERASURE_MAX_PIECES * 100 // (100 + percent))
        return cls(size, max(min(packet_bytes, size), 1),
                   -(-count_pieces(size, packet_bytes) // most_rows))

    @property
    def pieces(self) -> int:
        return count_pieces(self.size, self.piece_bytes)

    @property
    def rows(self) -> int:
        """Of data. The rows of parity are numbered on from here."""
        return -(-self.pieces // self.across)

    def group_at(self, place: int) -> int:
        """Of a piece, or of a parity piece. Places count from 0, row by row."""
        row, column = divmod(place, self.across)
        return (column + _turn(row)) % self.across

    def offsets(self, group: int) -> list[int]:
        """Of its pieces in the file. What lies beyond the end counts as zeros."""
        return [(row * self.across + (group - _turn(row)) % self.across) * self.piece_bytes
                for row in range(self.rows)]
