# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst log: a CSV file with a row for each burst that was found."""

import csv
import io
import math
from pathlib import Path
from typing import Any, Mapping, Optional, Sequence

from .staging import blaming
from .text import csv_cell

COLUMNS = ("number", "start", "time", "link", "outcome", "cause", "evidence", "snr_db", "sinr_db",
           "cfo", "cfo_hz", "passes", "channel_index")


def link_text(link: Mapping[str, Any]) -> str:
    """As compare takes it: wstc:code=23,35:mod=qpsk."""
    settings = [f"{name}={value}" for name, value in link.items()
                if name not in ("scheme", "bits") and value is not None]
    return ":".join([str(link["scheme"]), *settings]) if link else ""


def _cell(name: str, value: Any) -> Any:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if name == "time":
        return "{}{}.{:09d}".format("-" * (value < 0), *divmod(abs(value), 10**9))
    return f"{value:.6g}" if isinstance(value, float) else csv_cell(value)


class BurstLog:
    """Each row goes to the file whole and at once, so a program that is killed leaves a log."""

    def __init__(self, path: Path, more_columns: Sequence[str] = ()) -> None:
        self._path, self._columns = path, (*COLUMNS, *more_columns)
        with blaming(path):
            self._file = open(path, "wb", buffering=0)
        self._write(self._columns)

    def add(self, fields: Mapping[str, Any], sample_rate: Optional[float]) -> None:
        """`time` is in nanoseconds. What is missing, None or NaN leaves its cell empty."""
        fields = {**fields, "cfo_hz": fields["cfo"] * sample_rate if sample_rate else None}
        self._write([_cell(name, fields.get(name)) for name in self._columns])

    def close(self) -> None:
        self._file.close()

    def _write(self, cells: Sequence[Any]) -> None:
        line = io.StringIO()
        csv.writer(line, lineterminator="\n").writerow(cells)
        rest = line.getvalue().encode()
        with blaming(self._path):
            while rest:
                rest = rest[self._file.write(rest):]
