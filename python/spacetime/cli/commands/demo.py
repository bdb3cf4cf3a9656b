# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file through the flowgraph modem_loopback.grc, and checks the copy.

The receiver is told nothing of the channel: it finds each burst, and estimates timing, carrier and
fading. A packet with a bad CRC is missing from the copy. With --gui it opens one of the live
demos instead, and FILE is a picture for those that show one.
"""

import argparse
import filecmp
import math
import os
import stat
import tempfile
import time
from pathlib import Path
from typing import Any, Optional

from ... import Channel, Link, __version__, simd
from ..._formats.staging import StagedFile, check_targets
from ..._jobs import loopback, picture
from ..._words import flags, typed
from .. import arguments, live
from ..output import DONE, FAILED, print_json, say
from ..progress import stop_request

SUMMARY = "send a file through a MIMO channel, or open a live demo"
DEFAULT_SNR = 25.0

# The modem sizes its frames and picks its receiver itself, and its bursts have their own pulse.
LINK_FLAGS = flags.without(flags.LINK_FLAGS, "bits", *flags.OF_THE_RECEIVER)
CHANNEL_FLAGS = flags.without(flags.AIR_FLAGS, "pulse", "rolloff", "pilots")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="default: a picture, in BMP format")
    parser.add_argument(
        "--gui", choices=live.DEMOS, metavar="NAME", help="open a window: " + ", ".join(live.DEMOS))
    parser.add_argument(
        "--out", metavar="FILE", help="keep the copy; a damaged one replaces no existing file")
    parser.add_argument(
        "--snr", type=typed.snr_value, metavar="DB",
        help=f"per receive antenna (default: {DEFAULT_SNR:g}, or the live demo's own)")
    arguments.add_flags(parser, "link (by default 4x4 wstc)", LINK_FLAGS)
    arguments.add_flags(
        parser, "channel (by default Rayleigh fading, with carrier and clock offsets)",
        CHANNEL_FLAGS)


def _check_files(file: Optional[str], out: Optional[str]) -> None:
    if file is not None:
        if not stat.S_ISREG(os.stat(file).st_mode):
            raise ValueError(f"{file} must be a regular file, to be compared with its copy")
        open(file, "rb").close()
    if out is not None:
        if not os.path.basename(out) or (os.path.exists(out) and not os.path.isfile(out)):
            raise ValueError(f"--out {out} must name a regular file")
        check_targets([Path(out)], [Path(file)] if file else [])


def _send(link: Link, channel: Channel, snr: float, original: str,
          copy: StagedFile) -> dict[str, Any]:
    size = os.path.getsize(original)
    flowgraph = loopback.build(link, channel, original, str(copy.hidden))
    copy.reserve(size)  # a File Sink that meets a full disk leaves its flowgraph hanging
    flowgraph.set_snr(snr)
    started = time.perf_counter()
    loopback.run(flowgraph)
    received = copy.file.truncate(flowgraph.sink.nitems_read(0))
    return {
        "version": __version__,
        "flowgraph": loopback.EXAMPLE + ".grc",
        "link": {**{name: value for name, value in link.settings.items() if name in LINK_FLAGS},
                 "sps": channel.sps},
        "channel": channel.settings,
        "snr_db": snr,
        "simd": simd(),
        "seconds": time.perf_counter() - started,
        "bytes_sent": size,
        "bytes_received": received,
        "packets": math.ceil(size / flowgraph.packet_bytes),
        "packets_ok": flowgraph.demodulator.counts()["packets_ok"],
        "identical": filecmp.cmp(original, str(copy.hidden), shallow=False),
    }


def _amount(size: int, packets: int) -> str:
    return f"{size:,} byte{'s' * (size != 1)} in {packets:,} packet{'s' * (packets != 1)}"


def _print_report(report: dict[str, Any], options: argparse.Namespace) -> None:
    verdict = "identical" if report["identical"] else "NOT identical"
    speed = 8e-6 * report["bytes_sent"] / report["seconds"]
    say(f"Flowgraph: {report['flowgraph']}")
    say(f"Link:      {flags.as_flags(report['link'], LINK_FLAGS)}")
    say(f"Channel:   --snr {report['snr_db']:g} "
        f"{flags.as_flags(report['channel'], CHANNEL_FLAGS)}")
    say(f"Sent:      {_amount(report['bytes_sent'], report['packets'])}: "
        f"{options.file or 'a picture in BMP format'}")
    say(f"Arrived:   {_amount(report['bytes_received'], report['packets_ok'])}: {verdict}")
    say(f"Time:      {report['seconds']:.2f} s, {speed:.3g} Mbit/s (vector code: {report['simd']})")
    if report["out"]:
        say(f"Copy:      {report['out']}")
    elif options.out:
        say(f"Copy:      not kept, since it would replace {options.out}")
    else:
        say("Copy:      not kept; --out FILE keeps it")


def _open_window(options: argparse.Namespace) -> int:
    for name in (*arguments.given(options, LINK_FLAGS | CHANNEL_FLAGS), "out", "json"):
        if getattr(options, name) is not None and getattr(options, name) is not False:
            raise ValueError(f"{flags.flag_for(name)} does not apply to --gui; to change more, "
                             f"open demo_{options.gui}.grc in GNU Radio Companion")
    live.show(options.gui, options.file, options.snr)
    return DONE


def run(options: argparse.Namespace) -> int:
    if options.gui:
        return _open_window(options)
    snr = DEFAULT_SNR if options.snr is None else options.snr
    link, channel = loopback.set_up(
        arguments.given(options, LINK_FLAGS), arguments.given(options, CHANNEL_FLAGS))
    _check_files(options.file, options.out)

    with stop_request(at_once=True), tempfile.TemporaryDirectory() as scratch:
        original = options.file or os.path.join(scratch, "sent")
        if options.file is None:
            Path(original).write_bytes(picture.interference())
        target = Path(options.out or os.path.join(scratch, "copy"))
        with StagedFile(target) as copy:
            report = _send(link, channel, snr, original, copy)
            keep = options.out and (report["identical"] or not target.exists())
            if keep:
                copy.commit()

    report.update(file=options.file, out=options.out if keep else None)
    if options.json:
        print_json(report)
    else:
        _print_report(report, options)
    return DONE if report["identical"] else FAILED
