# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes SigMF pairs: cf32_le, with the antennas interleaved."""

import contextlib
import errno
import json
import os
import shutil
import tempfile
from pathlib import Path
from typing import IO, Any, Optional, TypeVar, Union

import numpy as np
from numpy.typing import NDArray

from ..staging import StagedFile, blaming, unused_name
from ..streams import Chunk
from ..text import Json
from .metadata import ARCHIVE, COLLECTION, DATA, META, UNKNOWN_GAP

_Self = TypeVar("_Self", bound="_Writer")
Name = Union[str, "os.PathLike[str]"]


def pair_paths(name: Name) -> tuple[Path, Path]:
    """The metadata and the data file, from the name of either or from their base name."""
    base, suffix = os.path.splitext(name)
    if suffix.lower() in (ARCHIVE, COLLECTION) or not os.path.basename(name):
        raise ValueError(f"{os.fspath(name)!r}: a recording is written as a pair; name NAME{META}")
    if suffix.lower() not in (META, DATA):
        base += suffix
    return Path(base + META), Path(base + DATA)


def date_text(time: int) -> str:
    """Of nanoseconds since 1970, as SigMF writes it."""
    return str(np.datetime64(time, "ns")).rstrip("0").rstrip(".") + "Z"


class _Writer:
    """Nothing bears the recording's name until it is whole. Long lists wait on disk."""

    def __init__(
        self,
        name: Name,
        channels: int,
        sample_rate: Optional[float] = None,
        frequency: Optional[float] = None,
        description: Optional[str] = None,
    ) -> None:
        self.paths = pair_paths(name)
        self._channels, self._length = channels, 0
        self._tuning = {} if frequency is None else {"core:frequency": frequency}
        fields = {
            "core:datatype": "cf32_le",
            "core:version": "1.2.0",
            "core:num_channels": channels,
            "core:sample_rate": sample_rate,
            "core:recorder": "gr-spacetime",
            "core:description": description,
        }
        self._global: Json = {key: value for key, value in fields.items() if value is not None}

    def __enter__(self: _Self) -> _Self:
        with contextlib.ExitStack() as files:
            self._meta, self._data = (files.enter_context(StagedFile(path)) for path in self.paths)
            self._lists: dict[str, IO[bytes]] = {
                key: files.enter_context(tempfile.TemporaryFile(dir=self._meta.folder, buffering=0))
                for key in ("captures", "annotations")}
            self._files = files.pop_all()
        return self

    def _add(self, key: str, entry: Json) -> None:
        entries = self._lists[key]
        end = entries.tell()
        text = f"{',' if end else ''}\n    {json.dumps(entry, allow_nan=False)}".encode()
        try:
            with blaming(self.paths[0]):
                while text:
                    text = text[entries.write(text):]
        except OSError:
            entries.truncate(end)
            raise

    def _add_capture(self, fields: Json) -> None:
        self._add("captures", {"core:sample_start": self._length, **fields, **self._tuning})

    def _append(self, samples: NDArray[np.complex64]) -> None:
        if samples.ndim != 2 or len(samples) != self._channels:
            raise ValueError(f"samples have shape {samples.shape}, not ({self._channels}, n)")
        self._data.write(np.ascontiguousarray(samples.T, "<c8").view(np.uint8))
        self._length += samples.shape[1]

    def _commit(self) -> None:
        fields = json.dumps(self._global, indent=2, allow_nan=False).replace("\n", "\n  ")
        self._meta.write(f'{{\n  "global": {fields}'.encode())
        for key, entries in self._lists.items():
            self._meta.write(f',\n  "{key}": ['.encode())
            entries.seek(0)
            while block := entries.read(1 << 16):
                self._meta.write(block)
            self._meta.write(b"\n  ]")
        self._meta.write(b"\n}\n")
        self._meta.sync()  # whatever can fail does so before either file is replaced
        self._data.commit(self.paths[1])
        self._meta.commit(self.paths[0])

    def report(self) -> dict[str, Any]:
        return {"path": str(self.paths[0]), "samples": self._length}


class BurstWriter(_Writer):
    """A burst sink, with one annotation per burst. After an exception it leaves nothing behind."""

    def __enter__(self) -> "BurstWriter":
        super().__enter__()
        with contextlib.ExitStack() as undo:
            undo.push(self._files)
            self._add_capture({})
            undo.pop_all()
        return self

    def check_room(self, samples: int) -> None:
        """A recording is far larger than what it carries: say so before the disk is full."""
        size = 8 * self._channels * samples
        free = shutil.disk_usage(self.paths[1].resolve().parent).free
        if size > free:
            raise OSError(errno.ENOSPC, f"it needs {size:,} bytes, but {free:,} are free",
                          str(self.paths[1]))

    def write(self, burst: NDArray[np.complex64]) -> None:
        start = self._length
        self._append(burst)
        self._add("annotations", {"core:sample_start": start, "core:sample_count": burst.shape[1]})

    def __exit__(self, *exception: Any) -> None:
        with self._files:
            if exception[0] is None:
                self._commit()


class Recorder(_Writer):
    """Stores a source's chunks, with a new capture after each gap and at each stated time.

    The chunks' times must count from 1970.

    What was heard cannot be made again. So after an exception, a full disk included, the samples
    so far are kept as a valid recording, under a new name if an earlier one is in the way.
    """

    _lost = 0
    _begun = False

    def write(self, chunk: Chunk) -> None:
        if chunk.lost != 0 or chunk.time is not None or (chunk.samples.size and not self._begun):
            self._begun = True
            self._lost += chunk.lost or 0
            capture: Json = {}
            if self._lost or (chunk.lost is None and not chunk.doubtful):
                capture["core:global_index"] = self._length + self._lost
            if chunk.time is not None:
                capture["core:datetime"] = date_text(chunk.time)
            if chunk.lost is None and not chunk.doubtful:
                capture[UNKNOWN_GAP] = True
                self._global["core:extensions"] = [
                    {"name": "spacetime", "version": "1.0.0", "optional": True}]
            self._add_capture(capture)
        self._append(chunk.samples)

    def __exit__(self, *exception: Any) -> None:
        with self._files:
            if exception[0] is not None:
                self._salvage()
            elif self._length:
                try:
                    self._commit()
                except OSError:
                    self._salvage()
                    raise

    def _salvage(self) -> None:
        """Gives up the last samples if the metadata needs their room."""
        stride, heard, self._length = 8 * self._channels, self._length, 0
        room = (1 << 16) + self._lists["captures"].seek(0, os.SEEK_END)
        base = str(self.paths[1]).removesuffix(DATA)
        self.paths = pair_paths(unused_name(base, DATA, META))
        for kept in heard, heard - room // stride:
            if kept > 0 and not self._length:
                with contextlib.suppress(OSError):  # the first error is the one to tell
                    self._data.file.truncate(kept * stride)
                    self._meta.file.truncate(self._meta.file.seek(0))
                    self._commit()
                    self._length = kept
