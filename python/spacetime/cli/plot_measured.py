# SPDX-License-Identifier: GPL-3.0-or-later
"""What plot does when results of compare are among its files."""

import argparse
from pathlib import Path
from typing import Optional

from .._formats import comparison
from .._formats.text import about
from .._plots import measured, results
from .._sweep import Result, read_result
from .._words.flags import flag_for
from .._words.stored import check_settings
from .output import print_json


def _simulated(path: Path) -> Result:
    result = read_result(path)
    with about(str(path)):
        if not result.counts:
            raise ValueError("it has no points yet")
        check_settings(result)
    return result


def run(options: argparse.Namespace) -> bool:
    """False, having done nothing, if no file is from compare."""
    read = [comparison.read(path) for path in options.files]
    if not any(read):
        return False
    for name in ("ber", "ebn0", "bounds"):
        if getattr(options, name, None) not in (None, False):
            raise ValueError(f"{flag_for(name)} does not apply to results of compare, which count "
                             "packets against the SNR")
    curves: list[measured.Measured] = []
    simulated: list[tuple[Optional[str], Result]] = []
    paths = []
    for path, series, label in zip(options.files, read, options.label or [None] * len(read)):
        if series:
            word = label or (str(path) if sum(map(bool, read)) > 1 else "measured")
            curves += [measured.Measured(f"{each.name}, {word}", each) for each in series]
        else:
            simulated.append((label, _simulated(path)))
            paths.append(str(path))
    own = results.describe([result for _, result in simulated])[2] if simulated else []
    defaults = own if all(own) and len(set(own)) == len(own) else paths
    named = [(label or default, result) for (label, result), default in zip(simulated, defaults)]
    if options.csv:
        measured.export(options.csv, curves, named)
    if options.out:
        measured.draw(options.out, curves, simulated, defaults, options.title)
    if options.json:
        print_json({"curves": [
            *({"label": each.label, "points": each.points} for each in curves),
            *({"label": label, "points": result.as_json()["points"]} for label, result in named)]})
    return True
