# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording of any form, through whatever is wrapped around it."""

import contextlib
import posixpath
import re
from typing import Any, Callable, NamedTuple, Optional

from ..digest import file_digest
from ..sigmf.datatype import Datatype
from ..sigmf.metadata import (
    ARCHIVE, COLLECTION, DATA, MAX_CHANNELS, META, Metadata, load_json, read_metadata, read_streams)
from ..text import Json, about
from ._bytes import Blob
from ._content import MAX_LAYERS, decompressed, form_of
from ._dataset import Dataset, captured
from ._folders import Archive, Folder
from ._gnuradio import DETACHED, is_header, open_file_meta
from ._npy import open_npy
from ._wav import open_wav

PACKED = ("", ".gz", ".xz", ".bz2", ".zst", ".lz4")  # endings that a file of a pair may have gained
_CONTAINERS: dict[str, Callable[[Blob], Dataset]] = {
    "wav": open_wav, "npy": open_npy, "file-meta": open_file_meta}
_SMALLEST = 4096  # bytes; beside larger members of an archive, such a one is a note


class Opened(NamedTuple):
    datasets: list[Dataset]
    raw: bool = False  # nothing says how the samples are stored


def twin(name: str, suffix: str) -> str:
    """The other file of a pair, in the same letter case."""
    paired = re.fullmatch(r"(?is)(.*)(\.sigmf-(?:meta|data))(\.\w+)?", name)
    base, ending = paired.group(1, 2) if paired else posixpath.splitext(name)
    return base + (suffix.upper() if ending.isupper() else suffix)


def _packed_or_not(folder: Folder, name: str) -> str:
    return next(filter(folder.has, (name + ending for ending in PACKED)), name)


def _document(blob: Blob) -> Json:
    cursor: Any = decompressed(blob).cursor()
    return load_json(cursor)


def _open_data(blob: Blob, metadata: Metadata) -> Dataset:
    """Where the metadata states no header, one that the file has comes first."""
    with about(blob.label):
        if not any(capture.header_bytes for capture in metadata.captures):
            blob = decompressed(blob)
            if (form := form_of(blob)) in _CONTAINERS:
                dataset = _CONTAINERS[form](blob)
                own = dataset.metadata
                dataset.metadata = own._replace(sample_rate=metadata.sample_rate or own.sample_rate,
                                                frequency=metadata.frequency or own.frequency)
                return dataset
            if form in ("zip", "tar"):
                raise ValueError(f"it is a {form} archive, not the samples; unpack it")
        return captured(blob, metadata)


def _open_pair(folder: Folder, name: str, document: Json) -> Dataset:
    with about(folder.label(name)):
        metadata = read_metadata(document)
        data_name = twin(name, DATA)
        if metadata.dataset:
            data_name = posixpath.join(posixpath.dirname(name), metadata.dataset)
        return _open_data(folder.open(_packed_or_not(folder, data_name)), metadata)


def _open_stream(folder: Folder, base: str, digest: Optional[str]) -> Dataset:
    name = folder.find(base + META)
    blob = folder.open(name)
    with about(folder.label(name)):
        dataset = _open_pair(folder, name, _document(blob))
    if digest and digest != file_digest(blob.open(), "sha512").hex():
        dataset.warnings.append(f"{folder.label(name)} has changed since its collection was made")
    return dataset


def _open_json(folder: Folder, name: str, blob: Blob) -> list[Dataset]:
    document = _document(blob)
    if "collection" in document or name.lower().endswith(COLLECTION):
        return [_open_stream(folder, base, digest) for base, digest in read_streams(document)]
    if blob.piped and not folder.has(twin(name, DATA)):
        raise ValueError("it is SigMF's metadata, which has no samples; name the file itself")
    return [_open_pair(folder, name, document)]


def _members_with_samples(archive: Archive) -> list[str]:
    """Several must be of one size, as the antennas of one receiver are."""
    sizes = {name: size for name, size in archive.sizes().items()
             if not name.lower().endswith((DETACHED, ".txt", ".md", ".json", ".xml", ".log"))}
    least = min(max(sizes.values(), default=0), _SMALLEST)
    names = sorted((name for name, size in sizes.items() if size >= least),
                   key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))
    if not names:
        raise ValueError(f"the archive holds no {META} file, and no other samples")
    if len(names) > MAX_CHANNELS or len({sizes[name] for name in names}) > 1:
        raise ValueError(f"the archive holds {len(names)} files, such as {names[0]!r:.60} and "
                         f"{names[1]!r:.60}; unpack it, and name those with the samples")
    return names


def _open_archive(archive: Archive, depth: int) -> Opened:
    collections, recordings = archive.ending_in(COLLECTION), archive.ending_in(META)
    if depth == MAX_LAYERS:
        raise ValueError(f"its archives are nested more than {MAX_LAYERS} deep")
    if len(collections) != 1 and len(recordings) > 1:
        raise ValueError(
            f"the archive holds {len(recordings)} recordings, and no single collection says which "
            "antenna each is; unpack it and name them in order")
    names = collections if len(collections) == 1 else recordings or _members_with_samples(archive)
    opened = Opened([])
    for name in names:
        more = open_recording(archive, name, archive.open(name), depth + 1)
        opened = Opened(opened.datasets + more.datasets, opened.raw or more.raw)
        if len(opened.datasets) > MAX_CHANNELS:
            raise ValueError(f"the archive has more than {MAX_CHANNELS} channels")
    if len(names) > 1:
        opened.datasets[0].warn(f"the archive's {len(names)} files are taken as antennas")
    return opened


def _open_described(folder: Folder, name: str, blob: Blob) -> Optional[Dataset]:
    """By SigMF's metadata or by GNU Radio's header, if either lies beside the file."""
    if folder.has(name + DETACHED) and is_header((header := folder.open(name + DETACHED)).head()):
        return open_file_meta(decompressed(blob), header)
    if folder.has(meta := twin(name, META)):
        with contextlib.suppress(ValueError):
            metadata = read_metadata(_document(folder.open(meta)))
            if metadata.dataset == posixpath.basename(name):
                return _open_data(blob, metadata)
    return None


def open_recording(folder: Folder, name: str, blob: Blob, depth: int = 0) -> Opened:
    """`blob` is the folder's file of that name."""
    with about(blob.label):
        if name.lower().endswith((META, COLLECTION)):
            return Opened(_open_json(folder, name, blob))
        if dataset := _open_described(folder, name, blob):
            return Opened([dataset])
        blob = decompressed(blob)
        form = form_of(blob)
        if form == "file-meta" and name.endswith(DETACHED):
            return Opened([open_file_meta(decompressed(folder.open(name[:-len(DETACHED)])), blob)])
        if form in _CONTAINERS:
            return Opened([_CONTAINERS[form](blob)])
        if form == "json":
            return Opened(_open_json(folder, name, blob))
        if form in ("zip", "tar") or name.lower().endswith((ARCHIVE, ".tar")):
            return _open_archive(Archive(blob, "zip" if form == "zip" else "tar"), depth)
        if form == "text":
            raise ValueError("it is text, such as CSV, which is not read; load it with np.loadtxt, "
                             "and store the complex samples with np.save")
        return Opened([captured(blob, Metadata(Datatype.parse("cf32_le")))], raw=True)
