# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives a file from a radio or a recording. Each burst announces its own scheme and code."""

import argparse
import contextlib
import dataclasses
import os
from pathlib import Path
from typing import Any, Optional

from ..._arrays.modem import Demodulator
from ..._formats.staging import is_stream
from ..._formats.streams import SampleSource
from ..._formats.transfer import Assembler
from ..._jobs import diagnosis
from ..._jobs.reception import Reception
from ..._words import flags, typed
from ...spacetime_python import MODEM_TAPS
from .. import arguments, effort_flags, endpoints, radio_flags
from ..output import DONE, FAILED, complain, explain, print_json, say
from ..progress import progress_bar, stop_request

SUMMARY = "receive a file from a radio or a recording"

_RANGES_SHOWN = 12
_TABLE_FLAGS = {name: flags.LINK_FLAGS[name] for name in flags.TABLES}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    count = typed.whole_number
    parser.add_argument(
        "--from", dest="sources", required=True, nargs="+", action="extend", metavar="WHERE",
        help="usrp:ARGS; a SigMF recording, collection or archive; or a raw file per antenna")
    parser.add_argument("--out", type=Path, metavar="FILE", help="without it, rx only checks")
    parser.add_argument("--tx", type=count, metavar="N", help="the sender's antennas (default: 2)")
    parser.add_argument("--rx", type=count, metavar="N", help="insist on this many channels")
    parser.add_argument("--sps", type=count, metavar="N", help="samples per symbol (default: 2)")
    parser.add_argument(
        "--duration", type=typed.positive_number, metavar="SECONDS",
        help="of samples to take at most")
    parser.add_argument(
        "--datatype", metavar="TYPE",
        help="of raw files: cf32_le (the default), ci16_le, ci8, cu8 ...")
    parser.add_argument("--record", metavar="NAME", help="store what is heard as NAME.sigmf-meta")
    parser.add_argument(
        "--log-channels", type=Path, metavar="FILE",
        help="store each packet's channel as a .npy file, which sim --channel replays")
    parser.add_argument(
        "--log-taps", type=typed.whole_from(1, MODEM_TAPS), metavar="N",
        help="taps to log, a symbol apart (default: 1)")
    effort_flags.add_flags(parser)
    arguments.add_flags(parser, "the sender's own tables, which the air only names", _TABLE_FLAGS)
    radio_flags.add_flags(parser)


def _demodulator(options: argparse.Namespace, source: Optional[SampleSource] = None) -> Demodulator:
    tables = arguments.given(options, flags.TABLES)
    return Demodulator(tx=options.tx, rx=source.channels if source else None, sps=options.sps,
                       **tables, **effort_flags.settings(options, source))


def _open(options: argparse.Namespace, source: SampleSource, file: Assembler,
          files: contextlib.ExitStack) -> Reception:
    if options.rx not in (None, source.channels):
        raise ValueError(f"--rx is {options.rx}, but the source has {source.channels} channels")
    reception = Reception(source, _demodulator(options, source), file, options.duration)
    reception.open_outputs(
        files, out=options.out, log_channels=options.log_channels, log_taps=options.log_taps or 1,
        record=options.record, frequency=options.freq)
    return reception


def _check(options: argparse.Namespace) -> None:
    if options.log_channels and options.log_channels.suffix.lower() != ".npy":
        raise ValueError(f"--log-channels is {options.log_channels}, but must end in .npy")
    if options.log_taps is not None and not options.log_channels:
        raise ValueError("--log-taps needs --log-channels")
    if options.out and is_stream(options.out, 1) and not options.out.samefile(os.devnull):
        raise ValueError(f"--out is {options.out}, where the report goes; name another file")
    _demodulator(options)  # refuses bad values before a radio is opened


