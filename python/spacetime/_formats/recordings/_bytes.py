# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording's bytes come from: a file, a pipe, a part of an archive, or a decompressor."""

import contextlib
import io
import lzma
import os
import select
import shutil
import tempfile
import threading
import zipfile
import zlib
from typing import IO, Any, Callable, Optional

HEAD_BYTES = 512  # enough to tell any form
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_BLOCK = 1 << 20
_POLL = 100  # milliseconds


class Pipe(io.RawIOBase):
    """It ends early once `stop` is set, so a writer that stalls cannot hold the reader."""

    def __init__(self, descriptor: int, stop: threading.Event) -> None:
        self._descriptor, self._stop = descriptor, stop
        self._poll = select.poll()
        self._poll.register(descriptor, select.POLLIN)

    def read(self, size: int = -1) -> bytes:
        while not self._stop.is_set():
            if self._poll.poll(_POLL):
                with contextlib.suppress(BlockingIOError):
                    return os.read(self._descriptor, size)
        return b""


class Window(io.RawIOBase):
    """A part of a file that can seek. Several may share one."""

    def __init__(self, file: IO[bytes], start: int, size: int) -> None:
        self._file, self._start, self._size, self._at = file, start, size, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = max(offset + (0, self._at, self._size)[whence], 0)
        return self._at

    def read(self, size: int = -1) -> bytes:
        left = max(self._size - self._at, 0)
        self._file.seek(self._start + min(self._at, self._size))
        data = self._file.read(left if size < 0 else min(size, left))
        self._at += len(data)
        return data


class Cursor:
    """Reads forward. Compressed data ends where it is damaged, and `damage` then says why."""

    def __init__(self, file: Any) -> None:
        self._read = getattr(file, "read1", file.read)
        self._ahead = b""
        self.damage: Optional[str] = None

    def read1(self, size: int) -> bytes:
        """Waits only for the first byte. Empty at the end."""
        if self._ahead:
            data, self._ahead = self._ahead[:size], self._ahead[size:]
            return data
        try:
            return b"" if self.damage else self._read(min(size, _BLOCK))
        except (*DAMAGE, OSError) as error:
            if getattr(error, "errno", None):  # the disk's own fault
                raise
            self.damage = str(error) or "it ends too early"
            return b""

    def read(self, size: int = _BLOCK) -> bytes:
        """Fewer only at the end."""
        parts = []
        while size > 0 and (data := self.read1(size)):
            parts.append(data)
            size -= len(data)
        return b"".join(parts)

    def peek(self, size: int) -> bytes:
        data = self.read(size)
        self._ahead = data + self._ahead
        return data

    def skip(self, size: int) -> bool:
        """False if it ends before that."""
        while size > 0 and (data := self.read1(size)):
            size -= len(data)
        return size <= 0


class Blob:
    """Bytes with a name. Each call of `opener` gives a file at their start; a pipe has only one."""

    def __init__(self, label: str, opener: Callable[[], Any], files: contextlib.ExitStack,
                 size: Optional[int] = None, piped: bool = False) -> None:
        self.label, self.files, self.size, self.piped = label, files, size, piped
        self._opener = opener
        self._first: Optional[Cursor] = None

    def cursor(self) -> Cursor:
        """Always the same one."""
        self._first = self._first or Cursor(self._opener())
        return self._first

    def head(self) -> bytes:
        head = self.cursor().peek(HEAD_BYTES)
        if damage := self.cursor().damage:
            raise ValueError(f"its compressed data is damaged: {damage}")
        return head

    def open(self) -> Any:
        """A further file, which can seek. For that, a pipe is stored among the temporary files."""
        if self.piped:
            stored = self.files.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(self.cursor(), stored)
            size = self.size = stored.tell()
            self._opener, self._first, self.piped = lambda: Window(stored, 0, size), None, False
        return self._opener()

    def through(self, decompressor: Callable[[Any], Any]) -> "Blob":
        def opener() -> Any:
            return self.files.enter_context(
                decompressor(self.cursor() if self.piped else self.open()))

        return Blob(self.label, opener, self.files, piped=self.piped)
