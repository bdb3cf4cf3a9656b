# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder on disk or in an archive. Names that come from a file cannot lead out of either."""

import contextlib
import io
import itertools
import os
import posixpath
import stat
import tarfile
from pathlib import Path, PurePosixPath
from typing import IO, Optional, Union

MAX_MEMBERS = 10_000
_MAX_HEADER_BYTES = 1 << 16


def _check_inside(name: str) -> None:
    if name.startswith("/") or ".." in name.replace("\\", "/").split("/") or "\0" in name:
        raise ValueError(f"{name!r:.80} lies outside the recording's folder")


class DiskFolder:
    """`trusted` are the names that the user gave; only those may be links to elsewhere."""

    def __init__(self, path: Path, trusted: list[str], files: contextlib.ExitStack) -> None:
        self._path, self._trusted, self._files = path, trusted, files
        self.opened: list[Path] = []

    def label(self, name: str) -> str:
        return str(self._path / name)

    def find(self, name: str) -> str:
        """Beside the collection, or as in an unpacked archive, in a folder of its own name."""
        _check_inside(name)
        nested = posixpath.join(posixpath.splitext(name)[0], name)
        return next((each for each in (name, nested) if os.path.isfile(self._path / each)), name)

    def open(self, name: str) -> IO[bytes]:
        path = self._path / name
        if name not in self._trusted:
            _check_inside(name)
            if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self._path)):
                raise ValueError(f"{name!r:.80} is a link that leaves the recording's folder")
        if not stat.S_ISREG(path.stat().st_mode):
            raise ValueError(f"{name!r:.80} is not a regular file")
        self.opened.append(path)
        return self._files.enter_context(open(path, "rb"))


class _GuardedFile(io.FileIO):
    """tarfile reads an extended header whole, whatever size it claims; `budget` bounds that."""

    budget: Optional[int] = MAX_MEMBERS * 4096

    def read(self, size: int = -1) -> bytes:
        if self.budget is not None:
            self.budget -= size
            if not 0 <= size <= _MAX_HEADER_BYTES or self.budget < 0:
                raise tarfile.TarError("its headers are too large")
        return super().read(size)


class Archive:
    """An uncompressed tar, read in place: nothing is ever unpacked. Links are not followed."""

    def __init__(self, path: Path, file: IO[bytes], files: contextlib.ExitStack) -> None:
        self._path = path
        guarded = files.enter_context(_GuardedFile(file.fileno(), closefd=False))
        try:
            self._tar = files.enter_context(tarfile.open(fileobj=guarded, mode="r:"))
            members = list(itertools.islice(self._tar, MAX_MEMBERS + 1))
        except (tarfile.TarError, RecursionError, OverflowError, IndexError, ValueError) as error:
            raise ValueError(f"not a whole, uncompressed tar archive: {error}") from None
        if len(members) > MAX_MEMBERS:
            raise ValueError(f"the archive has more than {MAX_MEMBERS} members")
        self._members = {posixpath.normpath(member.name): member for member in members
                         if member.isfile() and not member.issparse()}
        guarded.budget = None

    def label(self, name: str) -> str:
        return f"{self._path}: {name}"

    def ending_in(self, suffix: str) -> list[str]:
        """Leaves out the "._" twins that macOS adds."""
        return [name for name in self._members if name.lower().endswith(suffix)
                and not PurePosixPath(name).name.startswith("._")]

    def find(self, name: str) -> str:
        """Recordings may lie in any folder of the archive."""
        _check_inside(name)
        found = [member for member in self._members if member.endswith("/" + name)]
        return found[0] if len(found) == 1 and name not in self._members else name

    def open(self, name: str) -> IO[bytes]:
        _check_inside(name)
        member = self._members.get(posixpath.normpath(name))
        file = self._tar.extractfile(member) if member else None
        if file is None:
            raise ValueError(f"the archive has no regular file {name!r:.80}")
        return file


Folder = Union[DiskFolder, Archive]
