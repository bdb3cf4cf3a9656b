# SPDX-License-Identifier: GPL-3.0-or-later
"""Overlays the result files of sim in one picture, with 95 % intervals, or exports them as CSV."""

import argparse
from pathlib import Path

from ..._formats.staging import check_targets
from ..._formats.text import about
from ..._plots import results
from ..._plots.overlay import overlay
from ..._sweep import read_result
from ..._words import typed
from ..._words.stored import check_settings
from .. import arguments, plot_measured
from ..output import DONE, print_json

SUMMARY = "draw or export result files"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="RESULT",
                        help="from sim --out or compare --out")
    parser.add_argument(
        "--out", type=arguments.picture_path, metavar="FILE", help="a .png, .svg or .pdf picture")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="a table with a row per point")
    parser.add_argument("--ber", action="store_true", help="draw bit errors, not word errors")
    parser.add_argument("--ebn0", action="store_true", help="draw against Eb/N0, not the SNR")
    parser.add_argument(
        "--bounds", nargs="?", const="", metavar="NAME,...",
        help="draw theory too: the curves that suit each link and the axis, or those named")
    parser.add_argument("--title", metavar="TEXT", help="default: the link, if all files share it")
    parser.add_argument(
        "--label", action="append", metavar="TEXT",
        help="once for each file, in order (default: the settings in which they differ)")


def _check_outputs(options: argparse.Namespace) -> None:
    if not (options.out or options.csv):
        raise ValueError("give --out for a picture, or --csv for a table")
    if options.bounds is not None and not options.out:
        raise ValueError("--bounds needs --out")
    check_targets((options.out, options.csv), options.files)
    if options.label and len(options.label) != len(options.files):
        raise ValueError(f"there are {len(options.files)} files, but {len(options.label)} --label")


def run(options: argparse.Namespace) -> int:
    _check_outputs(options)
    if plot_measured.run(options):
        return DONE
    stored = [read_result(path) for path in options.files]
    for path, result in zip(options.files, stored):
        if not result.counts:
            raise ValueError(f"{path} has no points yet")
        with about(str(path)):
            check_settings(result)
    labels = results.describe(stored)[2]
    if len(set(labels)) < len(labels) or not all(labels):
        labels = [f"{path} {label}".strip() for path, label in zip(options.files, labels)]
    labels = options.label or labels
    if options.csv:
        results.write_csv(options.csv, stored)
    if options.out:
        bounds = options.bounds is not None and (typed.names(options.bounds) or True)
        overlay(list(zip(labels, stored)), options.out, options.ber, options.ebn0, bounds,
                options.title)
    if options.json:
        print_json({"curves": [{"label": label, "points": result.as_json()["points"]}
                               for label, result in zip(labels, stored)]})
    return DONE
