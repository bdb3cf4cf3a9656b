# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF's JSON, as far as it is needed to find the samples and the gaps between them."""

import re
import warnings
from typing import IO, NamedTuple, Optional

import numpy as np

from .._text import Json, decode, parse_json, read_at_most
from ._datatype import Datatype

META, DATA, COLLECTION, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf-collection", ".sigmf"
UNKNOWN_GAP = "spacetime:gap"  # SigMF itself can only mark a gap whose length is known

MAX_CHANNELS = 64
MAX_METADATA_MIB = 32
_HEAD_BYTES = 1 << 20
_CLOCK_JITTER = 0.01  # seconds by which a capture's time may be off without meaning a gap


class Capture(NamedTuple):
    start: int  # in samples from the start of the file
    header_bytes: int = 0  # stored before its samples
    lost: Optional[int] = 0  # as in Chunk


class Metadata(NamedTuple):
    datatype: Datatype
    channels: int = 1
    sample_rate: Optional[float] = None
    frequency: Optional[float] = None
    captures: tuple[Capture, ...] = (Capture(0),)  # in order; the first starts at 0
    dataset: Optional[str] = None  # the data file, if it is not named after the metadata
    trailing_bytes: int = 0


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


def _number(fields: Json, key: str, low: float, high: float) -> Optional[float]:
    given = fields.get(key)
    if given is None:
        return None
    try:
        value = float(given) if isinstance(given, str) else given
        if not isinstance(value, bool) and low <= value <= high:
            return value
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{key} is {given!r:.40}, but must be a number from {low:g} to {high:g}")


def _whole(fields: Json, key: str, default: int, low: int = 0, high: int = 2**64) -> int:
    value = _number(fields, key, low, high)
    if value is not None and value != int(value):
        raise ValueError(f"{key} is {value}, but must be a whole number")
    return default if value is None else int(value)


def _frequency(capture: Json) -> Optional[float]:
    return _number(capture, "core:frequency", -1e12, 1e12)


def _seconds_between(before: Json, after: Json) -> Optional[float]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy reads time zones, but frowns on them
            first, last = (np.datetime64(c["core:datetime"], "us") for c in (before, after))
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    return float((last - first) / np.timedelta64(1, "s"))


def _lost_between(before: Json, after: Json, sample_rate: Optional[float]) -> Optional[int]:
    """A capture need not follow a gap: its index, its frequency or its time must say so."""
    starts = [_whole(capture, "core:sample_start", 0) for capture in (before, after)]
    stored = starts[1] - starts[0]
    if after.get(UNKNOWN_GAP) is True:
        return None
    if "core:global_index" in after:
        first = _whole(before, "core:global_index", starts[0])
        if lost := _whole(after, "core:global_index", starts[1]) - first - stored:
            return lost if lost > 0 else None
    elif sample_rate and (seconds := _seconds_between(before, after)) is not None:
        if abs(seconds - stored / sample_rate) > _CLOCK_JITTER:
            return None
    frequencies = {_frequency(before), _frequency(after)} - {None}
    return None if len(frequencies) > 1 else 0


def _captures(listed: list[Json], offset: int, sample_rate: Optional[float]) -> list[Capture]:
    starts = [_whole(capture, "core:sample_start", 0) for capture in listed]
    if starts != sorted(starts):
        raise ValueError("its captures must be sorted by core:sample_start")
    if starts and starts[0] < offset:  # some writers count from the file's start all the same
        offset = 0
    captures = [Capture(0)]
    for index, capture in enumerate(listed):
        lost = _lost_between(listed[index - 1], capture, sample_rate) if index else 0
        header_bytes = _whole(capture, "core:header_bytes", 0)
        captures.append(Capture(starts[index] - offset, header_bytes, lost))
    return captures


def read_metadata(document: Json) -> Metadata:
    fields, listed = document.get("global"), document.get("captures") or []
    if not isinstance(fields, dict) or "core:datatype" not in fields:
        raise ValueError('it needs a "global" object with "core:datatype"')
    if not isinstance(listed, list) or not all(isinstance(capture, dict) for capture in listed):
        raise ValueError('"captures" must be a list of objects')
    dataset = fields.get("core:dataset") or None
    if dataset is not None and not isinstance(dataset, str):
        raise ValueError("core:dataset must be a file name")
    sample_rate = _number(fields, "core:sample_rate", 0, 1e12) or None
    return Metadata(
        datatype=Datatype.parse(fields["core:datatype"]),
        channels=_whole(fields, "core:num_channels", 1, 1, MAX_CHANNELS),
        sample_rate=sample_rate,
        frequency=_frequency(listed[0]) if listed else None,
        captures=tuple(_captures(listed, _whole(fields, "core:offset", 0), sample_rate)),
        dataset=dataset,
        trailing_bytes=_whole(fields, "core:trailing_bytes", 0),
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
