# SPDX-License-Identifier: GPL-3.0-or-later
"""What has arrived of one file."""

import hashlib
from typing import Iterator, Optional, Union

from ...spacetime_python import erasure_recover
from ._format import CHECK_BYTES, Parity, Piece
from ._groups import Groups
from ._parts import Part
from ._spool import Spool


class Transfer:
    """Its pieces lie in `spool` under `number`. Each was heard, recovered, or taken from a part."""

    def __init__(self, spool: Spool, number: int, tag: bytes, size: int) -> None:
        self._spool, self._number, self.tag, self.size = spool, number, tag, size
        self.check: Optional[bytes] = None
        self.held = self.recovered = self.resumed = 0  # bytes
        self.due = size  # bytes to come before the next look at the hash, which keeps that linear
        self.part: Optional[Part] = None  # that it took up, and still trusts
        self.refused: Optional[Part] = None  # one that it no longer does
        self._groups: Optional[Groups] = None

    def pieces(self) -> Iterator[tuple[int, bytes]]:
        return self._spool.pieces(self._number)

    def forget(self) -> None:
        self._spool.forget(self._number)

    def take_up(self, part: Part) -> None:
        for offset, data in part.pieces():
            self._put(offset, data, heard=False)
        self.part, self.check, self.resumed = part, part.check, self.held

    def add(self, packet: Union[Piece, Parity]) -> None:
        if packet.check and self.check not in (None, packet.check):
            self._distrust_part()
        self.check = packet.check or self.check
        if isinstance(packet, Parity):
            self._add_parity(packet)
            return
        self._put(packet.offset, packet.data, heard=True)
        if self._groups:
            self._recover(self._groups,
                          self._groups.group_at(packet.offset // self._groups.piece_bytes))

    def verify(self) -> Optional[str]:
        """The file's SHA-256, if it is whole and passes its check."""
        if self.held < self.size or self.check is None:
            return None
        self.due = self.size
        digest, length = hashlib.sha256(), 0
        for _, data in self.pieces():
            digest.update(data)
            length += len(data)
        if length == self.size and digest.digest()[:CHECK_BYTES] == self.check:
            return digest.hexdigest()
        self._distrust_part()
        return None

    def _put(self, offset: int, data: bytes, heard: bool) -> None:
        earlier, was_heard = self._spool.put(self._number, offset, data, heard) or (b"", True)
        self.held += len(data) - len(earlier)
        self.due -= len(data)
        if not was_heard and earlier != data:
            self._distrust_part()

    def _distrust_part(self) -> None:
        """It is of another file with the same tag and size. So is what was recovered with it."""
        if self.part:
            self.part, self.refused = None, self.part
            self.held = self._spool.forget_unheard(self._number)
            self.resumed = self.recovered = 0
            self.due = self.size - self.held

    def _add_parity(self, parity: Parity) -> None:
        groups = parity.groups
        if groups != self._groups:  # as when tx is run again with another --parity
            self._spool.forget_parity(self._number)
            self._groups = groups
        group = groups.group_at(parity.place)
        self._spool.put_parity(self._number, group, parity.place // groups.across, parity.data)
        self._recover(groups, group)

    def _recover(self, groups: Groups, group: int) -> None:
        """Fills a group's gaps, if it has parity enough."""
        if not (spare := self._spool.count_parity(self._number, group)):
            return
        offsets, length = groups.offsets(group), groups.piece_bytes
        held = self._spool.lengths(self._number, offsets)
        lost = [row for row, offset in enumerate(offsets)
                if offset < self.size and offset not in held]
        if len(lost) > spare or max(held.values(), default=0) > length:
            return
        parity = self._spool.take_parity(self._number, group)
        if not lost:
            return
        contents = self._spool.contents(self._number, offsets)
        pieces = [contents.get(offset, b"").ljust(length, b"\0") for offset in offsets]
        numbers = bytearray(range(groups.rows))
        for row, (number, data) in zip(lost, parity):
            numbers[row], pieces[row] = number, data
        whole = erasure_recover(b"".join(pieces), bytes(numbers))
        for row in lost:
            data = whole[row * length:row * length + min(length, self.size - offsets[row])]
            self._put(offsets[row], data, heard=False)
            self.recovered += len(data)
