# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows the results of compare: as CSV, and as curves beside simulated ones."""

from pathlib import Path
from typing import Any, NamedTuple, Optional, Sequence

from .._formats.comparison import Series
from .._sweep import Result
from ..spacetime_python import wer_interval
from . import plots, results
from .curves import Curve, Panel

_MATCHED = ("scheme", "tx", "code", "mod", "receiver")


class Measured(NamedTuple):
    label: str
    series: Series

    @property
    def points(self) -> list[dict[str, Any]]:
        return [{**count._asdict(), "per": count.packet_errors / count.packets,
                 **dict(zip(("per_low", "per_high"), wer_interval(*count[1:])))}
                for count in self.series.counts]


def _write_rows(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    results.write_table(path, [columns, *(
        ["" if row.get(name) is None else row[name] for name in columns] for row in rows)])


def write_csv(path: Path, report: dict[str, Any]) -> None:
    """A row for each of the report's results, with the link's settings last."""
    shared = {"rx": report["rx"], "packet_bytes": report["packet_bytes"],
              "effort": "unlimited" if report["effort"] is None else report["effort"]}
    lines = [{name: value for name, value in line.items() if name != "link"} | shared
             | {name: value for name, value in line["link"].items() if name != "scheme"}
             for line in report["results"]]
    _write_rows(path, lines)


def export(path: Path, measured: Sequence[Measured],
           simulated: Sequence[tuple[str, Result]]) -> None:
    """The points of an overlay. A simulated word counts as a packet."""
    rows: list[dict[str, Any]] = [{"curve": each.label, "kind": "measured", **point}
                                  for each in measured for point in each.points]
    rows += [{"curve": label, "kind": "simulated", "snr_db": point.snr_db, "packets": point.frames,
              "packet_errors": point.frame_errors, "per": point.wer, "per_low": point.wer_low,
              "per_high": point.wer_high} for label, result in simulated for point in result.points]
    _write_rows(path, rows)


def _curve(measured: Measured, color: int) -> Curve:
    points = sorted((point for point in measured.points if point["snr_db"] is not None),
                    key=lambda point: point["snr_db"])
    if not points:
        raise ValueError(f"{measured.label} has no SNR, since none of its bursts was found")
    return Curve(measured.label, [point["snr_db"] for point in points],
                 [point["per"] for point in points], "sim", color,
                 [(point["per_low"], point["per_high"]) for point in points])


def _partner(result: Result, measured: Sequence[Measured]) -> Optional[int]:
    """The measured curve of the same link; one that names the same receiver comes first."""
    fitting = [index for index, each in enumerate(measured) if each.series.link and all(
        each.series.link[name] == result.settings.get(name)
        for name in _MATCHED if name in each.series.link)]
    named = [index for index in fitting if "receiver" in measured[index].series.link]
    return next(iter(named + fitting), None)


def draw(path: Path, measured: Sequence[Measured],
         simulated: Sequence[tuple[Optional[str], Result]],
         defaults: Sequence[str], title: Optional[str]) -> None:
    """A simulated curve takes the colour of its link's measured one, with hollow marks.

    Without a label it is named after that curve, or else by its entry in `defaults`.
    """
    curves = [_curve(each, color) for color, each in enumerate(measured)]
    partners = [_partner(result, measured) for _, result in simulated]
    for index, ((label, result), partner) in enumerate(zip(simulated, partners)):
        alone = partner is not None and partners.count(partner) == 1
        name = measured[partner or 0].series.name if alone else defaults[index]
        curves.append(Curve.measured(label or f"{name}, simulated", result.points, "wer",
                                     len(measured) + index if partner is None else partner))
    shared = results.describe([result for _, result in simulated])[1] if simulated else ""
    plots.draw(path, title or "Packet error rates", shared and f"simulated with {shared}",
               [Panel("snr_db", "packet error rate",
                      sorted(curves, key=lambda curve: curve.color))])
