# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a file together from payloads."""

import contextlib
import dataclasses
import hashlib
import itertools
from pathlib import Path
from typing import Any, Iterator, Optional

from ..staging import StagedFile, blaming, unused_name
from ._format import CHECK_BYTES, unpack
from ._spool import Spool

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
    warnings: list[str] = dataclasses.field(default_factory=list)


@dataclasses.dataclass
class _Transfer:
    number: int  # in the spool
    size: int
    due: int  # bytes to hear before the next look at the hash, which keeps that work linear
    held: int = 0
    check: Optional[bytes] = None


class Assembler:
    """Follows every transfer that it hears, and stores the first to pass its hash as `target`.

    With no target it only checks. `outcome` is final after `finish()`.
    """

    def __init__(self, target: Optional[Path] = None) -> None:
        self.outcome = Outcome()
        self._target = target
        self._transfers: dict[tuple[bytes, int], _Transfer] = {}
        self._numbers = itertools.count()
        self._foreign = 0

    def __enter__(self) -> "Assembler":
        with contextlib.ExitStack() as files:
            self._staged = files.enter_context(StagedFile(self._target)) if self._target else None
            self._spool = Spool(self._staged.folder if self._staged else None)
            files.callback(self._spool.close)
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
            piece = unpack(payload)
        except ValueError:
            self._foreign += 1
            return
        transfer = self._follow(piece.tag, piece.size)
        if self.outcome.sha256:
            return
        transfer.held += self._spool.put(transfer.number, piece.offset, piece.data)
        transfer.check = piece.check or transfer.check
        transfer.due -= len(piece.data)
        if transfer.due <= 0:
            self._try_to_deliver(transfer)

    def finish(self) -> Outcome:
        """Takes stock, and keeps what arrived of an incomplete file under a name of its own."""
        for transfer in self._transfers.values():
            if not self.outcome.sha256:
                self._try_to_deliver(transfer)
        leader = self._leader()
        if leader and not self.outcome.sha256:
            self._list_missing(leader)
            self._keep_part(leader)
        if len(self._transfers) > 1:
            which = "the first to be complete" if self.outcome.sha256 else "the fullest"
            self.outcome.warnings.append(f"more than one file was on the air; {which} was taken")
        if self._foreign:
            self.outcome.warnings.append(f"packets that held no piece of a file: {self._foreign}")
        return self.outcome

    def _leader(self) -> Optional[_Transfer]:
        transfers = self._transfers.values()
        return max(transfers, key=lambda transfer: transfer.held) if transfers else None

    def _follow(self, tag: bytes, size: int) -> _Transfer:
        if known := self._transfers.get((tag, size)):
            return known
        if len(self._transfers) == MAX_TRANSFERS:
            least = min(self._transfers, key=lambda key: self._transfers[key].held)
            self._spool.forget(self._transfers.pop(least).number)
        self._transfers[tag, size] = _Transfer(next(self._numbers), size, due=size)
        return self._transfers[tag, size]

    def _try_to_deliver(self, transfer: _Transfer) -> None:
        if transfer.held < transfer.size or transfer.check is None:
            return
        transfer.due = transfer.size
        digest, length = hashlib.sha256(), 0
        for _, data in self._spool.pieces(transfer.number):
            digest.update(data)
            length += len(data)
        if length != transfer.size or digest.digest()[:CHECK_BYTES] != transfer.check:
            return
        self.outcome = Outcome(bytes=transfer.size, sha256=digest.hexdigest(), missing_bytes=0)
        if self._staged:
            for _, data in self._spool.pieces(transfer.number):
                self._staged.write(data)
            self._staged.commit()
            self.outcome.path = str(self._target)
        self.outcome.complete = True

    def _gaps(self, transfer: _Transfer) -> Iterator[tuple[int, int]]:
        end = 0
        for offset, data in itertools.chain(
                self._spool.pieces(transfer.number), [(transfer.size, b"")]):
            if offset > end:
                yield end, offset
            end = offset + len(data)

    def _list_missing(self, transfer: _Transfer) -> None:
        self.outcome.bytes, total = transfer.size, 0
        for start, end in self._gaps(transfer):
            total += end - start
            if len(self.outcome.missing) < MAX_RANGES:
                self.outcome.missing.append((start, end))
        self.outcome.missing_bytes = total

    def _keep_part(self, transfer: _Transfer) -> None:
        """Each piece goes to its place, with zeros between."""
        if not (self._staged and self._staged.folder and transfer.held):
            return
        path = unused_name(str(self._target), ".part")
        span = max(_SPAN_PER_BYTE * transfer.held, _MIN_SPAN)
        with StagedFile(path) as part, blaming(path):
            for offset, data in self._spool.pieces(transfer.number):
                if offset > span:
                    self.outcome.warnings.append(
                        f"so little arrived that the pieces from byte {offset} on were not kept")
                    break
                part.file.seek(offset)
                part.write(data)
            if part.file.tell():
                if transfer.size <= span:
                    part.file.truncate(transfer.size)
                part.commit()
                self.outcome.path = str(path)
