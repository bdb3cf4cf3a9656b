# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives a file from a radio or a recording. Each burst announces its own scheme and code."""

import argparse
import contextlib
import dataclasses
import os
import threading
from pathlib import Path
from typing import Any, Optional

from ..._arrays.modem import Demodulator
from ..._formats.recordings import Reader
from ..._formats.staging import is_stream
from ..._formats.streams import SampleSource
from ..._formats.transfer import Assembler
from ..._jobs import diagnosis, verdict
from ..._jobs.channel_survey import ChannelSurvey
from ..._jobs.reading import Reading
from ..._jobs.reception import Reception
from ..._jobs.records import Records
from ..._jobs.second_look import SecondLook, Trial
from ..._plots import run_plot
from ..._words import flags, typed
from .. import arguments, effort_flags, endpoints, radio_flags, reading_flags, record_flags
from ..output import DONE, FAILED, complain, explain, print_json, say
from ..progress import progress_bar, stop_request

SUMMARY = "receive a file from a radio or a recording"

_RANGES_SHOWN = 12
_TABLE_FLAGS = {name: flags.LINK_FLAGS[name] for name in flags.TABLES}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from", dest="sources", required=True, nargs="+", action="extend", metavar="WHERE",
        help="usrp:ARGS; or recordings (SigMF, WAV, .npy, GNU Radio's, raw); - is standard input")
    parser.add_argument("--out", type=Path, metavar="FILE", help="without it, rx only checks")
    parser.add_argument(
        "--duration", type=typed.positive_number, metavar="SECONDS",
        help="of samples to take at most")
    parser.add_argument(
        "--plot", type=arguments.picture_path, metavar="FILE",
        help="draw the bursts, the delay profile and the capacity as .png, .svg or .pdf")
    effort_flags.add_flags(parser)
    reading_flags.add_flags(parser)
    record_flags.add_flags(parser)
    arguments.add_flags(parser, "the sender's own tables, which the air only names", _TABLE_FLAGS)
    radio_flags.add_flags(parser)


def _demodulator(options: argparse.Namespace, reading: Reading,
                 source: Optional[SampleSource] = None) -> Demodulator:
    """Without a source, it serves to check the flags."""
    rate = source.sample_rate if source else options.samp_rate
    if not source and not rate:
        reading = reading._replace(symbol_rate=None, offset=0.0)
    return Demodulator(rx=source.channels if source else None,
                       **arguments.given(options, flags.TABLES),
                       **effort_flags.settings(options, source) | reading.keywords(rate))


def _check(options: argparse.Namespace) -> None:
    record_flags.wishes(options)
    for flag, path in ("--out", options.out), ("--log", options.log):
        if path and is_stream(path, 1) and not path.samefile(os.devnull):
            raise ValueError(f"{flag} is {path}, where the report goes; name another file")
    _demodulator(options, reading_flags.given(options))  # before a radio is opened


