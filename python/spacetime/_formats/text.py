# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' text and JSON, as any editor may have saved them.

The errors here speak of "it": the caller adds the file's name.
"""

import contextlib
import json
from typing import IO, Any, Iterator, Optional

Json = dict[str, Any]


class _PlacedError(ValueError):
    """Its message already says where the fault is."""


@contextlib.contextmanager
def about(place: str) -> Iterator[None]:
    """Puts a file's name or a line's number before a ValueError. The innermost one counts."""
    try:
        yield
    except _PlacedError:
        raise
    except ValueError as error:
        raise _PlacedError(f"{place}: {error}") from None


def read_at_most(file: IO[bytes], mebibytes: int, head: bytes = b"") -> bytes:
    """The whole file, of which `head` has been read already."""
    stored = head + file.read((mebibytes << 20) + 1 - len(head))
    if len(stored) > mebibytes << 20:
        raise ValueError(f"it is over the limit of {mebibytes} MiB")
    return stored


def decode(stored: bytes, errors: str = "replace") -> str:
    """UTF-8, -16 or -32. A legacy code page spoils only free text, which is seldom used."""
    return stored.decode(json.detect_encoding(stored), errors)


def _tidy(members: list[tuple[str, Any]]) -> Json:
    return {key.strip().lower(): value for key, value in members}


def parse_json(text: str) -> Json:
    """One object. All its keys come in lower case, and without spaces around them."""
    if not text.strip():
        raise ValueError("it is empty")
    try:
        document = json.loads(text, object_pairs_hook=_tidy, strict=False)
    except json.JSONDecodeError as error:
        found = text[error.pos:error.pos + 20].partition("\n")[0]
        place = f"line {error.lineno}, column {error.colno} ({repr(found) if found else 'its end'})"
        raise ValueError(f"not valid JSON at {place}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise ValueError("its JSON is nested too deeply, or has an endless number") from None
    if not isinstance(document, dict):
        raise ValueError("it must hold one JSON object")
    return document


def number(fields: Any, key: str, low: float, high: float) -> float:
    """A member of a JSON object. It may be in quotes."""
    if not isinstance(fields, dict) or key not in fields:
        raise ValueError(f'"{key}" is missing')
    given = fields[key]
    try:
        value = float(given) if isinstance(given, str) else given
        if not isinstance(value, bool) and low <= value <= high:
            return value
    except (TypeError, ValueError):
        pass
    shown = "null" if given is None else repr(given)
    raise ValueError(f'"{key}" is {shown:.40}, but must be a number from {low:g} to {high:g}')


def whole(fields: Any, key: str, low: int = 0, high: int = 2**63 - 1,
          default: Optional[int] = None) -> int:
    """The default stands in for a missing key, but not for null."""
    if default is not None and key not in fields:
        return default
    value = number(fields, key, low, high)
    if value != int(value):
        raise ValueError(f'"{key}" is {value}, but must be a whole number')
    return int(value)


def printable(text: str) -> str:
    """Escapes whatever could steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def csv_cell(value: Any) -> Any:
    """Spreadsheets take text that starts with one of =+-@ for a formula."""
    if isinstance(value, (int, float)):
        return value
    text = printable(value if isinstance(value, str) else json.dumps(value))
    return "'" + text if text.lstrip().startswith(tuple("=+-@")) else text
