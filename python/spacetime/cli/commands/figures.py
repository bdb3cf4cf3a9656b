# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes the tables and figures of the five papers, of a MIMO textbook, or of your own descriptions.
The counts are kept, so the same command goes on after an interruption, or to a greater
--effort."""

import argparse
from pathlib import Path
from typing import Any, Optional

from ... import __version__, _figures as figures
from ..._plots import plots, results
from ..._plots.curves import Panel
from ..._sweep import Pool, open_pool
from ..._words import typed
from .. import running
from ..output import DONE, FAILED, print_json, print_table, say

SUMMARY = "make the papers' and the textbook's tables and figures"

QUICK = 0.1
Report = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names", nargs="*", metavar="NAME",
        help="a figure (cc-fig11), a paper (cc), textbook, or a .yml description (default: all the "
        "papers')")
    parser.add_argument("--list", action="store_true", help="only show names and titles")
    parser.add_argument(
        "--out", type=Path, default=Path("figures"), metavar="FOLDER", help="default: %(default)s")
    parser.add_argument("--format", type=str.lower, choices=plots.FORMATS, default="png")
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument(
        "--effort", type=typed.real_number, default=1, metavar="X",
        help="scales frames, errors and the theory's samples, from 0.01 to 1000 (default: 1)")
    effort.add_argument(
        "--quick", dest="effort", action="store_const", const=QUICK,
        help=f"a first look: --effort {QUICK}")
    running.add_flags(parser)


def _cell_text(value: Any, meets_bound: Optional[bool]) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {item:g}" for key, item in value.items())
    text = "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
    return text + {None: "", True: "*", False: " "}[meets_bound]


def _make_table(table: figures.Table, path: Path, quiet: bool) -> Report:
    cells = figures.fill_table(table)
    values = {label: [value for value, _ in row] for label, row in cells.items()}
    results.write_table(
        path, [["", *table.columns], *([label, *row] for label, row in values.items())])
    if not quiet:
        print_table(["", *table.columns], ([label, *(_cell_text(*cell) for cell in row)]
                                           for label, row in cells.items()), left=1)
    return {"columns": table.columns, "rows": values}


def _print_panel(panel: Panel, levels: tuple[float, ...]) -> None:
    if panel.linear:
        return
    if panel.x == "iteration":
        counts = max((curve.x for curve in panel.curves), key=len, default=[])
        print_table([f"{panel.y} after iteration", *map(str, counts)],
                    ([c.label, *(f"{y:.2e}" for y in c.y)] for c in panel.curves), left=1)
        return
    print_table(
        [f"{'Eb/N0' if panel.x == 'ebn0_db' else 'SNR'} in dB for {panel.y}",
         *(f"{level:.0e}" for level in levels)],
        ([curve.label_on(panel.y),
          *("-" if (snr := curve.crossing(level)) is None else f"{snr:.2f}" for level in levels)]
         for curve in panel.curves), left=1)


def _make_figure(figure: figures.Figure, path: Path, pool: Pool,
                 options: argparse.Namespace) -> Optional[Report]:
    (options.out / "results").mkdir(exist_ok=True)
    sweeps = figures.make_sweeps(figure, options.out / "results", options.effort)
    if sweeps and not running.run_to_end(list(sweeps.values()), pool):
        return None
    panels = figures.make_panels(figure, sweeps, options.effort)
    plots.draw(path, figure.title, figure.note, panels)
    for panel in [] if options.json else panels:
        _print_panel(panel, figures.LEVELS.get(panel.y, ()))
    return {"curves": [{"label": curve.label, "kind": curve.kind, panel.x: list(curve.x),
                        panel.y: list(curve.y)} for panel in panels for curve in panel.curves]}


def _list(paths: dict[str, Path], titles: list[str], as_json: bool) -> None:
    if as_json:
        print_json({"figures": [{"name": name, "title": title, "description": str(path)}
                                for (name, path), title in zip(paths.items(), titles)]})
        return
    print_table(["name", "title"], zip(paths, titles), left=2)
    say()
    for folder in dict.fromkeys(path.resolve().parent for path in paths.values()):
        say(f"The descriptions are in {folder}")
    if not any(name.startswith("textbook") for name in paths):
        say("For those of a MIMO course: figures textbook --list")


def run(options: argparse.Namespace) -> int:
    if not 0.01 <= options.effort <= 1000:
        raise ValueError(f"--effort {options.effort:g} must be from 0.01 to 1000")
    paths: dict[str, Path] = {}
    for path in (path for name in options.names or [""] for path in figures.find(name)):
        if paths.setdefault(path.stem, path) != path:
            raise ValueError(f"{paths[path.stem]} and {path} would make files of the same name")
    described = {name: figures.read(path) for name, path in paths.items()}
    if options.list:
        _list(paths, [each.title for each in described.values()], options.json)
        return DONE
    reports = []
    with open_pool(options.scheduler, options.threads) as pool:
        options.out.mkdir(parents=True, exist_ok=True)
        for name, each in described.items():
            suffix = "csv" if isinstance(each, figures.Table) else options.format
            path = options.out / f"{name}.{suffix}"
            if not options.json:
                say(f"{path}: {each.title}")
            report = (_make_table(each, path, options.json) if isinstance(each, figures.Table)
                      else _make_figure(each, path, pool, options))
            if report is None:
                break
            reports.append({"name": name, "title": each.title, "file": str(path), **report})
            for line in [] if options.json else [*filter(None, [each.note]), ""]:
                say(line)
    if options.json:
        print_json({"version": __version__, "effort": options.effort, "figures": reports})
    return DONE if len(reports) == len(described) else FAILED
