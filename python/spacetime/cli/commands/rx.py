# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives a file from a radio or a recording. Each burst announces its own scheme and code."""

import argparse
import contextlib
import dataclasses
import os
import threading
from pathlib import Path
from typing import Any, Iterator, Optional

from ... import _sigmf
from ..._modem import Demodulator, Packet
from ..._staging import StagedFile, check_targets, is_stream
from ..._streams import Chunk, SampleSource
from ..._transfer import Assembler
from ...spacetime_python import MODEM_TAPS
from .. import endpoints, flags, radio_flags, typed
from ..output import DONE, FAILED, complain, explain, print_json, say
from ..progress import progress_bar, stop_request
from ..reception import ChannelLog, Quality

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
    flags.add_flags(parser, "the sender's own tables, which the air only names", _TABLE_FLAGS)
    radio_flags.add_flags(parser)


def _make_demodulator(options: argparse.Namespace, rx: Optional[int] = None) -> Demodulator:
    return Demodulator(tx=options.tx, rx=rx, sps=options.sps, **flags.given(options, _TABLE_FLAGS))


def _check(options: argparse.Namespace) -> None:
    if options.log_channels and options.log_channels.suffix.lower() != ".npy":
        raise ValueError(f"--log-channels is {options.log_channels}, but must end in .npy")
    if options.log_taps is not None and not options.log_channels:
        raise ValueError("--log-taps needs --log-channels")
    if options.out and is_stream(options.out, 1) and not options.out.samefile(os.devnull):
        raise ValueError(f"--out is {options.out}, where the report goes; name another file")
    _make_demodulator(options)  # refuses bad values before a radio is opened


class _Receiver:
    """Takes an open source's samples to the file, the recording and the channel log."""

    def __init__(self, options: argparse.Namespace, source: SampleSource, file: Assembler) -> None:
        self._options, self._source, self._file = options, source, file
        self._recording = source if isinstance(source, _sigmf.Reader) else None
        if options.rx not in (None, source.channels):
            raise ValueError(f"--rx is {options.rx}, but the source has {source.channels} channels")
        self._demodulator = _make_demodulator(options, source.channels)
        self._quality = Quality()
        self._recorder: Optional[_sigmf.Recorder] = None
        self._log: Optional[ChannelLog] = None
        self._gaps = 0
        self._limit: Optional[int] = None
        if options.duration:
            if not source.sample_rate:
                raise ValueError("--duration needs a sample rate, and the recording states none; "
                                 "give --samp-rate")
            self._limit = round(options.duration * source.sample_rate)

    def open_outputs(self, files: contextlib.ExitStack) -> None:
        options, source = self._options, self._source
        record = _sigmf.pair_paths(options.record) if options.record else ()
        check_targets((options.out, options.log_channels, *record),
                      self._recording.paths if self._recording else ())
        if options.log_channels:
            staged = files.enter_context(StagedFile(options.log_channels))
            self._log = ChannelLog(
                staged, source.channels, self._demodulator.tx, options.log_taps or 1)
            files.callback(self._log.commit)
        if options.record:
            frequency = options.freq
            if frequency is None and self._recording:
                frequency = self._recording.frequency
            self._recorder = files.enter_context(
                _sigmf.Recorder(options.record, source.channels, source.sample_rate, frequency))

    def _chunks(self) -> Iterator[Chunk]:
        """As far as --duration, in which lost samples count too."""
        left = self._limit
        for samples, lost in self._source:
            if left is not None:
                left -= lost or 0
                samples = samples[:, :max(left, 0)]
                left -= samples.shape[1]
            yield Chunk(samples, lost)
            if left is not None and left <= 0:
                return

    def _take(self, packets: list[Packet]) -> None:
        for packet in packets:
            self._quality.add(packet)
            if self._log:
                self._log.add(packet)
            if packet.crc_ok:
                self._file.add(packet.payload)

    def run(self, stop: threading.Event) -> None:
        """A recording is read to its end even if the file is complete, so that all bursts count."""
        if not self._recording:
            complain(f"Listening on {self._source.channels} channels at "
                     f"{self._options.freq / 1e6:.9g} MHz; Ctrl-C ends it")
        with progress_bar() as show:
            for chunk in self._chunks():
                if chunk.lost != 0:
                    self._gaps += 1
                    self._take(self._demodulator.flush())
                self._take(self._demodulator.demodulate(chunk.samples))
                if self._recorder:
                    self._recorder.write(chunk)
                if self._file.outcome.complete and not self._recording:
                    return  # a burst under way is not wanted, so it does not count as cut short
                if stop.is_set():
                    break
                counts, snr = self._demodulator.counts, self._quality.snr_db
                text = f"{counts['packets_ok']} packets" + (f", SNR {snr:.1f} dB" if snr else "")
                if self._recording:
                    show(text, counts["samples"], self._recording.length)
                else:
                    show(text, *self._file.progress)
        self._take(self._demodulator.flush())

    def _warnings(self) -> Iterator[str]:
        counts, demodulator = self._demodulator.counts, self._demodulator
        if counts["bad_samples"]:
            yield f"samples that were not finite, and were taken as zero: {counts['bad_samples']}"
        if counts["unsupported"]:
            yield (f"bursts of an unknown link: {counts['unsupported']}; give the sender's "
                   "--trellis or --dispersion, or use its version of gr-spacetime")
        if not counts["samples"]:
            yield "no samples were taken"
        elif not counts["packets_ok"] + counts["packets_bad"] + counts["unsupported"]:
            raw = self._recording and self._recording.raw
            also = ", and that --datatype is right" if raw else ""
            yield (f"no packets in {counts['samples']} samples; check that the sender has "
                   f"--tx {demodulator.tx} and --sps {demodulator.sps}{also}")
        yield from self._quality.advice()

    def report(self) -> dict[str, Any]:
        source = dict(self._source.report())
        recorded = self._recorder.report() if self._recorder else {}
        return {
            **self._demodulator.counts,
            "gaps": self._gaps,
            **self._quality.report(self._source.sample_rate),
            "recording": recorded["path"] if recorded.get("samples") else None,
            "warnings": [*source.pop("warnings", []), *self._warnings()],
            **({} if self._recording else {"radio": source}),
        }


def _print_file(report: dict[str, Any]) -> None:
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
            say(f"Kept:    {report['path']}; tx --repeat fills gaps")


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
                receiver = _Receiver(options, source, file)
                receiver.open_outputs(files)
                started = True
                receiver.run(stop)
        except OSError as error:  # a radio or a disk that fails must not cost what has arrived
            if not started:
                raise
            failures.append(explain(error))
        try:
            file.finish()
        except OSError as error:
            failures.append(explain(error))

    outcome, report = dataclasses.asdict(file.outcome), receiver.report()
    warnings = [*report.pop("warnings"), *outcome.pop("warnings"), *dict.fromkeys(failures)]
    report = {**outcome, **report, "warnings": warnings}
    for warning in warnings:
        complain(warning)
    if options.json:
        print_json(report)
    else:
        _print_report(report)
    return DONE if report["complete"] and not failures else FAILED