class _Run:
    """Receives once; and once more, if a second look finds a better way to read a recording."""

    def __init__(self, options: argparse.Namespace, file: Assembler, stop: threading.Event) -> None:
        self._options, self._file, self._stop = options, file, stop
        self._notes: list[str] = []
        self._unused: Optional[Trial] = None  # a better reading that could not be applied
        self._looked = False
        self.failures: list[str] = []

    def _centre(self, source: SampleSource, reading: Reading) -> tuple[Reading, Optional[float]]:
        """With the offset that --freq implies; and the frequency for --record."""
        given, offset = self._options.freq, reading_flags.stated_offset(self._options, source)
        stated = source.frequency if isinstance(source, Reader) else None
        if offset and not (source.sample_rate and abs(offset) < source.sample_rate / 2):
            self._notes.append(
                f"--freq is {given:.9g}, and the recording's centre frequency {stated:.9g}; the "
                "samples are not shifted, since "
                + ("it lies outside their band" if source.sample_rate else "their rate is unknown"))
            return reading, given
        shifted = reading._replace(offset=offset or reading.offset)
        return shifted, given if stated is None else stated

    def _receive(self, better: Optional[Reading] = None) -> None:
        options, started = self._options, False
        reading = better or reading_flags.given(options)
        source = endpoints.source(options, options.sources, reading.datatype, channels=reading.rx,
                                  sure=reading.datatype != options.datatype, stop=self._stop)
        try:
            with contextlib.ExitStack() as files, source:
                if not better:
                    reading_flags.check(options, source)
                    reading, self._frequency = self._centre(source, reading)
                demodulator = _demodulator(options, reading, source)
                self._reception = Reception(source, demodulator, self._file, reading,
                                            options.duration)
                if options.json or options.plot:
                    self._reception.survey = ChannelSurvey(
                        reading.tx, source.channels, reading.period(source.sample_rate),
                        source.sample_rate)
                self._records = Records(files, source, reading.tx,
                                        record_flags.wishes(options, self._frequency),
                                        (options.out, options.plot))
                started = True
                if not isinstance(source, Reader):
                    complain(f"Listening on {source.channels} channels at "
                             f"{options.freq / 1e6:.9g} MHz; Ctrl-C ends it")
                with progress_bar() as show:
                    self._reception.run(self._records, self._stop, show)
        except OSError as error:  # a radio or a disk that fails must not cost what has arrived
            if not (started or better):
                raise
            self.failures.append(explain(error))

    def receive(self) -> None:
        self._receive()
        options, first = self._options, self._reception
        source, tables = first.source, arguments.given(options, flags.TABLES)
        if not first.poor or self._file.outcome.complete and not isinstance(source, Reader):
            return
        trial = None
        with contextlib.suppress(KeyboardInterrupt):  # it must not cost what has arrived
            trial = SecondLook(source, first.excerpt, first.reading, tables).search()
            self._looked = True
        if not trial:
            return
        repeatable = (isinstance(source, Reader) and not source.piped and not self._stop.is_set()
                      and not self.failures and (not options.log or options.log.is_file()))
        unwanted = reading_flags.contradicts(options, trial.reading, first.reading)
        applied = repeatable and not unwanted
        self._notes.append(verdict.cure(trial, first.reading, source.sample_rate, applied))
        if applied:
            self._receive(trial.reading)
        else:
            self._unused = trial

    def report(self) -> dict[str, Any]:
        """After the file's finish()."""
        report = self._reception.report(self._records)
        report["warnings"] += self._notes
        if self._unused:  # they were judged from samples that were misread
            report.update(causes=[], cause_details=[])
        elif self._looked and self._reception.poor:
            report["warnings"] += verdict.sightings(self._reception, report)
            report["warnings"] += verdict.stated_lag(self._reception)
        return report

    def draw(self, report: dict[str, Any]) -> None:
        reception, source = self._reception, self._reception.source
        if self._options.plot and (survey := reception.survey):
            drawn = run_plot.Run(survey.bursts, survey.profile,
                                 reception.reading.period(source.sample_rate), source.sample_rate,
                                 report)
            title = "No packets" if not report["link"] else (
                "{tx}\N{MULTIPLICATION SIGN}{rx} {scheme}, {mod}: {good} good packets".format(
                    **report["link"], rx=source.channels, good=report["packets_ok"]))
            run_plot.draw(self._options.plot, drawn, title)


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
    if report["replay"]:
        say(f"Replay:  gr_spacetime sim {report['replay']}")
    _print_file(report)


def run(options: argparse.Namespace) -> int:
    _check(options)
    with contextlib.ExitStack() as outer:
        file = outer.enter_context(Assembler(options.out))
        stop = outer.enter_context(stop_request())  # a radio is not left half set up
        job = _Run(options, file, stop)
        job.receive()
        failures = job.failures
        try:
            file.finish()
        except OSError as error:
            failures.append(explain(error))

    outcome, report = dataclasses.asdict(file.outcome), job.report()
    try:
        job.draw(report)
    except OSError as error:
        failures.append(explain(error))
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
