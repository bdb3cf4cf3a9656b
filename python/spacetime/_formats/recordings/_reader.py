# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as a sample source."""

import contextlib
import os
import threading
from pathlib import Path
from typing import Any, Iterator, Optional, Sequence, Union

import numpy as np
from numpy.typing import NDArray

from ..sigmf.datatype import Datatype, likeliest
from ..sigmf.metadata import ARCHIVE, COLLECTION, DATA, MAX_CHANNELS, META
from ..streams import Chunk
from ..text import about
from ._dataset import Dataset, Mark
from ._folders import DiskFolder
from ._forms import PACKED, open_recording, twin


def _completed(path: Path, typed: bool) -> Path:
    """Finds a recording by its base name, or unless it is `typed`, by the name of its data file."""
    named = [Path(f"{path}{suffix}") for suffix in (META, COLLECTION, ARCHIVE)]
    if path.name.lower().endswith(tuple(DATA + ending for ending in PACKED)) and not typed:
        meta = path.with_name(twin(path.name, META))
        return next(filter(Path.is_file, (Path(f"{meta}{ending}") for ending in PACKED)), meta)
    return path if path.is_file() else next(filter(Path.is_file, named), path)


class Reader:
    """A sample source. Each path adds its channels, in order; "-" is standard input.

    `datatype` (by default cf32_le) and `channels` (of all files together; by default one each)
    describe raw files. `datatype` also corrects a wrong label, and `sample_rate` a wrong rate. With
    `sure`, that datatype is taken on trust. Setting `stop` ends a pipe.

    Once entered it also has `length` in samples (an estimate, or None), `frequency`, `dated`
    (whether the chunks' times count from 1970), `paths` (all files in use), `raw` (whether any
    lacks metadata) and `piped`. `stored` holds each file's bytes for the latest chunk, and `starts`
    each channel's time at the first.
    """

    def __init__(
        self,
        paths: Sequence[Union[str, "os.PathLike[str]"]],
        datatype: Optional[str] = None,
        sample_rate: Optional[float] = None,
        channels: Optional[int] = None,
        sure: bool = False,
        stop: Optional[threading.Event] = None,
    ) -> None:
        self._given = [Path(path) for path in paths]
        self._datatype = None if datatype is None else Datatype.parse(datatype)
        self._wanted_channels, self._sure = channels, sure
        self._datasets: list[Dataset] = []
        self._warnings: list[str] = []
        self.sample_rate = sample_rate
        self.frequency: Optional[float] = None
        self.length: Optional[int] = None
        self.channels = 0
        self.paths: list[Path] = []
        self.raw = self.piped = self.dated = False
        self.stored: list[bytes] = []
        self.starts: list[Optional[int]] = []
        self._stop = stop or threading.Event()

    def __enter__(self) -> "Reader":
        with contextlib.ExitStack() as files:
            self._open(files)
            self._join()
            self._files = files.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._files.close()

    def _open(self, files: contextlib.ExitStack) -> None:
        named, raw = [], []
        for given in self._given:  # all before any is read, since pipes may share their writer
            path = _completed(given, self._datatype is not None and not self._sure)
            trusted = [path.name]
            if META in path.name.lower():
                trusted += [twin(path.name, DATA) + ending for ending in PACKED]
            folder = DiskFolder(path.parent, trusted, files, self._stop)
            with about(str(path)):
                named.append((folder, path.name, folder.open(path.name)))
        for folder, name, blob in named:
            opened = open_recording(folder, name, blob)
            self._datasets += opened.datasets
            self.paths += folder.opened
            self.piped |= folder.piped
            raw += opened.datasets if opened.raw else []
            if sum(dataset.metadata.channels for dataset in self._datasets) > MAX_CHANNELS:
                raise ValueError(f"the recordings have more than {MAX_CHANNELS} channels")
        self.raw = bool(raw)
        wanted = self._wanted_channels or 0
        if raw == self._datasets and 0 < wanted <= MAX_CHANNELS and wanted % len(raw) == 0:
            for dataset in raw:
                dataset.metadata = dataset.metadata._replace(channels=wanted // len(raw))
        if self._datatype:
            for dataset in raw or self._datasets:
                self._retype(dataset, self._datatype, labelled=not raw)

    def _retype(self, dataset: Dataset, datatype: Datatype, labelled: bool) -> None:
        stated = dataset.metadata.datatype
        if labelled and stated.component != datatype.component and not self._sure:
            start = dataset.cursor.peek(1 << 16)
            if not dataset.retypable or likeliest(start)[:1] == [Datatype(stated.component, False)]:
                raise ValueError(
                    f"{dataset.label}: a datatype applies only to raw files, and to a label that "
                    f"is wrong; these samples are {stated.name}, as their metadata says")
            dataset.warn(f"its metadata says {stated.name}, but it is read as {datatype.name}")
        dataset.metadata = dataset.metadata._replace(datatype=datatype)

    def _join(self) -> None:
        """Checks that the files can be the antennas of one receiver."""
        if not self._datasets:
            raise ValueError("no recording was named")
        described = [dataset.metadata for dataset in self._datasets]
        stated = sorted(each.sample_rate for each in described if each.sample_rate)
        if stated and stated[-1] > stated[0] * (1 + 1e-6):
            raise ValueError(f"the sample rates differ: {stated[0]:.9g} and {stated[-1]:.9g} Hz")
        if stated and self.sample_rate and abs(self.sample_rate / stated[0] - 1) > 1e-6:
            self._warnings.append(f"the sample rates differ: the recording states {stated[0]:.9g} "
                                  f"Hz, but is taken to have {self.sample_rate:.9g} Hz")
        self.sample_rate = self.sample_rate or (stated[0] if stated else None)
        self.channels = sum(each.channels for each in described)
        self.frequency, self.dated = described[0].frequency, described[0].dated
        self.length = min((d.length for d in self._datasets if d.length is not None), default=None)

    @property
    def files(self) -> int:
        return len(self._datasets)

    @property
    def datatype(self) -> Optional[Datatype]:
        """The one that all files are read with, if that might be wrong."""
        first, *others = {d.metadata.datatype if d.retypable else None for d in self._datasets}
        return None if others else first

    def samples(self, stored: Sequence[bytes], datatype: Optional[Datatype] = None,
                channels: Optional[int] = None) -> NDArray[np.complex64]:
        """Converts bytes as in `stored`; with a datatype or channels, as if they had been given."""
        parts = []
        for dataset, data in zip(self._datasets, stored):
            kind = datatype or dataset.metadata.datatype
            width = channels // self.files if channels else dataset.metadata.channels
            whole = memoryview(data)[:len(data) - len(data) % (width * kind.sample_bytes)]
            parts.append(kind.convert(whole).reshape(-1, width).T)
        count = min(part.shape[1] for part in parts)
        samples = np.empty((sum(map(len, parts)), count), np.complex64)
        return np.concatenate([part[:, :count] for part in parts], out=samples)

    def _mark(self) -> Mark:
        marks = [dataset.mark for dataset in self._datasets]
        if len({mark.lost for mark in marks}) == 1:
            return marks[0]
        if (warning := "the files' gaps differ, so their antennas may be out of step") not in (
                self._warnings):
            self._warnings.append(warning)
        return next(mark for mark in marks if mark.lost != 0)._replace(time=marks[0].time)

    def __iter__(self) -> Iterator[Chunk]:
        taken = 0
        while count := min(ready := [dataset.ready() for dataset in self._datasets]):
            mark = self._mark()
            if not taken:
                self.starts = [dataset.mark.time for dataset in self._datasets
                               for _ in range(dataset.metadata.channels)]
            self.stored = [dataset.take(count) for dataset in self._datasets]
            taken += count
            yield Chunk(self.samples(self.stored), *mark)
            self.stored = []  # so that the next bytes can take their memory
        if any(ready):
            excess = max(dataset.length or 0 for dataset in self._datasets) - taken
            unused = f"last {excess} samples" if excess > 0 else "last samples"
            self._warnings.append(
                f"the files differ in length; the {unused} of the longest are unused")

    def report(self) -> dict[str, Any]:
        own = [text for dataset in self._datasets for text in dataset.warnings]
        return {"warnings": [*own, *self._warnings]}
