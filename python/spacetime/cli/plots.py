# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves."""

import pathlib
import textwrap
from typing import Sequence

from .. import Channel, Link, Point
from . import flags
from .output import printable

FORMATS = (".png", ".svg", ".pdf")


def check_target(path: pathlib.Path) -> None:
    """Refuses a path that cannot take a plot, before any time is spent on its data."""
    if path.suffix.lower() not in FORMATS:
        raise ValueError(f"--plot {path}: the name must end in {', '.join(FORMATS)}")
    if not path.parent.is_dir() or path.is_dir():
        raise ValueError(f"--plot {path}: that is not a file in a folder that exists")


def _settings_in_full(link: Link, channel: Channel) -> str:
    """So that a plot can be made again from the picture alone."""
    air = {**channel.settings, "channel": pathlib.Path(str(channel.channel)).name}
    lines = flags.as_flags(link.settings, flags.LINK_FLAGS), flags.as_flags(air, flags.AIR_FLAGS)
    return "\n".join(textwrap.fill(printable(line), 115, break_on_hyphens=False) for line in lines)


def error_curve(path: pathlib.Path, link: Link, channel: Channel, points: Sequence[Point]) -> None:
    """Draws WER with its intervals, and BER. A point without errors shows its upper limit."""
    from matplotlib.figure import Figure  # slow to load, so only when needed

    figure = Figure(figsize=(6.4, 4.8), dpi=150, layout="constrained")
    axes = figure.subplots()
    seen = sorted(point for point in points if point.frame_errors)
    unseen = [point for point in points if not point.frame_errors]
    if seen:
        snr = [point.snr_db for point in seen]
        spread = [[p.wer - p.wer_low for p in seen], [p.wer_high - p.wer for p in seen]]
        axes.errorbar(snr, [p.wer for p in seen], spread, fmt="o-", color="C0", capsize=3,
                      markersize=4, label="word errors, with 95 % interval")
        axes.plot(snr, [p.ber for p in seen], "s--", color="C1", markersize=4, label="bit errors")
    if unseen:
        axes.plot([p.snr_db for p in unseen], [p.wer_high for p in unseen], "v", color="C0",
                  fillstyle="none", label="no errors seen: upper limit")
    figure.suptitle(
        f"{link.tx}\N{MULTIPLICATION SIGN}{channel.rx} {link.scheme}, code {link.code}, "
        f"{link.mod}, {link.receiver}")
    axes.set_title(_settings_in_full(link, channel), fontsize=7, parse_math=False)
    axes.set(xlabel="SNR per receive antenna (dB)", ylabel="error rate", yscale="log")
    axes.set_ylim(top=1.2)
    axes.grid(which="major", alpha=0.6)
    axes.grid(which="minor", alpha=0.2)
    axes.legend(loc="best")
    figure.savefig(path)
