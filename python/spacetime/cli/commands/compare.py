# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares the packet error rates of schemes, whose bursts take turns on the same channel.

With --to and --from, one program sends and counts. On two hosts, start it with --from on one and
then with --to on the other, all else alike. Either end may then be a recording.
"""

import argparse
import contextlib
import threading
from typing import Any, Iterable, Iterator

from ..._arrays.link import Samples
from ..._arrays.modem import Demodulator
from ..._formats.recordings import Reader
from ..._formats.sigmf import BurstWriter
from ..._formats.staging import check_targets
from ..._formats.streams import Chunk, SampleSource
from ..._jobs.contest import PACKET_BYTES, PACKETS, Contest, read_entries
from ..._plots import contest_plot
from ..._words import typed
from .. import arguments, effort_flags, endpoints, radio_flags
from ..output import DONE, FAILED, complain, explain, print_json, print_table, say
from ..progress import progress_bar, stop_request

SUMMARY = "compare schemes on radios"

_SILENCE = 5.0  # seconds without a burst after which a receiver takes the sender to have finished


def add_arguments(parser: argparse.ArgumentParser) -> None:
    count = typed.whole_number
    parser.add_argument("--to", metavar="WHERE", help="usrp:ARGS or NAME.sigmf-meta")
    parser.add_argument("--from", dest="source", metavar="WHERE", help="the same")
    parser.add_argument(
        "--schemes", nargs="+", metavar="NAME",
        help="each may have settings, as in wstc:code=133,171:mod=qpsk (default: the usual ones)")
    parser.add_argument("--tx", type=count, default=2, metavar="N",
                        help="transmit antennas (default: %(default)s)")
    parser.add_argument("--sps", type=count, metavar="N", help="samples per symbol (default: 2)")
    parser.add_argument("--packets", type=typed.whole_from(*PACKETS), default=200, metavar="N",
                        help="of each scheme at each back-off (default: %(default)s)")
    parser.add_argument("--packet-bytes", type=typed.whole_from(*PACKET_BYTES), default=256,
                        metavar="N", help="in each burst (default: %(default)s)")
    parser.add_argument(
        "--backoff", type=typed.snr_list, default="0", metavar="DB",
        help="below full power: 6, or 0,3,6, or 0:3:15, which gives curves (default: 0)")
    parser.add_argument("--plot", type=arguments.picture_path, metavar="FILE",
                        help="draw the rates as .png, .svg or .pdf")
    effort_flags.add_flags(parser)
    radio_flags.add_loop_flags(parser)


def _check(options: argparse.Namespace) -> None:
    named = [name for name in (options.to, options.source) if name is not None]
    radios = [name for name in named if endpoints.radio_address(name) is not None]
    if not named:
        raise ValueError("give --to, --from or both")
    if len(named) == 2 and len(radios) < 2:
        raise ValueError("--to and --from together must both be radios; use a recording alone")
    if options.source not in radios:
        radio_flags.refuse_receiver_flags(options)
    if options.plot and options.source is None:
        raise ValueError("--plot needs --from")
    if (options.effort or options.no_retry) and options.source is None:
        raise ValueError("--effort and --no-retry need --from")
    check_targets([options.plot])
    # This refuses bad values before a radio is opened.
    Demodulator(tx=options.tx, sps=options.sps, **effort_flags.settings(options, None))


class _Run:
    """Carries a contest out. Each way of doing so returns the reports of its ends."""

    def __init__(self, options: argparse.Namespace, contest: Contest, stop: threading.Event):
        self._options, self._contest, self._stop = options, contest, stop
        self.rx = 0

    def _bursts(self) -> Iterator[Samples]:
        for burst in self._contest.bursts():
            yield burst
            if self._stop.is_set():
                return

    def _count(self, chunks: Iterable[Chunk], source: SampleSource) -> None:
        self.rx, contest = source.channels, self._contest
        with progress_bar() as show:
            contest.listen(chunks, self.rx, lambda: show(
                f"{contest.reached} of {contest.total} bursts", contest.reached, contest.total),
                **effort_flags.settings(self._options, source))

    def send(self) -> dict[str, dict[str, Any]]:
        sink = endpoints.sink(self._options, self._options.tx, "gr_spacetime compare")
        with sink, progress_bar() as show:
            if isinstance(sink, BurstWriter):
                sink.check_room(self._options.packets * self._contest.round_samples)
            for burst in self._bursts():
                sink.write(burst)
                show("sending", self._contest.sent, self._contest.total)
            if isinstance(sink, BurstWriter) and self._stop.is_set():
                raise KeyboardInterrupt  # half a recording must not replace a whole one
        return {"transmitter": sink.report()}

    def receive(self) -> dict[str, dict[str, Any]]:
        source = endpoints.source(self._options, [self._options.source])
        with source:
            patience = float("inf")
            if not isinstance(source, Reader):
                complain(f"listening on {self._options.source}; start the sender now")
                patience = _SILENCE * (source.sample_rate or 0) + 10 * self._contest.round_samples
            self._count(self._contest.until_over(source, patience, self._stop), source)
        return {"receiver": source.report()}

    def loop(self) -> dict[str, dict[str, Any]]:
        from ...usrp._loop import Loop  # UHD is slow to load

        to, source = map(endpoints.radio_address, (self._options.to, self._options.source))
        settings = radio_flags.settings(self._options, transmit=True, receive=True)
        with Loop(to, source, antennas=self._options.tx, **settings) as loop:
            with contextlib.closing(loop.exchange(self._bursts())) as chunks:
                self._count(chunks, loop.receiver)
        return loop.reports()


def _print_results(rows: list[dict[str, Any]]) -> None:
    print_table(
        ["scheme", "back-off dB", "SNR dB", "packets", "lost", "PER", "95 % interval",
         "bit/symbol", "goodput"],
        ([row["scheme"], f"{row['backoff_db']:g}",
          "?" if row["snr_db"] is None else f"{row['snr_db']:.1f}", str(row["packets"]),
          str(row["packet_errors"]), f"{row['per']:.2e}",
          f"{row['per_low']:.1e} to {row['per_high']:.1e}", f"{row['rate']:.2f}",
          f"{row['goodput']:.2f}"] for row in rows), left=1)


def _warnings(options: argparse.Namespace, contest: Contest, stopped: bool) -> Iterator[str]:
    if stopped:
        yield "stopped early; the counts cover the bursts until then"
    if contest.strangers:
        yield (f"{contest.strangers} packets were not of this comparison; both ends need the same "
               "--schemes, --backoff, --packets and --packet-bytes")
    elif options.source is not None and not contest.reached:
        yield "no packet arrived; 'gr_spacetime check' helps to find out why"


def run(options: argparse.Namespace) -> int:
    _check(options)
    contest = Contest(read_entries(options.schemes, options.tx), options.backoff, options.packets,
                      options.packet_bytes, options.sps)
    with stop_request() as stop:
        job = _Run(options, contest, stop)
        try:
            ends = (job.send if options.source is None else job.receive if options.to is None
                    else job.loop)()
        except OSError as error:  # a radio that fails must not cost the counts so far
            if not (contest.sent or contest.reached):
                raise
            complain(explain(error))
            if options.source is None:
                return FAILED
            ends = {}
            stop.set()
    bursts = (contest.sent if options.to is not None and ends
              else contest.reached if stop.is_set() else contest.total)
    stopped = stop.is_set() and not (options.source is None and bursts == contest.total)
    rows = [] if options.source is None else contest.results(bursts)
    warnings = [warning for report in ends.values() for warning in report.pop("warnings", [])]
    warnings += _warnings(options, contest, stopped)
    spoilt = any(report.get("failed") or report.get("overflows") for report in ends.values())
    if spoilt and rows:
        warnings.append("bursts that the radios lost count as packet errors")
    for warning in warnings:
        complain(warning)

    try:
        if options.json:
            effort = {} if options.source is None else {"effort": contest.effort}
            print_json({"bursts": bursts, "results": rows, **effort, "warnings": warnings, **ends})
        elif rows:
            _print_results(rows)
        elif options.source is None:
            say(f"Sent {bursts} bursts to {options.to}")
    finally:  # a closed pipe must not cost the picture
        if options.plot and rows:
            contest_plot.draw(options.plot, rows, f"{options.tx}\N{MULTIPLICATION SIGN}{job.rx}, "
                              f"{options.packet_bytes}-byte packets")
    unheard = options.source is not None and not contest.reached
    return FAILED if spoilt or unheard or stopped else DONE
