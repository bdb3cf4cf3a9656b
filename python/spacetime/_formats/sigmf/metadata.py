# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF's JSON, as far as it is needed to find the samples and the gaps between them."""

import contextlib
import re
import warnings
from typing import IO, Iterator, NamedTuple, Optional

import numpy as np

from ..text import Json, decode, number, parse_json, read_at_most, whole
from .datatype import Datatype

META, DATA, COLLECTION, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf-collection", ".sigmf"
UNKNOWN_GAP = "spacetime:gap"  # SigMF itself can only mark a gap whose length is known

MAX_CHANNELS = 32  # each becomes an antenna
MAX_METADATA_MIB = 32
MAX_CAPTURES = 1_000_000
_HEAD_BYTES = 1 << 20
_CLOCK_JITTER = 0.01  # seconds by which a capture's time may be off without meaning a gap


class Capture(NamedTuple):
    start: int  # in samples from the start of the file
    header_bytes: int = 0  # stored before its samples
    lost: Optional[int] = 0  # these three are as in Chunk
    time: Optional[int] = None
    doubtful: bool = False


class Metadata(NamedTuple):
    datatype: Datatype
    channels: int = 1
    sample_rate: Optional[float] = None
    frequency: Optional[float] = None  # unless it changes
    captures: tuple[Capture, ...] = (Capture(0),)  # in order; the first starts at 0
    dataset: Optional[str] = None  # the data file, if it is not named after the metadata
    trailing_bytes: int = 0
    warnings: tuple[str, ...] = ()
    dated: bool = False  # its times count from 1970


def _before_annotations(head: str) -> Optional[Json]:
    """Annotations can be many and are not needed: if they come last, they are never read."""
    for match in list(re.finditer(r'"annotations"\s*:', head))[:4]:
        try:
            document = parse_json(head[:match.end()] + "[]}")
        except ValueError:
            continue
        if "global" in document and "captures" in document:
            return document
    return None


def load_json(file: IO[bytes]) -> Json:
    head = file.read(_HEAD_BYTES)
    if len(head) == _HEAD_BYTES and (document := _before_annotations(decode(head))):
        return document
    return parse_json(decode(read_at_most(file, MAX_METADATA_MIB, head)))


def _hertz(fields: Json, key: str, low: float = -1e12) -> Optional[float]:
    """SigMF allows no null. It passes here for "unknown", since no sample's place depends on it."""
    return None if fields.get(key) is None else number(fields, key, low, 1e12)


def _start(capture: Json) -> int:
    return whole(capture, "core:sample_start", default=0)


def _index(capture: Json) -> int:
    return whole(capture, "core:global_index", default=_start(capture))


def _time(capture: Json) -> Optional[int]:
    text = capture.get("core:datetime")
    if not isinstance(text, str):
        return None
    with warnings.catch_warnings(), contextlib.suppress(ValueError, OverflowError):
        warnings.simplefilter("ignore")  # NumPy reads time zones, but frowns on them
        text = re.sub(r"(\.\d{9})\d+", r"\1", text.strip().upper())
        if text[:1].isdigit() and abs(int(np.datetime64(text, "s").astype(np.int64))) < 2**33:
            return int(np.datetime64(text, "ns").astype(np.int64))
    return None


def _gap(before: Json, after: Json, sample_rate: Optional[float]) -> tuple[Optional[int], bool]:
    """The samples lost between two captures, and whether that is doubtful.

    Only an index that jumps ahead is sure. A host's clock may be off, and a retuning seamless.
    """
    stored = _start(after) - _start(before)
    first, last = _time(before), _time(after)
    if after.get(UNKNOWN_GAP) is True:
        return None, False
    if "core:global_index" in after:
        if lost := _index(after) - _index(before) - stored:
            return (lost, False) if lost > 0 else (None, True)
    elif sample_rate and first is not None and last is not None:
        if abs((last - first) * 1e-9 - stored / sample_rate) > _CLOCK_JITTER:
            return None, True
    frequencies = {_hertz(capture, "core:frequency") for capture in (before, after)} - {None}
    return (None, True) if len(frequencies) > 1 else (0, False)


def _captures(listed: list[Json], offset: int, sample_rate: Optional[float]) -> list[Capture]:
    starts = [_start(capture) for capture in listed]
    if starts != sorted(starts):
        raise ValueError("its captures must be sorted by core:sample_start")
    if starts and starts[0] < offset:  # some writers count from the file's start all the same
        offset = 0
    captures = [Capture(0)]
    for index, capture in enumerate(listed):
        lost, doubtful = _gap(listed[index - 1], capture, sample_rate) if index else (0, False)
        header_bytes = whole(capture, "core:header_bytes", default=0)
        captures.append(
            Capture(starts[index] - offset, header_bytes, lost, _time(capture), doubtful))
    return captures


def _required_extensions(fields: Json) -> Iterator[str]:
    """Only a warning: SigMF's text and its schema give "optional" opposite meanings."""
    listed = fields.get("core:extensions")
    for extension in listed if isinstance(listed, list) else ():
        if isinstance(extension, dict) and extension.get("optional") is False:
            yield f"the required extension {extension.get('name')!r:.40} is ignored"


def read_metadata(document: Json) -> Metadata:
    fields, listed = document.get("global"), document.get("captures") or []
    if not isinstance(fields, dict) or "core:datatype" not in fields:
        raise ValueError('it needs a "global" object with "core:datatype"')
    if not isinstance(listed, list) or not all(isinstance(capture, dict) for capture in listed):
        raise ValueError('"captures" must be a list of objects')
    if len(listed) > MAX_CAPTURES:
        raise ValueError(f"it has {len(listed)} captures, and the limit is {MAX_CAPTURES}")
    dataset = fields.get("core:dataset") or None
    if dataset is not None and not isinstance(dataset, str):
        raise ValueError("core:dataset must be a file name")
    if fields.get("core:metadata_only") is True and not dataset:
        raise ValueError('it is marked "core:metadata_only", so it comes without samples')
    sample_rate = _hertz(fields, "core:sample_rate", 0) or None
    frequencies = {_hertz(capture, "core:frequency") for capture in listed} - {None}
    return Metadata(
        datatype=Datatype.parse(fields["core:datatype"]),
        channels=whole(fields, "core:num_channels", 1, MAX_CHANNELS, default=1),
        sample_rate=sample_rate,
        frequency=frequencies.pop() if len(frequencies) == 1 else None,
        captures=tuple(_captures(listed, whole(fields, "core:offset", default=0), sample_rate)),
        dataset=dataset,
        trailing_bytes=whole(fields, "core:trailing_bytes", default=0),
        dated=True,
        warnings=tuple(_required_extensions(fields)),
    )


def read_streams(document: Json) -> list[tuple[str, Optional[str]]]:
    """A collection's recordings in order: base name, and SHA-512 of the metadata if given."""
    fields = document.get("collection")
    listed = fields.get("core:streams") if isinstance(fields, dict) else None
    if not isinstance(listed, list) or not 1 <= len(listed) <= MAX_CHANNELS:
        raise ValueError(f'it needs a "collection" object with 1 to {MAX_CHANNELS} "core:streams"')
    streams = []
    for entry in listed:
        if isinstance(entry, list):  # the older form
            entry = dict(zip(("name", "hash"), entry))
        if not isinstance(entry, dict) or not isinstance(entry.get("name"), str):
            raise ValueError('each of "core:streams" needs a "name"')
        digest = str(entry.get("hash") or "").strip().lower()
        streams.append((entry["name"].strip().removesuffix(META), digest or None))
    return streams
