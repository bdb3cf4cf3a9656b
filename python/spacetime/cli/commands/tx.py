# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file in packets, to a radio or into a SigMF recording."""

import argparse
import errno
import itertools
import os
import shutil
from pathlib import Path
from typing import Any

from ... import Link, _sigmf
from ..._modem import Modulator
from ..._streams import BurstSink
from ..._transfer import MAX_FRAMING_BYTES, Splitter
from .. import endpoints, flags, radio_flags
from ..output import DONE, FAILED, complain, explain, print_json, say
from ..progress import progress_bar, stop_request

SUMMARY = "send a file to a radio or a recording"

_MAX_PACKET_BYTES = 65535 - MAX_FRAMING_BYTES
_LINK_FLAGS = {
    name: flag for name, flag in flags.LINK_FLAGS.items() if name not in flags.NOT_FOR_BURSTS}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    count = flags.whole_number
    parser.add_argument("file", type=Path, metavar="FILE", help="a file or a pipe")
    parser.add_argument("--to", required=True, metavar="WHERE", help="NAME.sigmf-meta or usrp:ARGS")
    parser.add_argument(
        "--packet-bytes", type=count, default=1500, metavar="N",
        help="bytes of the file in each burst (default: %(default)s)")
    parser.add_argument(
        "--repeat", type=count, default=1, metavar="N",
        help="send the whole file N times, so that rx can fill its gaps (default: %(default)s)")
    parser.add_argument("--sps", type=count, metavar="N", help="samples per symbol (default: 2)")
    flags.add_flags(parser, "link (each has a default for its scheme)", _LINK_FLAGS)
    radio_flags.add_flags(parser)


def _check(options: argparse.Namespace) -> None:
    if not 1 <= options.packet_bytes <= _MAX_PACKET_BYTES:
        raise ValueError(
            f"--packet-bytes is {options.packet_bytes}, but must be from 1 to {_MAX_PACKET_BYTES}")
    if not 1 <= options.repeat < 2**63:
        raise ValueError(f"--repeat is {options.repeat}, but must be from 1 to 2^63")
    if endpoints.radio_address(options.to) is None:
        endpoints.check_recording_flags(options)
        endpoints.refuse_overlap([options.file], _sigmf.pair_paths(options.to))


def _check_room(path: Path, size: int) -> None:
    """A recording is far larger than its file: say so before the disk is full."""
    free = shutil.disk_usage(Path(os.path.realpath(path)).parent).free
    if size > free:
        reason = f"the recording needs {size / 1e6:.0f} MB, but only {free / 1e6:.0f} MB are free"
        raise OSError(errno.ENOSPC, reason, str(path))


def _send(options: argparse.Namespace, link: Link, modulator: Modulator, file: Splitter,
          sink: BurstSink, report: dict[str, Any]) -> bool:
    """Counts in `report` as it goes. Returns False if it was asked to stop."""
    total = file.packets * options.repeat
    with stop_request() as stop, progress_bar() as show:
        for payload in itertools.chain.from_iterable(itertools.repeat(file, options.repeat)):
            if stop.is_set():
                return False
            burst = modulator.modulate(link, payload)
            sink.write(burst)
            report["packets"] += 1
            report["samples"] += burst.shape[1]
            show(f"{report['packets']} of {total} packets", report["packets"], total)
    return True


def _print_report(options: argparse.Namespace, report: dict[str, Any]) -> None:
    times = f", {options.repeat} times" if options.repeat > 1 else ""
    say(f"File:    {options.file}, {report['bytes']} bytes{times}")
    say(f"SHA-256: {report['sha256']}")
    say(f"Link:    {flags.as_flags(report['link'], flags.LINK_FLAGS)}")
    say(f"Sent:    {report['packets']} packets, {report['samples']} samples per antenna, "
        f"to {report['to']}")


def run(options: argparse.Namespace) -> int:
    _check(options)
    link, modulator = Link(**flags.given(options, _LINK_FLAGS)), Modulator(sps=options.sps)
    settings = {name: value for name, value in link.settings.items() if name in _LINK_FLAGS}
    settings["sps"] = modulator.sps
    address = endpoints.radio_address(options.to)

    with Splitter(options.file, options.packet_bytes) as file:
        modulator.samples(link, min(options.packet_bytes, file.size) + MAX_FRAMING_BYTES)
        report = {"packets": 0, "samples": 0, "bytes": file.size, "sha256": file.sha256.hex(),
                  "link": settings, "to": options.to}
        sink: BurstSink
        if address is None:
            description = f"gr_spacetime tx {flags.as_flags(settings, flags.LINK_FLAGS)}"
            sink = _sigmf.BurstWriter(
                options.to, link.tx, options.samp_rate, options.freq, description)
            report["to"] = str(_sigmf.pair_paths(options.to)[0])
        else:
            sink = radio_flags.burst_sink(address, options, link.tx)
        opened = False
        try:
            with sink:
                opened = True
                if address is None:
                    burst = modulator.samples(link, max(file.size // file.packets, 1))
                    _check_room(_sigmf.pair_paths(options.to)[1],
                                8 * link.tx * burst * file.packets * options.repeat)
                finished = _send(options, link, modulator, file, sink, report)
                if not finished and address is None:
                    raise KeyboardInterrupt  # half a recording must not replace a whole one
        except OSError as error:
            if not opened:
                raise
            complain(explain(error))
            return FAILED

    radio = {} if address is None else sink.report()
    report["warnings"] = radio.pop("warnings", []) + ([] if finished else ["stopped early"])
    if address is not None:
        report["radio"] = radio
    for warning in report["warnings"]:
        complain(warning)
    if options.json:
        print_json(report)
    else:
        _print_report(options, report)
    return DONE if finished and not radio.get("failed") else FAILED
