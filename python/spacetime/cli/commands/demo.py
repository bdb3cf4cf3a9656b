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
import shutil
import stat
import tempfile
import time
from typing import Any, Optional

from ... import Channel, Link, __version__, simd
from .. import flags, live, loopback, picture
from ..output import DONE, FAILED, print_json, say
from ..progress import stop_request

SUMMARY = "send a file through a MIMO channel, or open a live demo"
DEFAULT_SNR = 25.0

# The modem sizes its frames and picks its receiver itself, and its bursts have their own pulse.
LINK_FLAGS = {name: flag for name, flag in flags.LINK_FLAGS.items()
              if name not in ("bits", "receiver", "survivors")}
CHANNEL_FLAGS = {name: flag for name, flag in flags.AIR_FLAGS.items()
                 if name not in ("pulse", "rolloff")}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="default: a picture, in BMP format")
    parser.add_argument(
        "--gui", choices=live.DEMOS, metavar="NAME", help="open a window: " + ", ".join(live.DEMOS))
    parser.add_argument(
        "--out", metavar="FILE", help="keep the copy; a damaged one replaces no existing file")
    parser.add_argument(
        "--snr", type=flags.snr_value, metavar="DB",
        help=f"per receive antenna (default: {DEFAULT_SNR:g}, or the live demo's own)")
    flags.add_flags(parser, "link (by default 4x4 wstc)", LINK_FLAGS)
    flags.add_flags(
        parser, "channel (by default Rayleigh fading, with carrier and clock offsets)",
        CHANNEL_FLAGS)


def _check_input(path: str) -> None:
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise ValueError(f"{path} must be a regular file, to be compared with its copy")
    open(path, "rb").close()


def _folder_for(out: str, original: Optional[str]) -> str:
    """Checks --out, and gives the folder in which a file can be renamed to it."""
    exists = os.path.exists(out)
    if not os.path.basename(out) or (exists and not os.path.isfile(out)):
        raise ValueError(f"--out {out} must name a regular file")
    if original and exists and os.path.samefile(out, original):
        raise ValueError(f"--out {out} is the file to be sent")
    if exists and not os.access(out, os.W_OK):
        raise ValueError(f"--out {out} is read-only")
    folder = os.path.dirname(os.path.realpath(out))
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise ValueError(f"--out {out} must be in a folder that exists and can be written")
    return folder


def _send(link: Link, channel: Channel, snr: float, original: str, copy: str) -> dict[str, Any]:
    size, folder = os.path.getsize(original), os.path.dirname(copy)
    if shutil.disk_usage(folder).free < size:
        raise ValueError(f"{os.path.dirname(folder)} has no room for a copy of {size:,} bytes")
    flowgraph = loopback.build(link, channel, original, copy)
    flowgraph.set_snr(snr)
    started = time.perf_counter()
    loopback.run(flowgraph)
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
        "bytes_received": os.path.getsize(copy),
        "packets": math.ceil(size / flowgraph.packet_bytes),
        "packets_ok": flowgraph.demodulator.counts()["packets_ok"],
        "identical": filecmp.cmp(original, copy, shallow=False),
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
    for name in (*flags.given(options, LINK_FLAGS | CHANNEL_FLAGS), "out", "json"):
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
        flags.given(options, LINK_FLAGS), flags.given(options, CHANNEL_FLAGS))
    if options.file is not None:
        _check_input(options.file)
    parent = None if options.out is None else _folder_for(options.out, options.file)

    scratch = tempfile.TemporaryDirectory(prefix=".gr_spacetime-", dir=parent)
    with stop_request(at_once=True), scratch as folder:
        original, copy = options.file or os.path.join(folder, "sent"), os.path.join(folder, "copy")
        if options.file is None:
            with open(original, "wb") as file:
                file.write(picture.interference())
        report = _send(link, channel, snr, original, copy)
        replaces = options.out and os.path.exists(options.out)
        keep = options.out and (report["identical"] or not replaces)
        if keep:
            if replaces:
                shutil.copymode(options.out, copy)
            os.replace(copy, os.path.realpath(options.out))

    report.update(file=options.file, out=options.out if keep else None)
    if options.json:
        print_json(report)
    else:
        _print_report(report, options)
    return DONE if report["identical"] else FAILED
