# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a description into sweeps, and their counts and the theory into curves and cells."""

import math
from pathlib import Path
from typing import Any, Iterator, Optional

from .. import Link, theory
from .._plots.curves import Curve, Panel
from .._sweep import Point, Sweep
from . import _distance
from ._charts import CHARTS
from ._description import Entry, Figure, Table

ERRORS = 300  # frame errors per point, at effort 1
LEVELS = {"wer": (1e-2, 1e-3), "block": (1e-2, 1e-3), "ber": (1e-3, 1e-4)}  # read off each curve


def make_sweeps(figure: Figure, folder: Path, effort: float) -> dict[int, Sweep]:
    """By the entry's index. A curve ends with the first point that gets under half its errors.

    Files are named after their experiment, so that figures share them and never clash.
    """
    errors = math.ceil(ERRORS * effort)
    return {
        index: Sweep(entry.experiment, figure.snrs, math.ceil(entry.frames * effort),
                     0 if figure.snapshot else errors, folder / f"{entry.experiment.name}.json",
                     fewest_errors=math.ceil(errors / 2))
        for index, entry in enumerate(figure.entries) if "sim" in entry.lines}


def _rate(stage: Any, measure: str, point: Point, link: Link) -> float:
    if measure == "block":
        return stage.code_word_errors / (point.frames * link.code_words)
    return getattr(stage, measure)


def _simulated(entry: Entry, points: list[Point], measure: str, color: int,
               axis: str) -> Iterator[Curve]:
    link, snrs = entry.experiment.link, [getattr(point, axis) for point in points]
    label = entry.lines["sim"]
    if not entry.iterations and measure != "block":
        yield Curve.measured(label, points, measure, color, axis)
    elif not entry.iterations:
        yield Curve(label, snrs, [_rate(p, measure, p, link) for p in points], color=color)
    for offset, count in enumerate(entry.iterations):
        yield Curve(f"{label}, {count} iteration{'s' * (count > 1)}", snrs,
                    [_rate(p.iterations[count - 1], measure, p, link) for p in points],
                    color=color + offset)


def _calculated(entry: Entry, name: str, snrs: list[float], effort: float) -> theory.Curve:
    link, channel = entry.experiment.link, entry.experiment.channel
    if name == "outage" and entry.rate:
        return theory.outage(channel, entry.rate, snrs, effort=effort)
    return theory.bounds(link, channel, snrs, [name], effort=effort)[name]


def _against_snr(figure: Figure, entry: Entry, points: list[Point], color: int,
                 effort: float) -> Iterator[tuple[str, Curve]]:
    """Gives each curve with the measure of its panel."""
    for name, label in entry.lines.items():
        if name == "sim":
            for measure in figure.show:
                yield from ((measure, curve)
                            for curve in _simulated(entry, points, measure, color, figure.axis))
            continue
        found = _calculated(entry, name, figure.snrs, effort)
        measure = found.measure if found.measure in figure.show else figure.show[0]
        yield measure, Curve.calculated(label, name, found, color, figure.axis)


def _against_iterations(figure: Figure, entry: Entry, points: list[Point], color: int,
                        effort: float) -> Iterator[tuple[str, Curve]]:
    """A receiver that does not iterate is a level line."""
    link, channel = entry.experiment.link, entry.experiment.channel
    counts = range(1, 1 + max(each.experiment.link.iterations or 2 for each in figure.entries))
    rates = [measure for measure in figure.show if measure != "residual"]
    for name, label in entry.lines.items():
        if name == "sim":
            stages: Any = points[0].iterations or points * len(counts)
            for measure in rates:
                values = [_rate(stage, measure, points[0], link) for stage in stages]
                yield measure, Curve(label, counts[:len(values)], values, color=color)
            continue
        found = theory.evolve(link, channel, figure.snrs, iterations=len(counts),
                              weights=entry.weights, effort=effort)
        values = [float(curve.values[0]) for curve in getattr(found, name[-3:])]
        yield name[-3:], Curve(label, counts, values, "bound", color)
        for antenna, powers in enumerate(found.residuals[0].T.tolist()):
            yield "residual", Curve(f"{label}, antenna {antenna}", counts, powers, "bound",
                                    color + antenna)


def _chart(figure: Figure, effort: float) -> Panel:
    chart = CHARTS[figure.show[0]]
    curves = [Curve(label + ending, x, y, "line", color)
              for color, entry in enumerate(figure.entries) for line, label in entry.lines.items()
              for ending, (x, y) in chart.draw(entry.experiment, line, figure.snrs, effort)]
    return Panel(chart.x, chart.y, curves, linear=True)


def make_panels(figure: Figure, sweeps: dict[int, Sweep], effort: float) -> list[Panel]:
    if figure.show[0] in CHARTS:
        return [_chart(figure, effort)]
    if figure.show == ["distance"]:
        entries = figure.entries
        marks = [_distance.distance(entries[index].lines["sim"], entries[index].experiment,
                                    sweep.result().points, index, effort)
                 for index, sweep in sweeps.items()]
        return [Panel(_distance.X, _distance.Y, marks, linear=True)]
    lines = _against_iterations if figure.snapshot else _against_snr
    curves: list[tuple[str, Curve]] = []
    color = 0
    for index, entry in enumerate(figure.entries):
        points = sweeps[index].result().points if index in sweeps else []
        curves += lines(figure, entry, points, color, effort)
        color += len(entry.iterations) or 1
    return [Panel("iteration" if figure.snapshot else figure.axis, measure,
                  [curve for place, curve in curves if place == measure], figure.floor)
            for measure in figure.show]


def _cell(link: Link, show: str) -> tuple[Any, Optional[bool]]:
    for effort in 0.01, 1:  # most of the time would go to figures that are not shown
        analysis = theory.analyze(link, effort=effort)
        value = getattr(analysis, show)
        if value and show in ("block_diversity", "free_distance"):
            break
    return value, value == analysis.singleton_bound if show == "block_diversity" else None


def fill_table(table: Table) -> dict[str, list[tuple[Any, Optional[bool]]]]:
    """Each cell is a value and, for a block diversity, whether it meets the Singleton bound."""
    return {label: [_cell(link, table.show) for link in links]
            for label, links in table.rows.items()}
