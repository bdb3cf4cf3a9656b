# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures speed beside GNU Radio's own blocks, in CPU time on one core, and checks the output.

A goal that is missed is marked, and does not change the exit status. Wrong output gives status 1.
"""

import argparse
import pathlib
import platform
import re
import sys
from typing import Any, Iterable

from gnuradio import gr

from ... import __version__, simd
from ..._words import typed
from ..output import DONE, FAILED, complain, print_json, print_table, say

SUMMARY = "measure speed beside GNU Radio's own blocks"
ROUNDS = 10


def _pattern(text: str) -> "re.Pattern[str]":
    try:
        return re.compile(text)
    except re.error as error:
        raise typed.BadValue(f"{text!r} is not a regular expression: {error}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", type=_pattern, default="", metavar="REGEX",
                        help="measure only the rows whose name matches, such as '^wstc'")


def _processor() -> str:
    info = pathlib.Path("/proc/cpuinfo")
    named = info.exists() and re.search(r"^model name\s*: (.*)", info.read_text(), re.MULTILINE)
    return named[1] if named else platform.machine()


def _rounds() -> Iterable[int]:
    if not sys.stderr.isatty():
        return range(ROUNDS)
    from rich.console import Console
    from rich.progress import track

    return track(range(ROUNDS), "measuring", console=Console(stderr=True), transient=True,
                 auto_refresh=False)  # a thread that draws would be counted as work


def _cells(row: dict[str, Any]) -> list[str]:
    goal = "" if row["goal"] is None else f"{row['goal']:g}"
    verdict = "" if not goal else "met" if row["ratio"] >= row["goal"] else "SHORT"
    return [row["name"], row["work"], row["peer"], row["unit"], f"{row['rate']:.2f}",
            f"{row['peer_rate']:.2f}", f"{row['ratio']:.2f}", goal, verdict]


def run(options: argparse.Namespace) -> int:
    from ..._bench import table, timing  # loads gr-fec, gr-trellis and gr-digital

    rows = table.rows()
    chosen = [row for row in rows if options.only.search(row.key)]
    if not chosen:
        raise ValueError(f"only={options.only.pattern!r} matches none of the rows: "
                         + ", ".join(row.key for row in rows))
    report = {"version": __version__, "gnuradio": gr.version(), "cpu": _processor(), "simd": simd()}
    try:
        results = table.measure(chosen, _rounds())
    except timing.WrongOutput as fault:
        complain(str(fault))
        return FAILED
    if options.json:
        print_json({**report, "rows": results})
    else:
        say("{cpu}, vector code {simd}, GNU Radio {gnuradio}".format(**report))
        say()
        print_table(["name", "work", "peer", "unit", "ours", "peer's", "ratio", "goal", ""],
                    map(_cells, results), left=4)
    return DONE
