# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures error rates by Monte Carlo. One seed gives the same counts on any number of threads."""

import argparse
import contextlib
import pathlib
import sys
import time
from typing import Any, Callable, Iterator

from ... import Channel, Link, Point, Simulator, __version__, schemes, simd
from .. import flags, plots
from ..output import DONE, print_json, print_table, say

SUMMARY = "simulate error rates"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_flags(parser, "link (each has a default for its scheme)", flags.LINK_FLAGS)
    flags.add_flags(parser, "channel (by default flat Rayleigh fading)", flags.CHANNEL_FLAGS)
    flags.add_flags(
        parser, "radio impairments (the receiver is told only of the first four)",
        flags.IMPAIRMENT_FLAGS)
    count = flags.whole_number
    parser.add_argument(
        "--snr", type=flags.snr_list, default="0:2:12", metavar="DB",
        help="per receive antenna: 7, or 4,6,8, or -2:1:8 (default: %(default)s)")
    parser.add_argument(
        "--frames", type=count, default=100_000, metavar="N",
        help="most frames per point (default: %(default)s)")
    parser.add_argument(
        "--errors", type=count, default=200, metavar="N",
        help="end a point after this many frame errors; 0 for never (default: %(default)s)")
    parser.add_argument("--threads", type=count, metavar="N", help="default: one per core")
    parser.add_argument(
        "--plot", type=pathlib.Path, metavar="FILE", help="draw the curve as .png, .svg or .pdf")


def set_up(link_settings: dict[str, Any], channel_settings: dict[str, Any]) -> tuple[Link, Channel]:
    """Makes a link and a channel that fit: a file sets the antennas, and multipath the guard."""
    if str(channel_settings.get("channel")).lower().endswith(".npy"):
        measured = Channel(**channel_settings)
        link_settings = {"tx": measured.tx, "rx": measured.rx, **link_settings}
    link = Link(**link_settings)
    channel = Channel(tx=link.tx, rx=link.rx, sps=link.sps, **channel_settings)
    if "guard" in next(scheme.options for scheme in schemes() if scheme.name == link.scheme):
        link = Link(**{"guard": channel.span - 1, **link_settings})
    return link, channel


@contextlib.contextmanager
def _progress_bar(options: argparse.Namespace) -> Iterator[Callable[[Point], None]]:
    if not sys.stderr.isatty():
        yield lambda point: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=len(options.snr))

        def show(point: Point) -> None:
            by_errors = point.frame_errors / options.errors if options.errors else 0
            share = max(point.frames / options.frames, by_errors)
            text = f"{point.snr_db:g} dB: {point.frame_errors} wrong of {point.frames}"
            bar.update(task, completed=options.snr.index(point.snr_db) + share, description=text)

        yield show


def _print_report(report: dict[str, Any], points: list[Point]) -> None:
    say(f"Link:    {flags.as_flags(report['link'], flags.LINK_FLAGS)}")
    say(f"Channel: {flags.as_flags(report['channel'], flags.AIR_FLAGS)}")
    say(f"Rate:    {report['nominal_rate']:.3g} bits per channel use, "
        f"{report['true_rate']:.3g} with tails and guards")
    say()
    print_table(
        ["SNR dB", "Eb/N0 dB", "frames", "wrong", "WER", "95 % interval", "BER"],
        ([f"{p.snr_db:.2f}", f"{p.ebn0_db:.2f}", str(p.frames), str(p.frame_errors),
          f"{p.wer:.2e}", f"{p.wer_low:.2e} to {p.wer_high:.2e}", f"{p.ber:.2e}"] for p in points))
    say()
    if points[0].iterations:
        say("WER after each iteration")
        print_table(
            ["SNR dB", *(str(1 + i) for i in range(len(points[0].iterations)))],
            ([f"{p.snr_db:.2f}", *(f"{i['wer']:.2e}" for i in p.iterations)] for p in points))
        say()
    bits = sum(point.frames for point in points) * report["link"]["bits"]
    say(f"{report['seconds']:.2f} s, {bits / report['seconds'] / 1e6:.3g} Mbit/s "
        f"(threads: {report['threads']}, vector code: {report['simd']})")


def _present(options: argparse.Namespace, simulator: Simulator, points: list[Point],
             seconds: float) -> None:
    link, channel = simulator.link, simulator.channel
    report = {
        "version": __version__,
        "link": link.settings,
        "channel": channel.settings,
        "nominal_rate": link.nominal_rate,
        "true_rate": link.true_rate,
        "threads": simulator.threads,
        "simd": simd(),
        "seconds": seconds,
        "points": [point._asdict() for point in points],
    }
    if options.json:
        print_json(report)
    else:
        _print_report(report, points)
    if options.plot:
        plots.error_curve(options.plot, link, channel, points)


def run(options: argparse.Namespace) -> int:
    link, channel = set_up(
        flags.given(options, flags.LINK_FLAGS), flags.given(options, flags.AIR_FLAGS))
    simulator = Simulator(link, channel, threads=options.threads)
    if options.plot:
        plots.check_target(options.plot)

    points: list[Point] = []
    started = finished = time.perf_counter()
    try:
        with _progress_bar(options) as show:
            for snr in options.snr:
                points.append(
                    simulator.run(snr, frames=options.frames, errors=options.errors, progress=show))
                finished = time.perf_counter()
    finally:  # Ctrl-C keeps the points that are complete
        if points:
            _present(options, simulator, points, finished - started)
    return DONE
