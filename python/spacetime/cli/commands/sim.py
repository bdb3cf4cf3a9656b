# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures error rates by Monte Carlo. One seed gives the same counts on any number of threads or
workers, and after a resume."""

import argparse
import time
from pathlib import Path
from typing import Optional

from ... import theory
from ..._formats.staging import check_targets
from ..._plots import plots, results
from ..._plots.curves import Curve, Panel
from ..._sweep import Experiment, Point, Result, Sweep, Threads, empty_result, open_pool
from ..._words import flags, typed
from .. import arguments, running
from ..output import DONE, FAILED, print_json, print_table, say

SUMMARY = "simulate error rates"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_flags(parser, "link (each has a default for its scheme)", flags.LINK_FLAGS)
    arguments.add_flags(parser, "channel (by default flat Rayleigh fading)", flags.CHANNEL_FLAGS)
    arguments.add_flags(
        parser, "radio impairments (the receiver is told only of the first four)",
        flags.IMPAIRMENT_FLAGS)
    count = typed.whole_number
    parser.add_argument(
        "--snr", type=typed.snr_list, default="0:2:12", metavar="DB",
        help="per receive antenna: 7, or 4,6,8, or -2:1:8 (default: %(default)s)")
    parser.add_argument(
        "--frames", type=count, default=100_000, metavar="N",
        help="most frames per point (default: %(default)s)")
    parser.add_argument(
        "--errors", type=count, default=200, metavar="N",
        help="end a point after this many frame errors; 0 for never (default: %(default)s)")
    running.add_flags(parser)
    parser.add_argument(
        "--out", type=Path, metavar="FILE",
        help="keep the counts in a JSON file as they come, and go on from those that it has")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write a row per point")
    parser.add_argument(
        "--plot", type=arguments.picture_path, metavar="FILE",
        help="draw the curve as .png, .svg or .pdf")
    parser.add_argument(
        "--ebn0", action="store_true", help="draw against Eb/N0; --snr is still the SNR")
    parser.add_argument(
        "--bounds", nargs="?", const="", metavar="NAME,...",
        help="draw outage and bounds too: those that suit the link, or those named")


def _bounds(names: Optional[str], experiment: Experiment, snrs: list[float],
            axis: str = "snr_db") -> list[Curve]:
    if names is None:
        return []
    found = theory.bounds(experiment.link, experiment.channel, snrs, typed.names(names) or None)
    if not found:
        raise ValueError("--bounds: there is none for this link and channel")
    return [Curve.calculated(curve.label, name, curve, color, axis)
            for color, (name, curve) in enumerate(found.items(), 2)]


def _check_outputs(options: argparse.Namespace, experiment: Experiment) -> None:
    if options.bounds is not None and not options.plot:
        raise ValueError("--bounds needs --plot")
    if options.ebn0 and not options.plot:
        raise ValueError("--ebn0 needs --plot; the table always has both")
    _bounds(options.bounds, experiment, [])  # only checks the names
    if options.out and options.out.suffix.lower()[1:] in ("csv", *plots.FORMATS):
        raise ValueError(f"--out {options.out}: a result file is JSON; use --csv or --plot")
    settings = empty_result(experiment).settings
    check_targets((options.out, options.csv, options.plot),
                  [Path(settings[name]) for name in experiment.setup["files"]])


def _print_iterations(points: list[Point]) -> None:
    numbers = range(1, len(points[0].iterations) + 1)
    print_table(
        ["SNR dB", *(f"WER after {number}" for number in numbers)],
        ([f"{p.snr_db:.2f}", *(f"{each.wer:.2e}" for each in p.iterations)] for p in points))
    say()


def _print_report(experiment: Experiment, points: list[Point]) -> None:
    link = experiment.link
    say(f"Link:    {flags.as_flags(link.settings, flags.LINK_FLAGS)}")
    say(f"Channel: {flags.as_flags(experiment.channel.settings, flags.AIR_FLAGS)}")
    say(f"Rate:    {link.nominal_rate:.3g} bits per channel use, "
        f"{link.true_rate:.3g} with tails and guards")
    say()
    print_table(
        ["SNR dB", "Eb/N0 dB", "frames", "wrong", "WER", "95 % interval", "BER"],
        ([f"{p.snr_db:.2f}", f"{p.ebn0_db:.2f}", str(p.frames), str(p.frame_errors),
          f"{p.wer:.2e}", f"{p.wer_low:.2e} to {p.wer_high:.2e}", f"{p.ber:.2e}"] for p in points))
    say()
    if len(points[0].iterations) > 1:
        _print_iterations(points)


def _plot(path: Path, result: Result, bounds: list[Curve], axis: str) -> None:
    points = result.points
    curves = [Curve.measured("word errors, with 95 % interval", points, "wer", 0, axis),
              Curve.measured("bit errors", points, "ber", 1, axis), *bounds]
    title, settings, _ = results.describe([result])
    plots.draw(path, title, settings, [Panel(axis, "error rate", curves)])


def _print(options: argparse.Namespace, sweep: Sweep, threads: int, seconds: float) -> None:
    result = sweep.result()
    if options.json:
        print_json({**result.as_json(), "threads": threads, "seconds": seconds})
        return
    _print_report(sweep.experiment, result.points)
    say(f"{seconds:.2f} s, {sweep.bits_run / seconds / 1e6:.3g} Mbit/s "
        f"(threads: {threads}, vector code: {', '.join(sorted(result.simd))})"
        if sweep.bits_run else f"{options.out} had all of these points")


def _present(options: argparse.Namespace, sweep: Sweep, threads: int, seconds: float) -> None:
    result = sweep.result()
    if not result.counts:
        return
    try:
        _print(options, sweep, threads, seconds)
    finally:  # a closed pipe must not cost the files
        if options.csv:
            results.write_csv(options.csv, [result])
        if options.plot:
            axis = "ebn0_db" if options.ebn0 else "snr_db"
            bounds = _bounds(options.bounds, sweep.experiment, list(result.counts), axis)
            _plot(options.plot, result, bounds, axis)


def run(options: argparse.Namespace) -> int:
    experiment = Experiment.fitted(
        arguments.given(options, flags.LINK_FLAGS), arguments.given(options, flags.AIR_FLAGS))
    Threads(options.threads or 1).prepare(experiment)
    _check_outputs(options, experiment)
    with open_pool(options.scheduler, options.threads) as pool:
        sweep = Sweep(experiment, options.snr, options.frames, options.errors, options.out)
        started = time.perf_counter()
        try:
            return DONE if running.run_to_end([sweep], pool) else FAILED
        finally:  # the points that are complete are shown, whatever happened
            _present(options, sweep, pool.threads, time.perf_counter() - started)