def _print_file(report: dict[str, Any]) -> None:
    if report["resumed_bytes"]:
        say(f"Resumed: {report['resumed_bytes']} bytes that an earlier run kept")
    if report["recovered_bytes"]:
        say(f"Parity:  rebuilt {report['recovered_bytes']} bytes")
    if report["complete"]:
        place = f", in {report['path']}" if report["path"] else "; --out FILE would store it"
        say(f"File:    complete, {report['bytes']} bytes{place}")
        say(f"SHA-256: {report['sha256']}")
    elif report["bytes"] is None:
        say("File:    nothing arrived")
    elif report["sha256"] or report["missing_bytes"] is None:
        say(f"File:    {report['bytes']} bytes, which could NOT BE STORED")
    else:
        fault = (f"{report['missing_bytes']} of {report['bytes']} bytes are missing"
                 if report["missing_bytes"] else "all bytes arrived, but the hash is wrong")
        say(f"File:    INCOMPLETE, {fault}")
        if ranges := report["missing"]:
            shown = ", ".join(f"{start}-{end - 1}" for start, end in ranges[:_RANGES_SHOWN])
            more = " ... (--json lists more)" if len(ranges) > _RANGES_SHOWN else ""
            say(f"Missing: bytes {shown}{more}")
        if report["path"]:
            say(f"Kept:    {report['path']}; the same --out takes it up, and tx --parity "
                "prevents gaps")


def _print_report(report: dict[str, Any]) -> None:
    faults = {"packets_bad": "with a bad CRC", "headers_bad": "with a bad header",
              "broken": "cut short"}
    counts = [f"{report[name]} {text}" for name, text in faults.items() if report[name]]
    gaps = f"; gaps in the samples: {report['gaps']}" if report["gaps"] else ""
    say(f"Packets: {', '.join([str(report['packets_ok']) + ' good', *counts])}{gaps}")
    if report["snr_db"] is not None:
        link = {name: value for name, value in report["link"].items() if name != "bits"}
        say(f"Link:    {flags.as_flags(link, flags.LINK_FLAGS)}")
        offset = (f"{report['cfo']:+.5f} cycles per sample" if report["cfo_hz"] is None
                  else f"{round(report['cfo_hz']):+d} Hz")
        say(f"Signal:  SNR {report['snr_db']:.1f} dB, carrier offset {offset}, "
            f"EVM {100 * report['evm']:.1f} %")
    for row in report["cause_details"]:
        say(f"Cause:   {diagnosis.finding(row, report['bursts_lost'])}")
        say(f"Cure:    {row['cure']}")
    if report["recording"]:
        say(f"Heard:   {report['recording']}")
    _print_file(report)


def run(options: argparse.Namespace) -> int:
    _check(options)
    source = endpoints.source(options, options.sources, options.datatype)
    failures, started = [], False
    with contextlib.ExitStack() as outer:
        file = outer.enter_context(Assembler(options.out))
        stop = outer.enter_context(stop_request())  # a radio is not left half set up
        try:
            with contextlib.ExitStack() as files, source:
                reception = _open(options, source, file, files)
                started = True
                if reception.live:
                    complain(f"Listening on {source.channels} channels at "
                             f"{options.freq / 1e6:.9g} MHz; Ctrl-C ends it")
                with progress_bar() as show:
                    reception.run(stop, show)
        except OSError as error:  # a radio or a disk that fails must not cost what has arrived
            if not started:
                raise
            failures.append(explain(error))
        try:
            file.finish()
        except OSError as error:
            failures.append(explain(error))

    outcome, report = dataclasses.asdict(file.outcome), reception.report()
    warnings = [*report.pop("warnings"), *outcome.pop("warnings"), *dict.fromkeys(failures)]
    if options.json:  # else the report itself has them
        warnings += diagnosis.advice(report)
    report = {**outcome, **report, "warnings": warnings}
    for warning in warnings:
        complain(warning)
    if options.json:
        print_json(report)
    else:
        _print_report(report)
    return DONE if report["complete"] and not failures else FAILED
