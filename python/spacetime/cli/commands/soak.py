# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends small packets of all schemes through one demodulator, with fades, gaps and garbage.

It fails if a wrong payload passes its CRC, if a clean packet is missed after the disturbances, or
if memory grows in the second half of the run.
"""

import argparse
import dataclasses
import time

from ..._jobs.soak import Soak
from ..._words import typed
from ..output import DONE, FAILED, complain, print_json, say
from ..progress import progress_bar, stop_request

SUMMARY = "test the modem's endurance"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, least, default, text in [
            ("--packets", 1, 1_000_000, "to send"), ("--tx", 1, 2, "transmit antennas"),
            ("--rx", 1, 2, "receive antennas"), ("--seed", 0, 0, "of all random choices")]:
        parser.add_argument(flag, type=typed.whole_from(least), default=default, metavar="N",
                            help=text + " (default: %(default)s)")


def run(options: argparse.Namespace) -> int:
    soak = Soak(options.tx, options.rx, options.seed)
    tally, start = soak.tally, time.process_time()
    with stop_request() as stop, progress_bar() as show:
        soak.run(options.packets, stop,
                 lambda: show(f"{tally.delivered} delivered", tally.packets, options.packets))
    seconds, counts = time.process_time() - start, soak.demodulator.counts
    if options.json:
        print_json({**dataclasses.asdict(tally), "cpu_seconds": seconds, "counts": counts})
    else:
        say(f"{tally.packets} packets in {seconds:.0f} s of CPU, {tally.disturbed} disturbed: "
            f"{tally.delivered} delivered, {tally.wrong} wrong")
        say(", ".join(f"{name} {count}" for name, count in counts.items()))
        say(f"Longest call {tally.longest_call_ms:.0f} ms; memory {tally.halfway_mb:.1f} MB "
            f"halfway, {tally.final_mb:.1f} MB at the end")
    for fault in tally.faults():
        complain(fault)
    return FAILED if tally.faults() or stop.is_set() else DONE
