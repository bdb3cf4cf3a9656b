# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder on disk or in an archive. Names that come from a file cannot lead out of either."""

import contextlib
import functools
import itertools
import os
import posixpath
import stat
import struct
import tarfile
import threading
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any, Callable, NamedTuple, Optional, Union

from ._bytes import DAMAGE, Blob, Pipe, Window

MAX_MEMBERS = 10_000
STANDARD_INPUT = "-"
_MAX_HEADER_BYTES = 1 << 16
_BROKEN = (*DAMAGE, tarfile.TarError, RecursionError, OverflowError, IndexError, ValueError,
           NotImplementedError, struct.error, OSError)


def _check_inside(name: str) -> None:
    if name.startswith("/") or ".." in name.replace("\\", "/").split("/") or "\0" in name:
        raise ValueError(f"{name!r:.80} lies outside the recording's folder")


class DiskFolder:
    """`trusted` are the names that the user gave; only those may be pipes, or lead elsewhere."""

    def __init__(self, path: Path, trusted: list[str], files: contextlib.ExitStack,
                 stop: threading.Event) -> None:
        self._path, self._trusted, self._files, self._stop = path, trusted, files, stop
        self.opened: list[Path] = []
        self.piped = False

    def label(self, name: str) -> str:
        return str(self._path / name)

    def has(self, name: str) -> bool:
        return os.path.isfile(self._path / name)

    def find(self, name: str) -> str:
        """Beside the collection, or as in an unpacked archive, in a folder of its own name."""
        _check_inside(name)
        nested = posixpath.join(posixpath.splitext(name)[0], name)
        return next(filter(self.has, (name, nested)), name)

    def open(self, name: str) -> Blob:
        path = self._path / name
        if str(path) == STANDARD_INPUT and name in self._trusted:
            return self._pipe("standard input", os.dup(0))
        if name not in self._trusted:
            _check_inside(name)
            if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self._path)):
                raise ValueError(f"{name!r:.80} is a link that leaves the recording's folder")
        status = path.stat()
        self.opened.append(path)
        if stat.S_ISFIFO(status.st_mode) and name in self._trusted:
            return self._pipe(str(path), os.open(path, os.O_RDONLY | os.O_NONBLOCK))
        if not stat.S_ISREG(status.st_mode):
            raise ValueError(f"{name!r:.80} is not a regular file")
        file = self._files.enter_context(open(path, "rb", buffering=0))
        return Blob(str(path), lambda: Window(file, 0, status.st_size), self._files, status.st_size)

    def _pipe(self, label: str, descriptor: int) -> Blob:
        self._files.callback(os.close, descriptor)
        if os.isatty(descriptor):
            raise ValueError("it is a terminal; pipe the samples in")
        self.piped = True
        return Blob(label, lambda: Pipe(descriptor, self._stop), self._files, piped=True)


class _GuardedFile:
    """tarfile and zipfile read a header whole, whatever size it claims; this bounds that."""

    def __init__(self, file: Any, most: int) -> None:
        self._file, self._most = file, most
        self.budget: Optional[int] = MAX_MEMBERS * 4096
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable

    def read(self, size: Optional[int] = None) -> bytes:
        size = _MAX_HEADER_BYTES + 22 if size is None else size  # the end of a zip
        if self.budget is not None:
            self.budget -= size
            if not 0 <= size <= self._most or self.budget < 0:
                raise ValueError("its headers are too large")
        data: bytes = self._file.read(size)
        return data


class _Member(NamedTuple):
    size: int
    opener: Callable[[], Any]


def _tar_members(blob: Blob) -> dict[str, _Member]:
    def opener(member: tarfile.TarInfo) -> Window:
        return Window(blob.open(), member.offset_data, member.size)

    guarded: Any = _GuardedFile(blob.open(), _MAX_HEADER_BYTES)
    with tarfile.open(fileobj=guarded, mode="r:") as tar:
        members = list(itertools.islice(tar, MAX_MEMBERS + 1))
    _check_count(len(members))
    return {member.name: _Member(member.size, functools.partial(opener, member))
            for member in members if member.isfile() and not member.issparse()}


def _zip_members(blob: Blob) -> dict[str, _Member]:
    def archive() -> zipfile.ZipFile:
        guarded: Any = _GuardedFile(blob.open(), MAX_MEMBERS * 256)
        opened = blob.files.enter_context(zipfile.ZipFile(guarded))
        guarded.budget = None
        return opened

    def opener(member: zipfile.ZipInfo) -> Any:
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED,
                                                                zipfile.ZIP_DEFLATED):
            raise ValueError("it is encrypted, or packed by an unusual method; unzip it first")
        try:
            return blob.files.enter_context(archive().open(member))
        except _BROKEN as error:
            raise ValueError(f"not a whole zip archive: {error}") from None

    members = archive().infolist()
    _check_count(len(members))
    return {member.filename: _Member(member.file_size, functools.partial(opener, member))
            for member in members if not member.filename.endswith("/")
            and not stat.S_ISLNK(member.external_attr >> 16)}


def _check_count(members: int) -> None:
    if members > MAX_MEMBERS:
        raise ValueError(f"it has more than {MAX_MEMBERS} members")


class Archive:
    """A tar or a zip, read in place: nothing is ever unpacked. Links are not followed."""

    def __init__(self, blob: Blob, kind: str) -> None:
        self._blob = blob
        blob.open()  # a full disk under a pipe is not the archive's fault
        try:
            members = (_zip_members if kind == "zip" else _tar_members)(blob)
        except _BROKEN as error:
            raise ValueError(f"not a whole {kind} archive: {error}") from None
        self._members = {posixpath.normpath(name): member for name, member in members.items()}

    def label(self, name: str) -> str:
        return f"{self._blob.label}: {name}"

    def has(self, name: str) -> bool:
        return posixpath.normpath(name) in self._members

    def sizes(self) -> dict[str, int]:
        """Leaves out hidden files, such as the "._" twins that macOS adds."""
        return {name: member.size for name, member in self._members.items()
                if not PurePosixPath(name).name.startswith(".")}

    def ending_in(self, suffix: str) -> list[str]:
        return [name for name in self.sizes() if name.lower().endswith(suffix)]

    def find(self, name: str) -> str:
        """Recordings may lie in any folder of the archive."""
        _check_inside(name)
        found = [member for member in self._members if member.endswith("/" + name)]
        return found[0] if len(found) == 1 and name not in self._members else name

    def open(self, name: str) -> Blob:
        _check_inside(name)
        if not self.has(name):
            raise ValueError(f"the archive has no regular file {name!r:.80}")
        size, opener = self._members[posixpath.normpath(name)]
        return Blob(self.label(name), opener, self._blob.files, size)


Folder = Union[DiskFolder, Archive]
