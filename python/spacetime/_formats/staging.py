# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that take their name only when they are whole, so that no failure harms an earlier one."""

import contextlib
import errno
import itertools
import os
import secrets
import shutil
from pathlib import Path
from typing import Any, BinaryIO, Iterable, Iterator, Optional


@contextlib.contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Makes an OSError name the file that the user knows."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


def unused_name(base: str, suffix: str, *others: str) -> Path:
    """The first of base, base.1, base.2 ... that is free with every suffix; with the first one."""
    names = (f"{base}.{count}" if count else base for count in itertools.count())
    return next(Path(name + suffix) for name in names
                if not any(os.path.lexists(name + each) for each in (suffix, *others)))


class StagedFile:
    """Grows under a hidden name beside `target`, and is removed on leaving unless committed.

    A device or a pipe cannot be replaced, so it is written directly.
    """

    def __init__(self, target: Path) -> None:
        self.target = target
        self.hidden: Optional[Path] = None
        with blaming(target):
            if target.exists() and not target.is_file():
                self.file: BinaryIO = open(target, "wb", buffering=0)
                return
            if target.exists() and not os.access(target, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
            self.hidden = Path(os.path.realpath(target)).with_name(f".{secrets.token_hex(8)}.tmp")
            self.file = open(self.hidden, "xb", buffering=0)

    @property
    def folder(self) -> Optional[Path]:
        """Where scratch files share the target's disk; None for a device or a pipe."""
        return self.hidden.parent if self.hidden else None

    def __enter__(self) -> "StagedFile":
        return self

    def __exit__(self, *exception: Any) -> None:
        self.file.close()
        if self.hidden:
            self.hidden.unlink(missing_ok=True)

    def write(self, data: Any) -> None:
        """Writes bytes or a contiguous array. Nothing is buffered, so a full disk shows at once."""
        rest = memoryview(data)
        rest = rest.cast("B") if rest.nbytes else memoryview(b"")
        with blaming(self.target):
            while rest:
                rest = rest[self.file.write(rest):]

    def reserve(self, size: int) -> None:
        """Fills the file with zeros, so that writing over them cannot meet a full disk."""
        if size:
            with blaming(self.target):
                os.posix_fallocate(self.file.fileno(), 0, size)

    def sync(self) -> None:
        if self.hidden:
            with blaming(self.target):
                os.fsync(self.file.fileno())

    def commit(self, name: Optional[Path] = None) -> None:
        """Gives the file the target's name, or another on the same disk."""
        self.sync()
        if self.hidden:
            final = os.path.realpath(name or self.target)
            with blaming(name or self.target):
                if os.path.exists(final):
                    shutil.copymode(final, self.hidden)
                os.replace(self.hidden, final)


def is_stream(path: Path, descriptor: int) -> bool:
    """Whether it is where the descriptor leads, by /dev/stdout or by any other name."""
    return path.exists() and os.path.samestat(path.stat(), os.fstat(descriptor))


def check_targets(targets: Iterable[Optional[Path]], inputs: Iterable[Path] = ()) -> None:
    """Before any time is spent: each can be written, and replaces no input and no other target."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in filter(None, targets):
        if os.path.realpath(path) in taken and not path.is_char_device():
            raise ValueError(f"{path} is already in use by this command; write to another name")
        if (is_stream(path, 1) or is_stream(path, 2)) and path.is_file() and path.stat().st_size:
            raise ValueError(f"{path} is the log that this command appends to, and would be "
                             "replaced; write to another name, or to a pipe")
        taken.add(os.path.realpath(path))
        if not (path.is_fifo() or path.is_char_device()):  # a reader would take this for the end
            with StagedFile(path):
                pass
