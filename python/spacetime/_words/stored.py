# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the settings in a result file, which anyone may have edited."""

import math
import re
from typing import Any

from .. import Channel, Link, __version__
from .._formats.channel_files import is_channel_file
from .._formats.text import Json
from .._sweep import Result
from . import flags
from .typed import real_list, real_number, whole_number

_FLAGS = {**flags.LINK_FLAGS, **flags.AIR_FLAGS, "level": (real_number, ""),
          "gap": (whole_number, "")}


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _typed(name: str, value: Any) -> Any:
    """The value as Link or Channel takes it."""
    kind = _FLAGS[name][0]
    if kind is whole_number:
        wanted, fits = "a whole number", _is_number(value) and value == int(value)
    elif kind is bool:
        wanted, fits = "true or false", isinstance(value, bool)
    elif kind is real_list:
        wanted, fits = "a list of numbers", isinstance(value, list) and all(map(_is_number, value))
    elif kind is str or name in flags.TABLES:
        table = name in ("channel", *flags.TABLES) and isinstance(value, list)  # given in Python
        wanted, fits = "text", table or isinstance(value, str)
    else:
        wanted, fits = "a number", _is_number(value)
    if not fits:
        raise ValueError(f'"{name}" is {value!r:.40}, but must be {wanted}')
    return int(value) if kind is whole_number else value


def _known(settings: Json, *names: str) -> Json:
    """Those among `names`. Another version may have written more."""
    return {name: _typed(name, value) for name, value in settings.items() if name in names}


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", version)]


def check_settings(result: Result) -> None:
    """Refuses settings that sim cannot have written. It opens no file that they name."""
    link = _known(result.setup["link"], *flags.LINK_FLAGS)
    air = _known(result.setup["channel"], *flags.AIR_FLAGS, "tx", "rx", "sps", "level", "gap")
    if _release(result.setup["version"]) > _release(__version__):
        return  # it may have schemes and limits that this version lacks
    for name in link.keys() & air.keys() & {"tx", "sps"}:
        if link[name] != air[name]:
            raise ValueError(f"the link has {name}={link[name]}, but the channel {air[name]}")
    if not link.keys() & flags.TABLES:
        rate = Link(**link).nominal_rate
        if not math.isclose(rate, result.nominal_rate, rel_tol=1e-3):
            raise ValueError(f'"nominal_rate" is {result.nominal_rate:g}; the link has {rate:g}')
    model = air.get("channel", "")
    if isinstance(model, str) and not is_channel_file(model):
        Channel(**air)
