# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives a comparison's bursts, and counts them.

No row depends on another: every burst gets all its passes, or else just one. Rows with other
antennas or another receiver have a demodulator of their own, and all of these hear every sample.
"""

import collections
import math
import threading
from typing import Any, Callable, Iterable, Iterator, Optional

from .. import Link
from .._arrays.modem import BurstReport, Demodulator
from .._formats.streams import Chunk
from ..spacetime_python import wer_interval
from .contest import Cell, Contest
from .records import Records
from .roll_call import Called, Heard, RollCall

LOG_COLUMNS = ("row", "gain_db", "backoff_db")
_WELL_HEARD = 0.9  # of a row's bursts; the mean SNR of fewer would leave out the deep fades


class Scoreboard:
    def __init__(self, contest: Contest, retry: bool) -> None:
        self._contest, self._retry, self._roll = contest, retry, RollCall(contest)
        self._good: collections.Counter[Cell] = collections.Counter()
        self._snrs: dict[Cell, list[float]] = collections.defaultdict(lambda: [0.0, 0])  # sum, n
        self._heard: list[Heard] = []
        self._logged = 0
        self.rx = 0
        self.reached = 0  # bursts that were sent, as far as the packets received prove it
        self.strangers = 0  # good packets that are not of this plan
        self._demodulators(None)  # refuses bad values before a radio is opened

    def _demodulators(self, rx: Optional[int]) -> list[Demodulator]:
        contest, groups = self._contest, collections.defaultdict(set)
        for index, row in enumerate(contest.rows):
            try:
                if row.receiver and rx:
                    Link(**dict(row.link.settings, rx=rx))
            except ValueError as error:
                raise ValueError(f"--schemes {row.name}: {error}") from None
            groups[row.link.tx, tuple(row.receiver.items())].add(index)
        return [self._demodulator(frozenset(rows), tx=tx, rx=rx, **dict(receiver))
                for (tx, receiver), rows in groups.items()]

    def _demodulator(self, rows: frozenset[int], **settings: Any) -> Demodulator:
        demodulator = Demodulator(sps=self._contest.sps, retry=self._retry, effort=math.inf,
                                  **self._contest.tables, **settings)
        demodulator.watch(lambda report: self._heard.append(Heard(report, rows)))
        return demodulator

    def _count(self, heard: Heard, strangers: set[bytes]) -> Iterator[Called]:
        packet = heard.report.packet
        if not (packet and packet.crc_ok):
            yield from self._roll.other(heard)
        elif (place := self._contest.place_of(packet.payload)) is None:
            strangers.add(packet.payload)
        elif (cell := self._contest.at(place)[0]).row in heard.rows and place >= self.reached:
            self.reached = place + 1  # a recording may hold the plan twice
            self._good[cell] += 1
            yield from self._roll.good(heard.report, place)

    def _note(self, report: BurstReport, place: Optional[int], records: Records) -> None:
        contest, more = self._contest, {}
        if place is not None:
            cell = contest.at(place)[0]
            more = dict(zip(LOG_COLUMNS, (contest.rows[cell.row].name, contest.gains[cell.gain],
                                          contest.backoffs[cell.backoff])))
            if math.isfinite(report.snr_db):
                self._snrs[cell][0] += 10 ** (min(report.snr_db, 200) / 10)
                self._snrs[cell][1] += 1
        records.add(report, number=self._logged, **more)
        self._logged += 1

    def _take(self, records: Records) -> None:
        strangers: set[bytes] = set()
        waiting, self._heard[:] = sorted(self._heard, key=lambda heard: heard.report.start), []
        settled = [called for heard in waiting for called in self._count(heard, strangers)]
        self.strangers += len(strangers)
        for called in settled:
            self._note(*called, records)

    def listen(self, chunks: Iterable[Chunk], rx: int, records: Records,
               progress: Callable[[], None]) -> None:
        self.rx, demodulators = rx, self._demodulators(rx)
        for chunk in chunks:
            records.note(chunk)
            for demodulator in demodulators:
                if chunk.lost != 0 and not chunk.doubtful:
                    demodulator.flush()
                demodulator.demodulate(chunk.samples)
            self._take(records)
            records.store(chunk)
            progress()
        for demodulator in demodulators:
            demodulator.flush()
        self._take(records)
        for called in self._roll.finish():
            self._note(*called, records)

    def until_over(self, chunks: Iterable[Chunk], patience: float,
                   stop: threading.Event) -> Iterator[Chunk]:
        """Ends at the plan's last burst, or so many samples after the last one that arrived."""
        reached = quiet = 0
        for chunk in chunks:
            yield chunk
            quiet = quiet + chunk.samples.shape[1] if self.reached == reached else 0
            reached = self.reached
            if reached == self._contest.total or (reached and quiet > patience) or stop.is_set():
                return

    def _snr_db(self, cell: Cell, bursts: int) -> Optional[float]:
        """As measured at the least back-off. If too few of those bursts were found, it is carried
        over from a higher gain; and if none of this row's were, from another row."""
        contest = self._contest
        own = [Cell(cell.row, gain, 0) for gain in range(cell.gain, -1, -1)]
        well = [each for each in own
                if self._snrs[each][1] >= _WELL_HEARD * contest.sent_of(each, bursts)]
        others = [Cell(row, 0, 0) for row in range(len(contest.rows))]
        for source in (*well, *own[::-1], *others):
            total, count = self._snrs[source]
            if total:
                gain = (contest.gains[cell.gain] or 0) - (contest.gains[source.gain] or 0)
                return (10 * math.log10(total / count) + gain
                        + contest.backoffs[0] - contest.backoffs[cell.backoff])
        return None

    def results(self, bursts: int) -> list[dict[str, Any]]:
        """A line for each row, gain and back-off, for the first so many bursts."""
        contest, lines = self._contest, []
        for cell in (Cell(row, gain, backoff) for row in range(len(contest.rows))
                     for gain in reversed(range(len(contest.gains)))
                     for backoff in range(len(contest.backoffs))):
            if not (sent := contest.sent_of(cell, bursts)):
                continue
            errors, row = sent - self._good[cell], contest.rows[cell.row]
            low, high = wer_interval(sent, errors)
            rate = 8 * contest.packet_bytes * contest.sps / contest.samples[cell.row]
            lines.append({
                "scheme": row.name, "link": row.settings, "gain_db": contest.gains[cell.gain],
                "backoff_db": contest.backoffs[cell.backoff], "snr_db": self._snr_db(cell, bursts),
                "packets": sent, "packet_errors": errors,
                "per": errors / sent, "per_low": low, "per_high": high,
                "rate": rate, "goodput": rate * (1 - errors / sent)})
        return lines
