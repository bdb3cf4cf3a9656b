# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws curves of error rates. Text from files is drawn as it is, never as mathematics."""

import io
import textwrap
from pathlib import Path
from typing import Any, Sequence

from .._formats.staging import StagedFile
from .._formats.text import printable
from .curves import Curve, Panel

FORMATS = ("png", "svg", "pdf")

_AXES = {
    "snr_db": "SNR per receive antenna (dB)",
    "ebn0_db": "Eb/N0 (dB)",
    "wer": "word error rate",
    "ber": "bit error rate",
    "block": "error rate of one block",
    "residual": "power not cancelled",
    "capacity": "bits per channel use",
}
_MARKERS = "os^Dv<>PXh"
_DASHES = {"bound": ["--", "-.", (0, (6, 1, 1, 1, 1, 1))], "outage": [":", (0, (1, 3))]}
_LINES = "-", "--", ":", "-."
PLAIN_TEXT = {"text.parse_math": False, "text.usetex": False}
_STYLE = {"font.size": 9, "svg.fonttype": "none", **PLAIN_TEXT}


def _wrapped(text: str, width: int, lines: int) -> str:
    return "\n".join(
        textwrap.fill(printable(line[:1000]), width, max_lines=lines, break_on_hyphens=False)
        for line in text.split("\n")[:lines])


def _draw_curve(axes: Any, curve: Curve, variant: int) -> Any:
    """`variant` counts the earlier curves of the same kind and colour. Returns the line."""
    color = f"C{curve.color % 10}"
    if curve.kind == "line":
        return axes.plot(curve.x, curve.y, color=color, linestyle=_LINES[variant % len(_LINES)])[0]
    if curve.kind == "point":
        return axes.plot(curve.x, curve.y, color=color, linestyle="none", markersize=7,
                         marker=_MARKERS[curve.color % len(_MARKERS)])[0]
    seen = [index for index, value in enumerate(curve.y) if value > 0]
    x, y = [curve.x[index] for index in seen], [curve.y[index] for index in seen]
    if curve.kind != "sim":
        dashes = _DASHES[curve.kind]
        return axes.plot(x, y, color=color, linestyle=dashes[variant % len(dashes)])[0]
    if curve.interval:
        axes.vlines(x, *([curve.interval[i][end] for i in seen] for end in (0, 1)), color, lw=0.9)
    marker = _MARKERS[(curve.color + curve.color // 10 + variant // 2) % len(_MARKERS)]
    return axes.plot(x, y, color=color, marker=marker, markersize=4, linewidth=1.1,
                     markerfacecolor="white" if variant % 2 else color)[0]


def _draw_limits(axes: Any, panel: Panel) -> list[tuple[Any, str]]:
    """Marks the upper end of the interval where no error was seen. Returns the legend's entry."""
    limits = [(x, high, f"C{curve.color % 10}") for curve in panel.curves if curve.interval
              for x, y, (_, high) in zip(curve.x, curve.y, curve.interval) if y == 0]
    if panel.floor or not limits:
        return []
    x, y, colors = zip(*limits)
    return [(axes.scatter(x, y, c=colors, marker="1"), "no errors seen: upper limit")]


def label_decades(axis: Any) -> None:
    """For a logarithmic axis of probabilities, whose usual labels are mathematics."""
    axis.set_major_formatter(
        lambda value, _: f"{value:.0e}".replace("e-0", "e-") if value < 1 else "1")
    axis.set_minor_formatter("")


def _draw_panel(axes: Any, panel: Panel) -> list[tuple[Any, str]]:
    from matplotlib import ticker

    if panel.curves and all(curve.kind == "outage" for curve in panel.curves):
        panel = panel._replace(y="outage probability")
    styles = [(curve.kind, curve.color) for curve in panel.curves]
    entries = [(_draw_curve(axes, curve, styles[:index].count(styles[index])),
                curve.label_on(panel.y))
               for index, curve in enumerate(panel.curves)] + _draw_limits(axes, panel)
    axes.set(xlabel=_AXES.get(panel.x, panel.x), ylabel=_AXES.get(panel.y, panel.y))
    if panel.linear:
        scattered = any(curve.kind == "point" and curve.x for curve in panel.curves)
        if scattered:  # costs, which span decades
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
            axes.xaxis.set_minor_formatter("")
        axes.margins(0.08 if scattered else 0.01)
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.6)
        return entries
    axes.set_ylim(*_extent(panel))
    axes.set_yscale("log")
    label_decades(axes.yaxis)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    if panel.floor:
        _cut_to_floor(axes, panel.curves, panel.floor)
    axes.grid(which="major", alpha=0.6)
    axes.grid(which="minor", alpha=0.2)
    return entries


def _extent(panel: Panel) -> tuple[float, float]:
    """At least a decade. Bounds may fall far below what was measured, and are then cut."""
    measured = [curve for curve in panel.curves if curve.kind == "sim"] or panel.curves
    values = [y for curve in measured for y in curve.y if y > 0]
    values += [high for curve in measured for _, high in curve.interval or ()]
    highest = max([y for curve in panel.curves for y in curve.y] + values, default=1) or 1
    top = min(2 * highest, 1.2)
    return min(panel.floor or min(values, default=top) / 3, top / 12), top


def _cut_to_floor(axes: Any, curves: Sequence[Curve], floor: float) -> None:
    shown = [x for curve in curves for x, y in zip(curve.x, curve.y) if y >= floor]
    if len(set(shown)) > 1:
        axes.set_xlim(min(shown) - 0.3, max(shown) + 0.8)


def draw(path: Path, title: str, note: str, panels: Sequence[Panel]) -> Any:
    """Draws the panels side by side, above one legend, and gives the figure.

    Vertical bars are 95 % intervals.
    """
    import matplotlib  # slow to load, so only when needed
    from matplotlib.figure import Figure

    width = 4 + 2.6 * len(panels)  # inches
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(width, 4.6), dpi=130, layout="constrained")
        figure.suptitle(_wrapped(title, int(13.5 * width), 2), fontsize=10)
        entries: dict[str, Any] = {}
        for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
            for line, label in _draw_panel(axes, panel):
                entries.setdefault(_wrapped(label, 90, 2), line)
        entries.pop("", None)
        columns = max(min(int(13 * width / (8 + max(map(len, entries), default=0))), 4), 1)
        legend = figure.legend(
            list(entries.values()), ["."] * len(entries), loc="upper center", ncols=columns,
            bbox_to_anchor=(0.52, 0), frameon=False, handlelength=2.8)
        for text, label in zip(legend.get_texts(), entries):
            text.set_text(label)  # the legend itself would drop a label that starts with _
        figure.add_artist(matplotlib.text.Annotation(
            _wrapped(note, int(17 * width), 4), (0.5, 0), xycoords=legend, fontsize=7,
            ha="center", va="top", color="0.35", annotation_clip=False))
        save(figure, path, bbox_inches="tight")
    return figure


def save(figure: Any, path: Path, **keywords: Any) -> None:
    """Like the figure's savefig, but a failure leaves an earlier picture as it was."""
    import matplotlib

    picture = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # publishers refuse the usual Type 3 fonts
        figure.savefig(picture, format=path.suffix.lower()[1:], **keywords)
    with StagedFile(path) as file:
        file.write(picture.getbuffer())
        file.commit()
