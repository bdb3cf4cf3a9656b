# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a file into payloads."""

import contextlib
import hashlib
import math
import os
import shutil
import stat
import tempfile
from pathlib import Path
from typing import IO, Any, Iterator

from ...spacetime_python import ERASURE_MAX_PIECES, erasure_encode
from ..digest import file_digest
from ._format import CHECK_BYTES, MAX_FRAMING_BYTES, Parity, Piece, make_tag, pack, pack_parity
from ._groups import Groups


class Splitter:
    """Each iteration gives all payloads once: the pieces, and then `parity` per cent more.

    Entering it sets `size`, `sha256`, `packets`, `parity_packets` (which are among those) and
    `longest`, a bound on the payloads' bytes.
    """

    def __init__(self, path: Path, packet_bytes: int, parity: float = 0) -> None:
        self._path, self._packet_bytes, self._percent = path, packet_bytes, parity

    def __enter__(self) -> "Splitter":
        with contextlib.ExitStack() as files:
            self._file = self._open(files)
            self.sha256 = file_digest(self._file, "sha256")
            self.size = self._file.tell()
            self._tag = make_tag(self.sha256, self._packet_bytes)
            self._plan()
            self._files = files.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._files.close()

    def _plan(self) -> None:
        groups = self._groups = Groups.for_parity(self.size, self._packet_bytes, self._percent)
        self._parity_rows = min(math.ceil(groups.rows * self._percent / 100),
                                ERASURE_MAX_PIECES - groups.rows)
        self.parity_packets = self._parity_rows * groups.across
        self.packets = groups.pieces + self.parity_packets
        self.longest = min(self._packet_bytes, self.size) + MAX_FRAMING_BYTES
        if self.parity_packets:
            last = groups.rows * groups.across + self.parity_packets - 1
            self.longest = max(self.longest, len(self._pack(last, bytes(groups.piece_bytes))))

    def _open(self, files: contextlib.ExitStack) -> IO[bytes]:
        """The first packet needs the size and the hash, so a pipe is stored first."""
        file = files.enter_context(open(self._path, "rb"))
        mode = os.fstat(file.fileno()).st_mode
        if stat.S_ISCHR(mode):
            raise ValueError(f"{self._path} is a device that may never end; give a file or a pipe")
        if file.seekable():
            return file
        copy = files.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(file, copy)
        return copy

    def __iter__(self) -> Iterator[bytes]:
        yield from self._pieces()
        if self.parity_packets:
            yield from self._parity()

    def _changed(self) -> OSError:
        return OSError(f"{self._path} changed while it was sent")

    def _pieces(self) -> Iterator[bytes]:
        count, digest = self._groups.pieces, hashlib.sha256()
        self._file.seek(0)
        for index in range(count):
            offset, last = index * self._packet_bytes, index == count - 1
            length = min(self._packet_bytes, self.size - offset)
            data = self._file.read(length)
            digest.update(data)
            if len(data) < length or (last and digest.digest() != self.sha256):
                raise self._changed()
            check = self.sha256[:CHECK_BYTES] if last else None
            yield pack(Piece(self._tag, self.size, offset, data, check))

    def _pack(self, place: int, data: bytes) -> bytes:
        return pack_parity(Parity(self._tag, self.size, self._groups.across, place, data,
                                  self.sha256[:CHECK_BYTES]))

    def _encode(self, group: int) -> bytes:
        length = self._groups.piece_bytes
        pieces = (os.pread(self._file.fileno(), length, offset).ljust(length, b"\0")
                  for offset in self._groups.offsets(group))
        return bytes(erasure_encode(b"".join(pieces), self._groups.rows, self._parity_rows))

    def _parity(self) -> Iterator[bytes]:
        """A group is encoded when its first parity is due, and the rest waits on disk."""
        groups, length = self._groups, self._groups.piece_bytes
        written_at = os.fstat(self._file.fileno()).st_mtime_ns
        with tempfile.TemporaryFile() as waiting:
            for index in range(self.parity_packets):
                place, row = groups.rows * groups.across + index, index // groups.across
                group = groups.group_at(place)
                waiting.seek((group * self._parity_rows + row) * length)
                if row:
                    yield self._pack(place, waiting.read(length))
                    continue
                parity = self._encode(group)
                if os.fstat(self._file.fileno()).st_mtime_ns != written_at:
                    raise self._changed()
                waiting.write(parity)
                yield self._pack(place, parity[:length])
