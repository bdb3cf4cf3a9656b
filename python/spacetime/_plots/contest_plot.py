# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a comparison."""

import pathlib
from typing import Any, Sequence

from .._formats.text import printable
from .plots import PLAIN_TEXT, label_decades, save

Rows = Sequence[dict[str, Any]]
_MARKERS = "osD^Pp*X"
_AXES = {"snr_db": "SNR per receive antenna (dB)", "gain_db": "transmit gain (dB)",
         "backoff_db": "back-off (dB)"}


def _spread(rows: Rows) -> list[list[float]]:
    return [[row["per"] - row["per_low"] for row in rows],
            [row["per_high"] - row["per"] for row in rows]]


def _label(rows: Rows, space: str = " ") -> str:
    return f"{printable(rows[0]['scheme'])}{space}({rows[0]['rate']:.2f} bit/symbol)"


def _draw_curves(axes: Any, schemes: Sequence[Rows]) -> None:
    every = [row for rows in schemes for row in rows]
    key = "snr_db"
    if any(row["snr_db"] is None for row in every):
        key = "gain_db" if len({row["gain_db"] for row in every}) > 1 else "backoff_db"
    for index, rows in enumerate(schemes):
        rows = sorted(rows, key=lambda row: row[key])
        seen = [row for row in rows if row["packet_errors"]]
        unseen = [row for row in rows if not row["packet_errors"]]
        axes.errorbar([row[key] for row in seen], [row["per"] for row in seen], _spread(seen),
                      marker=_MARKERS[index % len(_MARKERS)], markersize=4, capsize=3,
                      color=f"C{index}", label=_label(rows))
        axes.plot([row[key] for row in unseen], [row["per_high"] for row in unseen], "v",
                  color=f"C{index}", fillstyle="none", markersize=6 + 2 * index)
    axes.set(xlabel=_AXES[key], ylabel="packet error rate", yscale="log")
    axes.set_ylim(min(axes.get_ylim()[0], 0.08), 1.2)
    label_decades(axes.yaxis)
    axes.legend(loc="best")


def _draw_intervals(axes: Any, schemes: Sequence[Rows]) -> None:
    for index, rows in enumerate(schemes):
        if rows[0]["packet_errors"]:
            axes.errorbar(rows[0]["per"], index, xerr=_spread(rows), marker="o", capsize=4,
                          color=f"C{index}")
        else:
            axes.plot(rows[0]["per_high"], index, "<", color=f"C{index}", fillstyle="none")
    axes.set_yticks(range(len(schemes)), [_label(rows, "\n") for rows in schemes])
    lowest = min(rows[0]["per_low"] or rows[0]["per_high"] for rows in schemes)
    axes.set(xlabel="packet error rate", xscale="log", xlim=(min(lowest / 2, 0.05), 1.2),
             ylim=(len(schemes) - 0.5, -0.5))
    label_decades(axes.xaxis)


def _figure(rows: Rows, title: str) -> Any:
    """Curves if there are several back-offs, and otherwise a line per scheme."""
    from matplotlib.figure import Figure

    names = dict.fromkeys(row["scheme"] for row in rows)
    schemes = [[row for row in rows if row["scheme"] == name] for name in names]
    curves = len(rows) > len(schemes)
    figure = Figure((6.4, 4.8 if curves else 1.6 + 0.5 * len(rows)), dpi=150, layout="constrained")
    axes = figure.subplots()
    (_draw_curves if curves else _draw_intervals)(axes, schemes)
    figure.suptitle(title)
    figure.supxlabel("bars: 95 % intervals; hollow: no errors seen, upper limit", fontsize=8)
    axes.grid(which="major", alpha=0.6)
    axes.grid(which="minor", alpha=0.2)
    return figure


def draw(path: pathlib.Path, rows: Rows, title: str) -> None:
    import matplotlib  # slow to load, so only when needed

    with matplotlib.rc_context(PLAIN_TEXT):
        save(_figure(rows, title), path)
