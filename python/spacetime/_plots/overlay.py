# SPDX-License-Identifier: GPL-3.0-or-later
"""Results and calculated curves in one picture, for Python and for the command."""

import json
import os
from pathlib import Path
from typing import Any, Iterable, Iterator, Mapping, Optional, Sequence, Union

from .. import theory
from .._sweep import Experiment, Result
from . import plots, results
from .curves import Curve, Panel

Item = Union[Result, theory.Curve]
Names = Union[bool, str, Iterable[str]]


def _bounds(result: Result, names: Names, measure: str) -> dict[str, theory.Curve]:
    """True stands for those that suit the link and count what the axis does."""
    if names is False:
        return {}
    try:
        experiment = Experiment.unpacked(json.dumps(result.setup))
    except (TypeError, KeyError) as error:
        raise ValueError(f"bounds need settings that this version knows: {error}") from None
    link, channel = experiment.link, experiment.channel
    if names is True:
        names = [name for name, curve in theory.bounds(link, channel, []).items()
                 if (curve.measure == "ber") == (measure == "ber")]
    return theory.bounds(link, channel, sorted(result.counts), names)


def _curves(labelled: Sequence[tuple[str, Item]], bounds: Names, x: str, y: str) -> Iterator[Curve]:
    drawn: list[Any] = []  # bounds that several results share are drawn once
    several = sum(isinstance(item, Result) for _, item in labelled) > 1
    for color, (label, item) in enumerate(labelled):
        if not isinstance(item, Result):
            yield Curve.calculated(label, item.label, item, color, x)
            continue
        yield Curve.measured(label, item.points, y, color, x)
        for name, found in _bounds(item, bounds, y).items():
            curve = Curve.calculated(f"{label}: " * several + found.label, name, found, color, x)
            if (curve.x, curve.y) not in drawn:
                drawn.append((curve.x, curve.y))
                yield curve
    if bounds is True and not drawn:
        raise ValueError(f"there is no bound on the {y.upper()} of these links and channels")


def overlay(labelled: Sequence[tuple[str, Item]], out: Path, ber: bool, ebn0: bool, bounds: Names,
            title: Optional[str]) -> Any:
    measured = [item for _, item in labelled if isinstance(item, Result)]
    usual, shared, _ = results.describe(measured) if measured else ("Error rates", "", [])
    x, y = "ebn0_db" if ebn0 else "snr_db", "ber" if ber else "wer"
    return plots.draw(out, title or usual, shared,
                      [Panel(x, y, [*_curves(labelled, bounds, x, y)])])


def _labelled(curves: Any) -> list[tuple[str, Item]]:
    if isinstance(curves, (Result, theory.Curve)):
        curves = [curves]
    items = list(curves.values() if isinstance(curves, Mapping) else curves)
    for item in items:
        if not isinstance(item, (Result, theory.Curve)):
            raise TypeError(
                f"each curve must be a Result or a theory.Curve, not {type(item).__name__}")
        if isinstance(item, theory.Curve) and item.measure == "rate":
            raise ValueError(f"the curve {item.label!r} is a capacity, not an error rate")
    if not items:
        raise ValueError("there are no curves to draw")
    if isinstance(curves, Mapping):
        return list(zip(map(str, curves), items))
    measured = [item for item in items if isinstance(item, Result)]
    own = iter(results.describe(measured)[2] if measured else [])
    return [((next(own) or "simulated") if isinstance(item, Result) else item.label, item)
            for item in items]


def plot(
    curves: Union[Item, Sequence[Item], Mapping[str, Item]],
    out: "Union[str, os.PathLike[str]]",
    *,
    ber: bool = False,
    ebn0: bool = False,
    bounds: Names = False,
    title: Optional[str] = None,
) -> Any:
    """Draws error rates into a .png, .svg or .pdf file, and gives the Matplotlib figure.

    `curves` are Results and theory's Curves: one, a list, or a dictionary by their labels. `ber`
    and `ebn0` choose the axes, which are otherwise the word error rate and the SNR. `bounds` adds
    curves of theory.bounds to each result: those named, or for True those that suit it.
    """
    if Path(out).suffix.lower()[1:] not in plots.FORMATS:
        raise ValueError(f"out={os.fspath(out)!r} must end in .{', .'.join(plots.FORMATS)}")
    names = bounds if isinstance(bounds, (bool, str)) else list(bounds)
    return overlay(_labelled(curves), Path(out), ber, ebn0, names, title)
