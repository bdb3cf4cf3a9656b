# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows results: as pictures and as CSV. They may come from files, so no setting is trusted."""

import csv
import io
from pathlib import Path
from typing import Any, Iterable, Sequence

from .._formats.staging import StagedFile
from .._formats.text import csv_cell
from .._sweep import Point, Result
from .._words.flags import TABLES, flag_for

_POINT_COLUMNS = [name for name in Point._fields if name != "iterations"]
_TITLE = "{tx}\N{MULTIPLICATION SIGN}{rx} {scheme}, code {code}, {mod}, {receiver}"


def _as_flags(settings: dict[str, Any]) -> str:
    def word(name: str, value: Any) -> str:
        if name in ("channel", *TABLES):
            value = Path(value).name if isinstance(value, str) else "(given in Python)"
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        return flag_for(name) + ("" if value is True else f" {text:.60}")

    return " ".join(word(name, value) for name, value in settings.items())


def _shown(settings: dict[str, Any]) -> dict[str, Any]:
    """A user's own class must not pass for the built-in receiver."""
    if "own_link" not in settings:
        return settings
    name = str(settings.pop("own_link")).partition(" ")[0]
    return {**settings, "receiver": f"{name} (own code)"}


def describe(results: Sequence[Result]) -> tuple[str, str, list[str]]:
    """A title, the settings that all share, and for each result those that set it apart."""
    first, *others = every = [_shown(result.settings) for result in results]
    shared = {name: value for name, value in first.items()
              if all(other.get(name) == value for other in others)}
    title = "Error rates"
    if all(name in shared for name in ("tx", "rx", "scheme", "code", "mod", "receiver")):
        title = _TITLE.format_map(shared)
    own = [{name: value for name, value in each.items() if name not in shared} for each in every]
    return title, _as_flags(shared), list(map(_as_flags, own))


def write_table(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(map(csv_cell, row) for row in rows)
    with StagedFile(path) as file:
        file.write(text.getvalue().encode())
        file.commit()


def write_csv(path: Path, results: Sequence[Result]) -> None:
    """A row for each point: its counts and rates, those after each iteration, and the settings."""
    rows = []
    for result in results:
        for point in result.points:
            row = {name: getattr(point, name) for name in _POINT_COLUMNS}
            for number, iteration in enumerate(point.iterations, 1):
                row |= {f"wer_{number}": iteration.wer, f"ber_{number}": iteration.ber}
            rows.append({**row, **result.settings, **row})
    columns = list(dict.fromkeys(_POINT_COLUMNS + [name for row in rows for name in row]))
    write_table(path, [columns, *([row.get(name, "") for name in columns] for row in rows)])
