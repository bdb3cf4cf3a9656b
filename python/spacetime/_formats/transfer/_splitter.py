# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a file into payloads."""

import contextlib
import hashlib
import os
import shutil
import stat
import tempfile
from pathlib import Path
from typing import IO, Any, Iterator

from ..digest import file_digest
from ._format import CHECK_BYTES, Piece, make_tag, pack


class Splitter:
    """Each iteration gives all payloads once. Entering it sets `size`, `sha256` and `packets`."""

    def __init__(self, path: Path, packet_bytes: int) -> None:
        self._path, self._packet_bytes = path, packet_bytes

    def __enter__(self) -> "Splitter":
        with contextlib.ExitStack() as files:
            self._file = self._open(files)
            self.sha256 = file_digest(self._file, "sha256")
            self.size = self._file.tell()
            self.packets = max(-(-self.size // self._packet_bytes), 1)
            self._files = files.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._files.close()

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
        tag, digest = make_tag(self.sha256, self._packet_bytes), hashlib.sha256()
        self._file.seek(0)
        for index in range(self.packets):
            offset, last = index * self._packet_bytes, index == self.packets - 1
            length = min(self._packet_bytes, self.size - offset)
            data = self._file.read(length)
            digest.update(data)
            if len(data) < length or (last and digest.digest() != self.sha256):
                raise OSError(f"{self._path} changed while it was sent")
            check = self.sha256[:CHECK_BYTES] if last else None
            yield pack(Piece(tag, self.size, offset, data, check))
