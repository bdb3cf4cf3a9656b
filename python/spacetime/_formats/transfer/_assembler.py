# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a file together from payloads."""

import contextlib
import dataclasses
import itertools
from pathlib import Path
from typing import Any, Iterator, Optional

from ..staging import StagedFile
from ._format import unpack
from ._parts import Part, find_parts
from ._spool import Spool
from ._transfer import Transfer

MAX_TRANSFERS = 256  # followed at once; a new one then displaces the one with the fewest bytes
MAX_RANGES = 10_000  # listed; all are counted

# Not every file system stores holes for free, so a kept part may span only this many bytes for each
# that arrived, or the minimum.
_SPAN_PER_BYTE, _MIN_SPAN = 1000, 16 << 20


@dataclasses.dataclass
class Outcome:
    """What became of the file. Ranges are (first byte, byte after the last)."""

    complete: bool = False
    path: Optional[str] = None  # where the file is, or the part that arrived
    bytes: Optional[int] = None
    sha256: Optional[str] = None  # once the file has passed its hash, even if storing it failed
    missing: list[tuple[int, int]] = dataclasses.field(default_factory=list)
    missing_bytes: Optional[int] = None
    recovered_bytes: int = 0  # from parity
    resumed_bytes: int = 0  # from the part that an earlier run kept
    warnings: list[str] = dataclasses.field(default_factory=list)


class Assembler:
    """Follows every transfer that it hears, and stores the first to pass its hash as `target`.

    It takes up the parts that earlier runs kept for the target.
    With no target it only checks. `outcome` is final after `finish()`.
    """

    def __init__(self, target: Optional[Path] = None) -> None:
        self.outcome = Outcome()
        self._target = target
        self._transfers: dict[tuple[bytes, int], Transfer] = {}
        self._kept: dict[tuple[bytes, int], Transfer] = {}  # from parts, and not yet heard
        self._numbers = itertools.count()
        self._foreign = 0

    def __enter__(self) -> "Assembler":
        with contextlib.ExitStack() as files:
            self._staged = files.enter_context(StagedFile(self._target)) if self._target else None
            self._spool = Spool(self._staged.folder if self._staged else None)
            files.callback(self._spool.close)
            # Now, since a radio would overflow while a large one is read.
            for part in find_parts(self._target) if self._target else ():
                self._kept[part.tag, part.size] = self._start(part.tag, part.size)
                self._kept[part.tag, part.size].take_up(part)
            self._files = files.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._files.close()

    @property
    def progress(self) -> tuple[int, Optional[int]]:
        """Bytes held and bytes in all, of the transfer that has come furthest."""
        leader = self._leader()
        return (min(leader.held, leader.size), leader.size) if leader else (0, None)

    def add(self, payload: bytes) -> None:
        try:
            packet = unpack(payload)
        except ValueError:
            self._foreign += 1
            return
        transfer = self._follow(packet.tag, packet.size)
        if self.outcome.sha256:
            return
        transfer.add(packet)
        if transfer.due <= 0:
            self._try_to_deliver(transfer)

    def finish(self) -> Outcome:
        """Takes stock, and keeps what arrived of an incomplete file under a name of its own."""
        for transfer in self._transfers.values():
            if not self.outcome.sha256:
                self._try_to_deliver(transfer)
        leader = self._leader()
        if leader and not self.outcome.sha256:
            self._credit(leader)
            self._list_missing(leader)
            self._keep_part(leader)
        if len(self._transfers) > 1:
            which = "the first to be complete" if self.outcome.sha256 else "the fullest"
            self.outcome.warnings.append(f"more than one file was on the air; {which} was taken")
        if self._foreign:
            self.outcome.warnings.append(f"packets that held no piece of a file: {self._foreign}")
        return self.outcome

    def _leader(self) -> Optional[Transfer]:
        transfers = self._transfers.values()
        return max(transfers, key=lambda transfer: transfer.held) if transfers else None

    def _start(self, tag: bytes, size: int) -> Transfer:
        return Transfer(self._spool, next(self._numbers), tag, size)

    def _follow(self, tag: bytes, size: int) -> Transfer:
        if known := self._transfers.get((tag, size)):
            return known
        if len(self._transfers) == MAX_TRANSFERS:
            least = min(self._transfers, key=lambda key: self._transfers[key].held)
            self._transfers.pop(least).forget()
        kept = (tag, size) in self._kept
        self._transfers[tag, size] = self._kept.pop((tag, size)) if kept else self._start(tag, size)
        return self._transfers[tag, size]

    def _try_to_deliver(self, transfer: Transfer) -> None:
        if not (sha256 := transfer.verify()):
            return
        self.outcome = Outcome(bytes=transfer.size, sha256=sha256, missing_bytes=0)
        self._credit(transfer)
        if self._staged:
            for _, data in transfer.pieces():
                self._staged.write(data)
            self._staged.commit()
            self.outcome.path = str(self._target)
        self.outcome.complete = True
        if transfer.part and not transfer.part.altered:
            transfer.part.remove()

    def _credit(self, transfer: Transfer) -> None:
        """Says where its bytes came from, and which parts were of no use."""
        self.outcome.recovered_bytes = transfer.recovered
        self.outcome.resumed_bytes = transfer.resumed
        if transfer.part and transfer.part.altered:
            self.outcome.warnings.append(f"{transfer.part.path} has changed since it was kept; "
                                         "only its unchanged pieces were taken up")
        unused = [transfer.refused, *(other.part for other in self._kept.values())]
        for part in filter(None, unused):
            self.outcome.warnings.append(f"{part.path} was left alone: it is of another file, or "
                                         "was sent with another --packet-bytes")

    def _gaps(self, transfer: Transfer) -> Iterator[tuple[int, int]]:
        end = 0
        for offset, data in itertools.chain(transfer.pieces(), [(transfer.size, b"")]):
            if offset > end:
                yield end, offset
            end = offset + len(data)

    def _list_missing(self, transfer: Transfer) -> None:
        self.outcome.bytes, total = transfer.size, 0
        for start, end in self._gaps(transfer):
            total += end - start
            if len(self.outcome.missing) < MAX_RANGES:
                self.outcome.missing.append((start, end))
        self.outcome.missing_bytes = total

    def _pieces_within(self, transfer: Transfer, span: int) -> Iterator[tuple[int, bytes]]:
        for offset, data in transfer.pieces():
            if offset > span:
                self.outcome.warnings.append(
                    f"so little arrived that the pieces from byte {offset} on were not kept")
                return
            yield offset, data

    def _keep_part(self, transfer: Transfer) -> None:
        """It replaces only a part that it has taken up whole."""
        if not (self._target and self._staged and self._staged.folder and transfer.held):
            return
        taken = transfer.part
        path = taken.path if taken and not taken.altered else Part.unused_path(self._target)
        span = max(_SPAN_PER_BYTE * transfer.held, _MIN_SPAN)
        part = Part(path, transfer.tag, transfer.size, transfer.check)
        if part.write(self._pieces_within(transfer, span), whole_length=transfer.size <= span):
            self.outcome.path = str(path)
