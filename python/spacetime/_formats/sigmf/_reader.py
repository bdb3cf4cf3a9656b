# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as a sample source."""

import contextlib
import os
import posixpath
from pathlib import Path
from typing import Any, Iterator, Optional, Sequence, Union

import numpy as np

from ..digest import file_digest
from ..streams import Chunk
from ..text import about
from ._dataset import Dataset
from ._datatype import Datatype
from ._folders import Archive, DiskFolder, Folder
from ._metadata import (
    ARCHIVE, COLLECTION, DATA, MAX_CHANNELS, META, Metadata, load_json, read_metadata, read_streams)

_CHUNK_SAMPLES = 1 << 15
_PACKED = tuple(ARCHIVE + ending for ending in (".gz", ".xz", ".bz2", ".zip"))


def _twin(name: str, suffix: str) -> str:
    """The other file of a pair, in the same letter case."""
    base, ending = posixpath.splitext(name)
    return base + (suffix.upper() if ending.isupper() else suffix)


def _open_pair(folder: Folder, name: str, digest: Optional[str] = None) -> Dataset:
    file = folder.open(name)
    with about(folder.label(name)):
        metadata = read_metadata(load_json(file))
        data_name = _twin(name, DATA)
        if metadata.dataset:
            data_name = posixpath.join(posixpath.dirname(name), metadata.dataset)
        dataset = Dataset(folder.label(data_name), folder.open(data_name), metadata)
    if digest and digest != file_digest(file, "sha512").hex():
        dataset.warnings.append(f"{folder.label(name)} has changed since its collection was made")
    return dataset


def _open_collection(folder: Folder, name: str) -> list[Dataset]:
    with about(folder.label(name)):
        streams = read_streams(load_json(folder.open(name)))
        return [_open_pair(folder, folder.find(base + META), digest) for base, digest in streams]


def _open_archive(archive: Archive) -> list[Dataset]:
    collections, recordings = archive.ending_in(COLLECTION), archive.ending_in(META)
    if len(collections) == 1:
        return _open_collection(archive, collections[0])
    if len(recordings) == 1:
        return [_open_pair(archive, recordings[0])]
    if not recordings:
        raise ValueError(f"the archive holds no {META} file")
    raise ValueError(
        f"the archive holds {len(recordings)} recordings, and no single collection says which "
        "antenna each is; unpack it and name them in order")


def _completed(path: Path) -> Path:
    """Finds a recording by its base name, or by the name of its data file."""
    if path.suffix.lower() == DATA:
        return path.with_name(_twin(path.name, META))
    named = (Path(f"{path}{suffix}") for suffix in (META, COLLECTION, ARCHIVE))
    return path if path.is_file() else next(filter(Path.is_file, named), path)


class Reader:
    """A sample source. Each path adds its channels, in order.

    A path is either file of a SigMF pair, a collection, an archive, or a raw file of one antenna.
    `datatype` (by default cf32_le) describes raw files; `sample_rate` serves where none is stated.
    Once entered it also has `length` in samples, `frequency`, `paths` (all files in use), and
    `raw` (whether any lacks metadata).
    """

    def __init__(
        self,
        paths: Sequence[Union[str, "os.PathLike[str]"]],
        datatype: Optional[str] = None,
        sample_rate: Optional[float] = None,
    ) -> None:
        self._given = [Path(path) for path in paths]
        self._datatype = None if datatype is None else Datatype.parse(datatype)
        self._datasets: list[Dataset] = []
        self._warnings: list[str] = []
        self.sample_rate = sample_rate
        self.frequency: Optional[float] = None
        self.channels = self.length = 0
        self.paths: list[Path] = []
        self.raw = False

    def __enter__(self) -> "Reader":
        with contextlib.ExitStack() as files:
            for path in self._given:
                with about(str(path)):
                    self._datasets += self._open(path, files)
                self.channels = sum(dataset.metadata.channels for dataset in self._datasets)
                if self.channels > MAX_CHANNELS:
                    raise ValueError(f"the recordings have more than {MAX_CHANNELS} channels")
            if self._datatype and not self.raw:
                raise ValueError("a datatype applies only to raw files; SigMF states its own")
            self._join()
            self._files = files.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._files.close()

    def _open(self, given: Path, files: contextlib.ExitStack) -> list[Dataset]:
        path = given if self._datatype and given.suffix == DATA else _completed(given)
        name, suffix = path.name, path.suffix.lower()
        trusted = [name, _twin(name, DATA)] if suffix == META else [name]
        folder = DiskFolder(path.parent, trusted, files)
        if name.lower().endswith(_PACKED):
            raise ValueError("the archive is compressed; decompress it first")
        if suffix == META:
            datasets = [_open_pair(folder, name)]
        elif suffix == COLLECTION:
            datasets = _open_collection(folder, name)
        elif suffix == ARCHIVE:
            datasets = _open_archive(Archive(path, folder.open(name), files))
        else:
            datasets = self._open_described(folder, path) or [self._open_raw(folder, name)]
        self.paths += folder.opened
        return datasets

    def _open_described(self, folder: DiskFolder, path: Path) -> list[Dataset]:
        """A data file of any name is not raw if metadata beside it names it as its dataset."""
        if self._datatype is None and path.is_file() and path.with_suffix(META).is_file():
            with contextlib.suppress(ValueError, FileNotFoundError):
                dataset = _open_pair(folder, path.with_suffix(META).name)
                if dataset.metadata.dataset == path.name:
                    return [dataset]
        return []

    def _open_raw(self, folder: DiskFolder, name: str) -> Dataset:
        self.raw = True
        metadata = Metadata(self._datatype or Datatype.parse("cf32_le"))
        return Dataset(folder.label(name), folder.open(name), metadata)

    def _join(self) -> None:
        """Checks that the files can be the antennas of one receiver."""
        if not self._datasets:
            raise ValueError("no recording was named")
        first = self._datasets[0]
        rates = {d.metadata.sample_rate for d in self._datasets} | {self.sample_rate}
        stated = sorted(rate for rate in rates if rate)
        if stated and stated[-1] > stated[0] * (1 + 1e-6):
            raise ValueError(f"the sample rates differ: {stated[0]:.9g} and {stated[-1]:.9g} Hz")
        self.sample_rate = stated[0] if stated else None
        self.frequency = first.metadata.frequency
        self.length = min(dataset.length for dataset in self._datasets)
        self._warnings = [text for dataset in self._datasets for text in dataset.warnings]
        if excess := max(dataset.length for dataset in self._datasets) - self.length:
            self._warnings.append(
                f"the files differ in length; the last {excess} samples of the longest are unused")
        if any(dataset.gaps != first.gaps for dataset in self._datasets):
            self._warnings.append("the files' gaps differ, so their antennas may be out of step")

    def __iter__(self) -> Iterator[Chunk]:
        gaps = {at: lost for d in self._datasets for at, lost in d.gaps.items() if at < self.length}
        edges = sorted({0, self.length, *gaps})
        for start, end in zip(edges, edges[1:]):
            for at in range(start, end, _CHUNK_SAMPLES):
                count = min(_CHUNK_SAMPLES, end - at)
                samples = np.empty((self.channels, count), np.complex64)
                np.concatenate([dataset.read(count) for dataset in self._datasets], out=samples)
                yield Chunk(samples, gaps.get(at, 0))

    def report(self) -> dict[str, Any]:
        return {"warnings": self._warnings}
