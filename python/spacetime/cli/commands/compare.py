# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares the packet error rates of schemes, whose bursts take turns on the same channel.

With --to and --from, one program sends and counts. On two hosts, start it with --from on one and
then with --to on the other, all else alike. Either end may then be a recording.
"""

import argparse
import contextlib
import threading
from pathlib import Path
from typing import Any, Iterable, Iterator, Optional

from ... import __version__
from ..._arrays.link import Samples
from ..._formats import comparison
from ..._formats.recordings import Reader
from ..._formats.sigmf import BurstWriter
from ..._formats.staging import check_targets
from ..._formats.streams import Chunk, SampleSource
from ..._jobs.contest import PACKET_BYTES, PACKETS, Contest, read_rows
from ..._jobs.records import Records
from ..._jobs.scoreboard import LOG_COLUMNS, Scoreboard
from ..._plots import contest_plot, measured
from ..._words import flags, typed
from .. import arguments, endpoints, radio_flags, record_flags
from ..output import DONE, FAILED, complain, explain, print_json, print_table, say
from ..progress import progress_bar, stop_request

SUMMARY = "compare schemes on radios"

_SILENCE = 5.0  # seconds without a burst after which a receiver takes the sender to have finished
_FOR_RECEIVERS = ("plot", "out", "csv", "no_retry", *record_flags.NAMES)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    count = typed.whole_number
    parser.add_argument("--to", metavar="WHERE", help="usrp:ARGS or NAME.sigmf-meta")
    parser.add_argument("--from", dest="source", metavar="WHERE", help="the same")
    parser.add_argument(
        "--schemes", nargs="+", metavar="NAME",
        help="each may have settings, as in wstc:code=133,171:mod=qpsk, wstc:tx=1 or "
             "wstc:receiver=hard-sic (default: the usual ones)")
    parser.add_argument("--tx", type=count, default=2, metavar="N",
                        help="transmit antennas; a row may use fewer (default: %(default)s)")
    parser.add_argument("--sps", type=count, metavar="N", help="samples per symbol (default: 2)")
    parser.add_argument("--packets", type=typed.whole_from(*PACKETS), default=200, metavar="N",
                        help="of each scheme at each back-off and gain (default: %(default)s)")
    parser.add_argument("--packet-bytes", type=typed.whole_from(*PACKET_BYTES), default=256,
                        metavar="N", help="in each burst (default: %(default)s)")
    parser.add_argument(
        "--backoff", type=typed.snr_list, default="0", metavar="DB",
        help="below full power: 6, or 0,3,6, or 0:3:15, which gives curves (default: 0)")
    parser.add_argument("--no-retry", action="store_true",
                        help="one pass for every burst (default: all that it can use)")
    parser.add_argument("--plot", type=arguments.picture_path, metavar="FILE",
                        help="draw the rates as .png, .svg or .pdf")
    parser.add_argument("--out", type=Path, metavar="FILE",
                        help="store the results as JSON, which plot overlays on simulated curves")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="store them as a table")
    record_flags.add_flags(parser)
    radio_flags.add_loop_flags(parser)
    sweep = parser.add_argument_group("gain", conflict_handler="resolve")  # replaces the radio flag
    sweep.add_argument(
        "--gain", dest="gains", type=typed.snr_list, metavar="DB",
        help="20, or 10:5:30 to sweep the transmitter's (default: the middle of the radio's range)")
    parser.set_defaults(gain=None)


def _check(options: argparse.Namespace) -> None:
    named = [name for name in (options.to, options.source) if name is not None]
    radios = [name for name in named if endpoints.radio_address(name) is not None]
    if not named:
        raise ValueError("give --to, --from or both")
    if len(named) == 2 and len(radios) < 2:
        raise ValueError("--to and --from together must both be radios; use a recording alone")
    if options.source not in radios:
        radio_flags.refuse_receiver_flags(options)
    for name in _FOR_RECEIVERS:
        if getattr(options, name) and options.source is None:
            raise ValueError(f"{flags.flag_for(name)} needs --from")
    check_targets([options.plot, options.out, options.csv, *record_flags.wishes(options).paths])


def _plan(options: argparse.Namespace) -> Contest:
    """Several gains are the transmitter's, also at an end that only receives."""
    gains = options.gains or []
    if gains and (options.to is not None or len(set(gains)) == 1):
        options.gain = max(gains)
    contest = Contest(read_rows(options.schemes, options.tx), options.tx, options.backoff,
                      gains if options.to is not None or len(set(gains)) > 1 else None,
                      options.packets, options.packet_bytes, options.sps)
    contest.check_peaks()
    return contest


