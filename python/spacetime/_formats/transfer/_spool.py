# SPDX-License-Identifier: GPL-3.0-or-later
"""Pieces on disk. They cost what arrived, whatever sizes and places they claim."""

import contextlib
import errno
import os
import sqlite3
import tempfile
from pathlib import Path
from typing import Any, Iterator, Optional, Sequence

# The table is scratch: it needs no journal, and is never committed.
_SET_UP = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA page_size = 16384;
    PRAGMA cache_size = -8000; -- kB
    CREATE TABLE pieces (file INTEGER, start INTEGER, heard INTEGER, data BLOB,
                         UNIQUE (file, start));
    CREATE TABLE parity (file INTEGER, team INTEGER, number INTEGER, data BLOB,
                         UNIQUE (file, team, number)); -- "group" is a word of SQL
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

    def _ask(self, statement: str, *values: object) -> list[Any]:
        with self._as_os_error():
            return self._table.execute(statement, values).fetchall()

    def put(self, file: int, offset: int, data: bytes, heard: bool) -> Optional[tuple[bytes, bool]]:
        """Stores a piece in place of any earlier one, and returns that one's data and `heard`."""
        earlier = self._ask(
            "SELECT data, heard FROM pieces WHERE file = ? AND start = ?", file, offset)
        if earlier != [(data, heard)]:
            self._ask("REPLACE INTO pieces VALUES (?, ?, ?, ?)", file, offset, heard, data)
        return earlier[0] if earlier else None

    def forget(self, file: int) -> None:
        self._ask("DELETE FROM pieces WHERE file = ?", file)
        self.forget_parity(file)

    def forget_unheard(self, file: int) -> int:
        """Returns the bytes that are left."""
        self._ask("DELETE FROM pieces WHERE file = ? AND NOT heard", file)
        return int(self._ask("SELECT total(length(data)) FROM pieces WHERE file = ?", file)[0][0])

    def lengths(self, file: int, offsets: Sequence[int]) -> dict[int, int]:
        """Of those pieces that are there, by offset."""
        return dict(self._select("length(data)", file, offsets))

    def contents(self, file: int, offsets: Sequence[int]) -> dict[int, bytes]:
        return dict(self._select("data", file, offsets))

    def _select(self, column: str, file: int, offsets: Sequence[int]) -> list[Any]:
        return self._ask(f"SELECT start, {column} FROM pieces WHERE file = ? AND start IN "
                         f"({','.join('?' * len(offsets))})", file, *offsets)

    def put_parity(self, file: int, group: int, number: int, data: bytes) -> None:
        self._ask("REPLACE INTO parity VALUES (?, ?, ?, ?)", file, group, number, data)

    def count_parity(self, file: int, group: int) -> int:
        return int(self._ask(
            "SELECT count(*) FROM parity WHERE file = ? AND team = ?", file, group)[0][0])

    def take_parity(self, file: int, group: int) -> list[tuple[int, bytes]]:
        """Removes a group's parity, and returns its numbers and data."""
        rows = self._ask("SELECT number, data FROM parity WHERE file = ? AND team = ?", file, group)
        self._ask("DELETE FROM parity WHERE file = ? AND team = ?", file, group)
        return rows

    def forget_parity(self, file: int) -> None:
        self._ask("DELETE FROM parity WHERE file = ?", file)

    def pieces(self, file: int) -> Iterator[tuple[int, bytes]]:
        """Offsets and data in order. A piece that overlaps the one before is left out."""
        end = 0
        with self._as_os_error():
            for offset, data in self._table.execute(
                    "SELECT start, data FROM pieces WHERE file = ? ORDER BY start", (file,)):
                if offset >= end:
                    yield offset, data
                    end = offset + len(data)
