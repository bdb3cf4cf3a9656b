# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file in packets, to a radio or into a SigMF recording."""

import argparse
import contextlib
import itertools
import threading
from pathlib import Path
from typing import Any

from ... import Link, Modulator
from ..._formats.sigmf import BurstWriter
from ..._formats.staging import check_targets
from ..._formats.streams import BurstSink
from ..._formats.transfer import MAX_FRAMING_BYTES, MAX_PARITY, Splitter
from ..._words import flags, typed
from ...spacetime_python import MAX_PAYLOAD_BYTES
from .. import arguments, endpoints, radio_flags
from ..output import DONE, FAILED, complain, explain, print_json, say
from ..progress import progress_bar, stop_request

SUMMARY = "send a file to a radio or a recording"

_MAX_PACKET_BYTES = MAX_PAYLOAD_BYTES - MAX_FRAMING_BYTES
_LINK_FLAGS = flags.without(flags.LINK_FLAGS, *flags.NOT_FOR_BURSTS)


def _percent(text: str) -> float:
    if not 0 <= (value := typed.real_number(text.removesuffix("%"))) <= MAX_PARITY:
        raise typed.BadValue(f"{text} must be from 0 to {MAX_PARITY} per cent")
    return value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a file or a pipe")
    parser.add_argument("--to", required=True, metavar="WHERE", help="NAME.sigmf-meta or usrp:ARGS")
    parser.add_argument(
        "--packet-bytes", type=typed.whole_from(1, _MAX_PACKET_BYTES), default=1500, metavar="N",
        help="bytes of the file in each burst (default: %(default)s)")
    parser.add_argument(
        "--repeat", type=typed.whole_from(1), default=1, metavar="N",
        help="send the whole file N times, so that rx can fill its gaps (default: %(default)s)")
    parser.add_argument(
        "--parity", type=_percent, default=0, metavar="PERCENT",
        help="add so many packets, from which rx rebuilds lost ones; twice the share that may be "
             "lost is ample (default: %(default)s)")
    parser.add_argument(
        "--sps", type=typed.whole_number, metavar="N", help="samples per symbol (default: 2)")
    arguments.add_flags(parser, "link (each has a default for its scheme)", _LINK_FLAGS)
    radio_flags.add_flags(parser)


def _send(link: Link, modulator: Modulator, file: Splitter, repeat: int, sink: BurstSink,
          stop: threading.Event) -> dict[str, int]:
    """Returns how much went out before the end, or before it was asked to stop."""
    packets, samples, total = 0, 0, file.packets * repeat
    with progress_bar() as show:
        for payload in itertools.chain.from_iterable(itertools.repeat(file, repeat)):
            if stop.is_set():
                if isinstance(sink, BurstWriter):
                    raise KeyboardInterrupt  # half a recording must not replace a whole one
                break
            burst = modulator.modulate(link, payload)
            sink.write(burst)
            packets, samples = packets + 1, samples + burst.shape[1]
            show(f"{packets} of {total} packets", packets, total)
    rounds, rest = divmod(packets, file.packets)
    parity = rounds * file.parity_packets + max(rest - (file.packets - file.parity_packets), 0)
    return {"packets": packets, "parity_packets": parity, "samples": samples}


def _print_report(options: argparse.Namespace, report: dict[str, Any]) -> None:
    times = f", {options.repeat} times" if options.repeat > 1 else ""
    say(f"File:    {options.file}, {report['bytes']} bytes{times}")
    say(f"SHA-256: {report['sha256']}")
    say(f"Link:    {flags.as_flags(report['link'], flags.LINK_FLAGS)}")
    parity = f" ({report['parity_packets']} of parity)" if report["parity_packets"] else ""
    say(f"Sent:    {report['packets']} packets{parity}, {report['samples']} samples per antenna, "
        f"to {report['to']}")


def run(options: argparse.Namespace) -> int:
    link, modulator = Link(**arguments.given(options, _LINK_FLAGS)), Modulator(sps=options.sps)
    settings = {name: value for name, value in link.settings.items() if name in _LINK_FLAGS}
    settings["sps"] = modulator.sps
    sink = endpoints.sink(
        options, link.tx, f"gr_spacetime tx {flags.as_flags(settings, flags.LINK_FLAGS)}")
    paths = sink.paths if isinstance(sink, BurstWriter) else ()
    check_targets(paths, [options.file])

    file = Splitter(options.file, options.packet_bytes, options.parity)
    with file, contextlib.ExitStack() as outer:
        if (excess := file.longest - MAX_PAYLOAD_BYTES) > 0:
            raise ValueError(f"with --parity, --packet-bytes must be at most "
                             f"{options.packet_bytes - excess}")
        modulator.samples(link, file.longest)  # refuses a burst that is too long
        total, started = file.packets * options.repeat, False
        if isinstance(sink, BurstWriter):
            sink.check_room(total * modulator.samples(link, max(file.size // file.packets, 1)))
        # It covers a radio's set-up, and lasts until both files of a recording are in place.
        stop = outer.enter_context(stop_request())
        try:
            with sink:
                started = True
                sent = _send(link, modulator, file, options.repeat, sink, stop)
        except OSError as error:
            if not started:
                raise
            complain(explain(error))
            return FAILED

    finished, radio = sent["packets"] == total, {} if paths else sink.report()
    warnings = radio.pop("warnings", []) + ([] if finished else ["stopped early"])
    report = {**sent, "bytes": file.size, "sha256": file.sha256.hex(), "link": settings,
              "to": str(paths[0]) if paths else options.to, "warnings": warnings}
    for warning in warnings:
        complain(warning)
    if options.json:
        print_json(report if paths else {**report, "radio": radio})
    else:
        _print_report(options, report)
    return DONE if finished and not radio.get("failed") else FAILED