class _Run:
    """Carries a contest out. Each way of doing so returns the reports of its ends."""

    def __init__(self, options: argparse.Namespace, contest: Contest, board: Scoreboard,
                 stop: threading.Event):
        self._options, self._contest, self._board, self._stop = options, contest, board, stop
        self.records: Optional[Records] = None

    def _bursts(self, sender: Any) -> Iterator[Samples]:
        if len(self._contest.gains) > 1:  # a gain that it lacks is refused before any burst
            sender.set_tx_gain(self._contest.gains[-1])
            sender.set_tx_gain(self._contest.gains[0])
        bursts = self._contest.bursts(lambda gain: sender.set_tx_gain(gain))
        while not self._stop.is_set() and (burst := next(bursts, None)) is not None:
            yield burst

    def _count(self, chunks: Iterable[Chunk], source: SampleSource) -> None:
        options, board, total = self._options, self._board, self._contest.total
        frequency = source.frequency if isinstance(source, Reader) else None
        with contextlib.ExitStack() as files, progress_bar() as show:
            self.records = Records(
                files, source, options.tx, record_flags.wishes(options, frequency or options.freq),
                (options.plot, options.out, options.csv), LOG_COLUMNS)
            board.listen(chunks, source.channels, self.records, lambda: show(
                f"{board.reached} of {total} bursts", board.reached, total))

    def send(self) -> dict[str, dict[str, Any]]:
        sink = endpoints.sink(self._options, self._options.tx, "gr_spacetime compare")
        with sink, progress_bar() as show:
            if isinstance(sink, BurstWriter):
                sink.check_room(self._options.packets * self._contest.round_samples)
            for burst in self._bursts(sink):
                sink.write(burst)
                show("sending", self._contest.sent, self._contest.total)
            if isinstance(sink, BurstWriter) and self._stop.is_set():
                raise KeyboardInterrupt  # half a recording must not replace a whole one
        return {"transmitter": sink.report()}

    def receive(self) -> dict[str, dict[str, Any]]:
        source = endpoints.source(self._options, [self._options.source], stop=self._stop)
        with source:
            patience = float("inf")
            if not isinstance(source, Reader):
                complain(f"listening on {self._options.source}; start the sender now")
                patience = _SILENCE * (source.sample_rate or 0) + 10 * self._contest.turn_samples
            self._count(self._board.until_over(source, patience, self._stop), source)
        return {"receiver": source.report()}

    def loop(self) -> dict[str, dict[str, Any]]:
        from ...usrp._loop import Loop  # UHD is slow to load

        to, source = map(endpoints.radio_address, (self._options.to, self._options.source))
        settings = radio_flags.settings(self._options, transmit=True, receive=True)
        with Loop(to, source, antennas=self._options.tx, **settings) as loop:
            with contextlib.closing(loop.exchange(self._bursts(loop.sender))) as chunks:
                self._count(chunks, loop.receiver)
        return loop.reports()


def _print_results(rows: list[dict[str, Any]], retry: bool) -> None:
    swept = len({row["gain_db"] for row in rows}) > 1
    print_table(
        ["scheme", *["gain dB"] * swept, "back-off dB", "SNR dB", "packets", "lost", "PER",
         "95 % interval", "bit/symbol", "goodput"],
        ([row["scheme"], *([f"{row['gain_db']:g}"] if swept else []), f"{row['backoff_db']:g}",
          "?" if row["snr_db"] is None else f"{row['snr_db']:.1f}", str(row["packets"]),
          str(row["packet_errors"]), f"{row['per']:.2e}",
          f"{row['per_low']:.1e} to {row['per_high']:.1e}", f"{row['rate']:.2f}",
          f"{row['goodput']:.2f}"] for row in rows), left=1)
    say(f"Effort: every burst got {'all the passes that it could use' if retry else 'one pass'}")


def _warnings(options: argparse.Namespace, board: Scoreboard, stopped: bool) -> Iterator[str]:
    if stopped:
        yield "stopped early; the counts cover the bursts until then"
    if board.strangers:
        yield (f"{board.strangers} packets were not of this comparison; both ends need the same "
               "--schemes, --backoff, --packets and --packet-bytes, and any sweep of --gain")
    elif options.source is not None and not board.reached:
        yield "no packet arrived; 'gr_spacetime check' helps to find out why"


def _store(options: argparse.Namespace, report: dict[str, Any]) -> bool:
    """A file that fails must not cost the others. False if any did."""
    rows, stored = report["results"], True
    title = "{tx}\N{MULTIPLICATION SIGN}{rx}, {packet_bytes}-byte packets".format_map(report)
    for path, write in ((options.out, lambda path: comparison.write(path, report)),
                        (options.csv, lambda path: measured.write_csv(path, report)),
                        (options.plot, lambda path: contest_plot.draw(path, rows, title))):
        try:
            if path and rows:
                write(path)
        except OSError as error:
            complain(explain(error))
            stored = False
    return stored


def run(options: argparse.Namespace) -> int:
    _check(options)
    contest = _plan(options)
    board = Scoreboard(contest, retry=not options.no_retry)
    with stop_request() as stop:
        job = _Run(options, contest, board, stop)
        try:
            ends = (job.send if options.source is None else job.receive if options.to is None
                    else job.loop)()
        except OSError as error:  # a radio that fails must not cost the counts so far
            if not (contest.sent or board.reached):
                raise
            complain(explain(error))
            if options.source is None:
                return FAILED
            ends = {}
            stop.set()
    bursts = (contest.sent if options.to is not None and ends
              else board.reached if stop.is_set() else contest.total)
    stopped = stop.is_set() and not (options.source is None and bursts == contest.total)
    rows = [] if options.source is None else board.results(bursts)
    warnings = [warning for report in ends.values() for warning in report.pop("warnings", [])]
    warnings += _warnings(options, board, stopped)
    warnings += job.records.warnings() if job.records else []
    spoilt = any(report.get("failed") or report.get("overflows") for report in ends.values())
    if spoilt and rows:
        warnings.append("bursts that the radios lost count as packet errors")
    for warning in warnings:
        complain(warning)

    report = {"bursts": bursts, "results": rows, "warnings": warnings, **ends}
    if job.records:
        report = {**comparison.HEADING, "version": __version__, "tx": options.tx, "rx": board.rx,
                  "packet_bytes": options.packet_bytes, "effort": 0.0 if options.no_retry else None,
                  "recording": job.records.recording, **report}
    stored = not job.records or _store(options, report)  # first, in case a pipe has closed
    if options.json:
        print_json(report)
    elif rows:
        _print_results(rows, not options.no_retry)
    elif options.source is None:
        say(f"Sent {bursts} bursts to {options.to}")
    unheard = options.source is not None and not board.reached
    return FAILED if spoilt or unheard or stopped or not stored else DONE
