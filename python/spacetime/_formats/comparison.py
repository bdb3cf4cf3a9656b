# SPDX-License-Identifier: GPL-3.0-or-later
"""The result file of compare: what its --json prints. Rates are written too, but never read."""

import json
from pathlib import Path
from typing import Any, NamedTuple, Optional

from .staging import StagedFile, blaming
from .text import Json, about, decode, number, parse_json, read_at_most, whole

FORMAT, FORMAT_VERSION = "gr-spacetime-comparison", 1
HEADING = {"format": FORMAT, "format_version": FORMAT_VERSION}
MAX_MIB = 32


class Count(NamedTuple):
    snr_db: Optional[float]
    packets: int
    packet_errors: int


class Series(NamedTuple):
    """One of --schemes, at all its gains and back-offs."""

    name: str
    link: Json
    counts: list[Count]


def write(path: Path, report: Json) -> None:
    with StagedFile(path) as file:
        file.write(json.dumps(report, indent=2, allow_nan=False).encode() + b"\n")
        file.commit()


def _count(line: Any) -> Count:
    packets = whole(line, "packets", 1)
    snr_db = None if line.get("snr_db") is None else float(number(line, "snr_db", -1000, 1000))
    return Count(snr_db, packets, whole(line, "packet_errors", 0, packets))


def _parse(document: Json) -> list[Series]:
    if whole(document, "format_version", 1, default=1) != FORMAT_VERSION:
        raise ValueError(f"its format is newer than version {FORMAT_VERSION}; update gr-spacetime")
    if not isinstance(document.get("results"), list) or not document["results"]:
        raise ValueError('it has no "results"')
    series: dict[str, Series] = {}
    for place, line in enumerate(document["results"], 1):
        try:
            count, name, link = _count(line), line.get("scheme"), line.get("link", {})
            if not isinstance(name, str) or not isinstance(link, dict):
                raise ValueError('"scheme" must be text, and "link" an object')
        except ValueError as error:
            raise ValueError(f"in result {place}, {error}") from None
        series.setdefault(name.strip(), Series(name.strip(), link, [])).counts.append(count)
    return list(series.values())


def read(path: Path) -> Optional[list[Series]]:
    """None for a file of another kind. The JSON of the first release, without "format", counts."""
    if not path.is_file():
        return None
    with blaming(path), about(str(path)), open(path, "rb") as file:
        document = parse_json(decode(read_at_most(file, MAX_MIB)))
        unnamed = "format" not in document and {"bursts", "results"} <= document.keys()
        named = str(document.get("format")).strip().lower() == FORMAT
        return _parse(document) if named or unnamed else None
