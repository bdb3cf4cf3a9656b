# SPDX-License-Identifier: GPL-3.0-or-later
"""Pieces on disk. They cost what arrived, whatever sizes and places they claim."""

import contextlib
import errno
import os
import sqlite3
import tempfile
from pathlib import Path
from typing import Iterator, Optional

# The table is scratch: it needs no journal, and is never committed.
_SET_UP = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA page_size = 16384;
    PRAGMA cache_size = -8000; -- kB
    CREATE TABLE pieces (file INTEGER, start INTEGER, data BLOB, UNIQUE (file, start));
    BEGIN;
"""


class Spool:
    """A nameless SQLite file in `folder`, or among the temporary files. Files are numbered."""

    def __init__(self, folder: Optional[Path]) -> None:
        self._folder = folder or Path(tempfile.gettempdir())
        descriptor, name = tempfile.mkstemp(prefix=".", suffix=".tmp", dir=self._folder)
        os.close(descriptor)
        try:
            with self._as_os_error():
                self._table = sqlite3.connect(name, isolation_level=None)
                self._table.executescript(_SET_UP)
        finally:
            os.unlink(name)

    @contextlib.contextmanager
    def _as_os_error(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise OSError(errno.EIO, f"cannot store packets in {self._folder}: {error}") from None

    def close(self) -> None:
        self._table.close()

    def put(self, file: int, offset: int, data: bytes) -> int:
        """Stores a piece in place of any earlier one. Returns by how much the file grew."""
        with self._as_os_error():
            earlier = self._table.execute(
                "SELECT data FROM pieces WHERE file = ? AND start = ?", (file, offset)).fetchone()
            if earlier != (data,):
                self._table.execute("REPLACE INTO pieces VALUES (?, ?, ?)", (file, offset, data))
        return len(data) - (len(earlier[0]) if earlier else 0)

    def forget(self, file: int) -> None:
        with self._as_os_error():
            self._table.execute("DELETE FROM pieces WHERE file = ?", (file,))

    def pieces(self, file: int) -> Iterator[tuple[int, bytes]]:
        """Offsets and data in order. A piece that overlaps the one before is left out."""
        end = 0
        with self._as_os_error():
            for offset, data in self._table.execute(
                    "SELECT start, data FROM pieces WHERE file = ? ORDER BY start", (file,)):
                if offset >= end:
                    yield offset, data
                    end = offset + len(data)
