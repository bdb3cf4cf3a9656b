# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the flags of links and channels into a parser, and takes their values out."""

import argparse
from pathlib import Path
from typing import Any, Iterable

from .._plots.plots import FORMATS
from .._words.flags import flag_for
from .._words.typed import BadValue, file_name, real_list, real_number, whole_number

_METAVARS = {whole_number: "N", real_number: "X", real_list: "X,X,...", file_name: "FILE"}


def add_flags(parser: argparse.ArgumentParser, title: str, flags: dict[str, Any]) -> None:
    """Adds a group of flags that are all None unless given."""
    group = parser.add_argument_group(title)
    for name, (kind, text) in flags.items():
        if kind is bool:
            group.add_argument(flag_for(name), action="store_true", default=None, help=text)
        else:
            metavar = _METAVARS.get(kind, "NAME")
            group.add_argument(flag_for(name), type=kind, metavar=metavar, help=text)


def given(options: argparse.Namespace, flags: Iterable[str]) -> dict[str, Any]:
    """The flags that were given, as keywords for Link or Channel."""
    return {name: value for name in flags if (value := getattr(options, name)) is not None}


def picture_path(text: str) -> Path:
    """An argparse type."""
    if Path(text).suffix.lower()[1:] not in FORMATS:
        raise BadValue(f"{text!r} must end in .{', .'.join(FORMATS)}")
    return Path(text)
