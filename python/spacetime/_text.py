# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' text and JSON, as any editor may have saved them.

The errors here speak of "it": the caller adds the file's name.
"""

import json
from typing import IO, Any

Json = dict[str, Any]


def read_at_most(file: IO[bytes], mebibytes: int, head: bytes = b"") -> bytes:
    """The whole file, of which `head` has been read already."""
    stored = head + file.read((mebibytes << 20) + 1 - len(head))
    if len(stored) > mebibytes << 20:
        raise ValueError(f"it is over the limit of {mebibytes} MiB")
    return stored


def decode(stored: bytes) -> str:
    """UTF-8, -16 or -32. A legacy code page can only spoil free text, which is not used."""
    return stored.decode(json.detect_encoding(stored), "replace")


def _tidy(members: list[tuple[str, Any]]) -> Json:
    return {key.strip().lower(): value for key, value in members}


def parse_json(text: str) -> Json:
    """One object. All its keys come in lower case, and without spaces around them."""
    try:
        document = json.loads(text, object_pairs_hook=_tidy, strict=False)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"not valid JSON at {place}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise ValueError("its JSON is nested too deeply, or has an endless number") from None
    if not isinstance(document, dict):
        raise ValueError("it must hold one JSON object")
    return document
