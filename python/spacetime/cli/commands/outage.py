# SPDX-License-Identifier: GPL-3.0-or-later
"""The probability that a fading channel carries less than a rate: the least word error rate of any
long code. Without --scheme and --mod it is that of the channel itself, with Gaussian inputs."""

import argparse
import math
from typing import Any, Optional

from ... import Channel, Link, __version__, theory
from ..._sweep import Experiment
from ..._words import flags, typed
from .. import arguments
from ..output import DONE, print_json, print_table, say
from ..theory_flags import AIR_FLAGS, SENDER_FLAGS, add_effort, warn_of_idle

SUMMARY = "outage probability and capacity of a channel"

WITHOUT_SCHEME = ("tx", "rx", "sps", "mod")
OF_THE_FRAME = ("bits", "words", "labels", "delay", "block", "depth", "guard")
OF_THE_CODE = ("code", "puncture", "termination", "trellis", "alist")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rate", type=typed.real_number, metavar="X",
        help="bits per channel use (default with --scheme: the link's nominal rate)")
    parser.add_argument(
        "--snr", type=typed.snr_list, default="0:2:20", metavar="DB",
        help="per receive antenna: 7, or 4,6,8, or -2:1:8 (default: %(default)s)")
    parser.add_argument(
        "--approximation", metavar="NAME",
        help="of the information of --mod: exact (the default), mfb, wmf or mmse")
    parser.add_argument("--capacity", action="store_true", help="add the mean mutual information")
    parser.add_argument(
        "--water-filling", action="store_true",
        help="the transmitter knows the channel, and spreads its power over the eigenmodes")
    add_effort(parser)
    arguments.add_flags(
        parser, "inputs (--scheme adds its design or precoder to the channel; without --mod they "
        "are Gaussian)", SENDER_FLAGS)
    arguments.add_flags(parser, "channel (by default flat Rayleigh fading)", AIR_FLAGS)


def _link_and_channel(options: argparse.Namespace) -> tuple[Optional[Link], Channel]:
    sender, air = arguments.given(options, SENDER_FLAGS), arguments.given(options, AIR_FLAGS)
    if options.scheme is not None:
        fitted = Experiment.fitted(sender, air)
        return fitted.link, fitted.channel
    for name in sender:
        if name not in WITHOUT_SCHEME:
            raise ValueError(f"{flags.as_flags({name: sender[name]}, SENDER_FLAGS)} needs --scheme")
    if options.rate is None:
        raise ValueError("give --rate, in bits per channel use, or a --scheme that has one")
    return None, Channel(tx=options.tx, rx=options.rx, sps=options.sps, **air)


def _print_report(report: dict[str, Any], label: str) -> None:
    channel = report["channel"]
    say(f"Channel: --tx {channel['tx']} --rx {channel['rx']} {flags.as_flags(channel, AIR_FLAGS)}")
    say(label[0].upper() + label[1:])
    say()
    columns = {
        "snr_db": ("SNR dB", ".2f"), "ebn0_db": ("Eb/N0 dB", ".2f"), "outage": ("outage", ".3e"),
        "standard_error": ("standard error", ".1e"), "capacity": ("capacity", ".3f")}
    keys = list(report["points"][0])
    print_table(
        [columns[key][0] for key in keys],
        ([format(point[key], columns[key][1]) for key in keys] for point in report["points"]))


def run(options: argparse.Namespace) -> int:
    link, channel = _link_and_channel(options)
    rate = link.nominal_rate if link and options.rate is None else options.rate
    inputs = {"mod": options.mod, "approximation": options.approximation, "effort": options.effort,
              "water_filling": options.water_filling}
    curve = theory.outage(channel, rate, options.snr, link=link, **inputs)
    points = [
        {"snr_db": snr, "ebn0_db": snr - 10 * math.log10(rate), "outage": value,
         "standard_error": standard_error}
        for snr, value, standard_error in zip(options.snr, curve.values, curve.standard_errors)]
    if options.capacity:
        for point, bits in zip(
                points, theory.capacity(channel, options.snr, link=link, **inputs).values):
            point["capacity"] = bits
    report = {"version": __version__, "link": link and link.settings, "channel": channel.settings,
              "rate": rate, **inputs, "points": points}
    warn_of_idle(options, OF_THE_FRAME, "outage is that of endless frames with the best code")
    if options.rate is not None:
        warn_of_idle(options, OF_THE_CODE, "the code only sets the rate, and --rate is given")
    if options.json:
        print_json(report)
    else:
        _print_report(report, curve.label)
    return DONE
