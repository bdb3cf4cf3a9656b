# SPDX-License-Identifier: GPL-3.0-or-later
"""How commands speak: exit statuses, messages, tables and JSON."""

import contextlib
import json
import os
import sys
import warnings
from typing import Any, Iterable, Iterator, Sequence, TextIO

from .._formats.channel_files import AxesWarning
from .._formats.text import printable

DONE, FAILED, BAD_INPUT = 0, 1, 2


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def write_or_discard(stream: TextIO, text: str = "") -> None:
    """Flushes. A stream that fails is given up, since the exit would flush it again."""
    try:
        print(text, end="", file=stream, flush=True)
    except OSError:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def complain(text: str) -> None:
    """The job goes on even if nobody reads this."""
    write_or_discard(sys.stderr, f"gr_spacetime: {printable(text)}\n")


@contextlib.contextmanager
def telling_warnings() -> Iterator[None]:
    """Shows each of the library's warnings once, as a message of the command."""
    told: set[str] = set()
    usual = warnings.showwarning

    def show(message: Any, category: Any, *place: Any, **more: Any) -> None:
        if category is not AxesWarning:
            usual(message, category, *place, **more)
        elif str(message) not in told:
            told.add(str(message))
            complain(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", AxesWarning)
        warnings.showwarning = show
        yield


def explain(error: OSError) -> str:
    reason = error.strerror or str(error)
    return f"{error.filename}: {reason}" if error.filename else reason


def print_json(report: dict[str, Any]) -> None:
    print(json.dumps(report, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 0) -> None:
    """Prints columns aligned to the right, but for the first `left`. No cell is ever cut."""
    from rich import box  # slow to load, so only when needed
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="left" if index < left else "right")
    for row in rows:
        table.add_row(*map(printable, row))
    Console(markup=False, emoji=False, highlight=False, width=1000).print(table)
