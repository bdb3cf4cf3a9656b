# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a reception: its bursts over time, the delay profile, and the capacity."""

import math
import pathlib
from typing import Any, NamedTuple, Optional, Sequence

from .._formats.text import printable
from .plots import PLAIN_TEXT, save

_STYLES = {"ok": (".", "C0"), "bad-payload": ("x", "C3"), "bad-header": ("+", "C1"),
           "broken": ("v", "C4"), "unsupported": ("s", "C7")}
_PROFILE_DEPTH = 40  # dB


class Burst(NamedTuple):
    start: int
    outcome: str
    snr_db: float
    capacity: float  # NaN without a valid header


class Run(NamedTuple):
    bursts: Sequence[Burst]
    profile: Sequence[float]  # a symbol apart, with the strongest tap in the middle
    period: float  # samples per symbol
    sample_rate: Optional[float]
    report: dict[str, Any]  # that of rx


def _draw_course(axes: Any, run: Run) -> None:
    for outcome, (marker, color) in _STYLES.items():
        if bursts := [burst for burst in run.bursts if burst.outcome == outcome]:
            axes.plot([burst.start / (run.sample_rate or 1) for burst in bursts],
                      [burst.snr_db for burst in bursts], marker, color=color, markersize=4,
                      label=f"{outcome} ({100 * len(bursts) / len(run.bursts):.3g} %)",
                      rasterized=len(run.bursts) > 2000)
    axes.set(xlabel="time in the samples (s)" if run.sample_rate else "sample", ylabel="SNR (dB)")
    if run.bursts:
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, high - 4), max(high, low + 4))
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False)


def _draw_profile(axes: Any, run: Run) -> None:
    middle = len(run.profile) // 2
    step = run.period / run.sample_rate * 1e9 if run.sample_rate else 1
    taps = [((lag - middle) * step, 10 * math.log10(power / run.profile[middle]))
            for lag, power in enumerate(run.profile) if power > 0]
    if taps := [tap for tap in taps if tap[1] > -_PROFILE_DEPTH]:
        axes.stem(*zip(*taps), bottom=-_PROFILE_DEPTH, basefmt=" ")
        axes.set_xlim(taps[0][0] - 1.5 * step, taps[-1][0] + 1.5 * step)
    spread = run.report["delay_spread_ns"]
    axes.set(xlabel=f"delay after the strongest tap ({'ns' if run.sample_rate else 'symbols'})",
             ylabel="mean power (dB)", ylim=(-_PROFILE_DEPTH, 3),
             title="Delay profile" + ("" if spread is None else f", {spread:.0f} ns rms"))


def _draw_capacity(axes: Any, run: Run) -> None:
    if values := sorted(burst.capacity for burst in run.bursts if math.isfinite(burst.capacity)):
        axes.step([values[0], *values], [n / len(values) for n in range(len(values) + 1)],
                  where="post")
        low, high = axes.get_xlim()
        axes.set_xlim(min(low, high - 1), max(high, low + 1))
    mean = run.report["capacity"]
    axes.set(xlabel="bits per channel use", ylabel="share of packets below", ylim=(0, 1.02),
             title="Capacity" + ("" if mean is None else f", {mean:.1f} on average"))


def draw(path: pathlib.Path, run: Run, title: str) -> None:
    import matplotlib  # slow to load, so only when needed
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"font.size": 9, "svg.fonttype": "none", **PLAIN_TEXT}):
        figure = Figure((8, 6), dpi=130, layout="constrained")
        panels = figure.subplot_mosaic("AA;BC").values()
        for axes, fill in zip(panels, (_draw_course, _draw_profile, _draw_capacity)):
            fill(axes, run)
            axes.grid(alpha=0.4)
        figure.suptitle(printable(title))
        save(figure, path)
