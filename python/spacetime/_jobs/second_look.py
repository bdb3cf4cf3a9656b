# SPDX-License-Identifier: GPL-3.0-or-later
"""When little or nothing decodes: tries the likely mistakes on an excerpt of the run."""

import collections
import contextlib
import fractions
import itertools
import math
import statistics
from typing import Any, Iterator, NamedTuple, Optional

import numpy as np

from .._arrays.link import Samples
from .._arrays.modem import BurstReport, Demodulator, Packet
from .._formats.recordings import Reader
from .._formats.streams import Chunk, SampleSource
from ..spacetime_python import MODEM_MAX_SPS, MODEM_MAX_TX, MODEM_TAPS, find_signals
from .excerpt import Excerpt, is_constant, loudest
from .reading import NOMINAL_RATE, Reading, aligned

_SYMBOLS = 60_000  # that each trial hears
_SIGNALS, _LAGS = 8, 10  # that are tried
_RATE_ERROR = 4e-4  # within which a measured rate may be a round one
_CARRIER_RANGE = 0.05  # of the symbol rate; the receiver finds so small an offset itself
_ANTENNA_DB = 3.0  # that lining the antennas up must gain
_COPIES = 0.22  # cycles per sample
_BANDWIDTH = 1.25  # of a burst, in symbol rates


def is_lopsided(packet: Packet) -> bool:
    """Whether one antenna heard far less of it than another, as one that is out of step does."""
    powers = (abs(packet.response) ** 2).sum((1, 2), dtype=float)
    return bool(powers.min() < powers.max() / 5)


class Trial(NamedTuple):
    reading: Reading
    bursts: list[BurstReport]

    @property
    def good(self) -> int:
        return sum(burst.outcome == "ok" for burst in self.bursts)

    @property
    def sinr_db(self) -> float:
        """Of the good ones."""
        return statistics.median([burst.sinr_db for burst in self.bursts if burst.outcome == "ok"]
                                 or [-math.inf])

    @property
    def headers(self) -> int:
        """Valid ones."""
        return sum(burst.outcome in ("ok", "bad-payload", "unsupported") for burst in self.bursts)

    @property
    def score(self) -> tuple[int, int, int]:
        return self.good, self.headers, len(self.bursts)

    @property
    def clean(self) -> bool:
        """The excerpt's end may cut one burst."""
        return self.good >= max(1, 0.8 * (len(self.bursts) - 1))

    def beats(self, first: "Trial") -> bool:
        """Beyond luck. Near the threshold, a mere filter changes the fate of a few packets."""
        if not first.headers:
            return self.headers > 0
        retuned = self.reading.changes(first.reading).keys() <= {"sps", "symbol_rate", "offset"}
        if self.reading.lag != first.reading.lag and self.sinr_db > first.sinr_db + _ANTENNA_DB:
            return True  # one antenna alone may give as many packets, or even each one twice
        return self.good >= 2 * first.good + (3 if retuned else 1)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


class SecondLook:
    """`tables` are the sender's own, as keywords for Demodulator."""

    def __init__(self, source: SampleSource, excerpt: Excerpt, reading: Reading,
                 tables: dict[str, Any]) -> None:
        self._source, self._excerpt, self._given, self._tables = source, excerpt, reading, tables
        self._rate = source.sample_rate or NOMINAL_RATE

    def search(self) -> Optional[Trial]:
        """A reading that does clearly better than the one given."""
        for index, y in enumerate(self._excerpt.stretches()):
            if is_constant(y):
                continue
            first = best = self._try(y, self._given)
            if (lined_up := self._lined_up(y, first)) is not first:
                return lined_up
            if 2 * first.good > len(first.bursts):
                return None
            for trial in self._trials(index, first):
                best = max(best, trial, key=lambda each: each.score)
                if best.clean:
                    break
            if best.beats(first):
                return best
            if first.headers:
                return None
        return None

    def _try(self, y: Samples, reading: Reading, whole: bool = False) -> Trial:
        trial = Trial(reading, [])
        if reading.lag:
            parts = (Chunk(y[:, at:at + (1 << 15)]) for at in range(0, y.shape[1], 1 << 15))
            y = np.hstack([y[:, :0], *(chunk.samples for chunk in aligned(parts, reading.lag))])
        with contextlib.suppress(ValueError):  # a rate or an offset that no signal can have
            demodulator = Demodulator(rx=len(y), retry=False, **self._tables,
                                      **reading.keywords(self._rate))
            demodulator.watch(trial.bursts.append)
            count = int(_SYMBOLS * reading.period(self._rate))
            demodulator.demodulate(y if whole else loudest(y, count))
            demodulator.flush()
        return trial

    def _trials(self, stretch: int, first: Trial) -> Iterator[Trial]:
        """Interleaved antennas can pass for one at a higher rate, and the other way round. But
        only they put copies of the signal far from the centre."""
        def view(stored: Reading) -> Samples:
            return next(itertools.islice(self._excerpt.stretches(stored.datatype, stored.rx),
                                         stretch, None))

        storages = list(self._storages(first))
        for stored in storages:
            if stored.rx != self._given.rx and any(
                    bandwidth and abs(offset) + bandwidth / 2 > _COPIES for offset, bandwidth, *_
                    in find_signals(view(stored._replace(rx=None)), _SIGNALS)):
                trial = self._try(y := view(stored), stored)
                yield trial if trial.headers else self._with_other_antennas(y, trial)
        for stored in storages:
            yield self._search_samples(view(stored), stored, first)

    def _storages(self, first: Trial) -> Iterator[Reading]:
        """Other datatypes, and other numbers of channels in each raw file."""
        source, given = self._source, self._given
        counts = [given.rx]
        if isinstance(source, Reader) and source.raw and not given.lag:
            counts += [source.files * each for each in (1, 2, 4)
                       if source.files * each != source.channels and source.files * each <= 8]
        names = [datatype.name for datatype in self._excerpt.datatypes if not first.headers]
        for datatype, count in itertools.product([*names, given.datatype], counts):
            yield given._replace(datatype=datatype, rx=count)

    def _search_samples(self, y: Samples, stored: Reading, first: Trial) -> Trial:
        best = Trial(stored, [])
        mirrors = [stored.swap_iq] + [not stored.swap_iq] * (not first.headers)
        for reading in dict.fromkeys(self._tunings(y, stored, mirrors)):
            trial = self._try(y, reading)
            if not trial.headers and (trial.bursts or reading == stored):
                trial = self._with_other_antennas(y, trial)
            best = max(best, trial, key=lambda each: each.score)
            if best.clean:
                break
        return self._lined_up(y, self._polished(y, best) if best.clean else best)

    def _lined_up(self, y: Samples, trial: Trial) -> Trial:
        """The same one, unless the antennas are out of step."""
        if len(y) == 1 or not trial.bursts:
            return trial
        others = (self._try(y, reading) for reading in self._lags(y, trial.reading))
        return max((other for other in others if other.good and other.beats(trial)),
                   key=lambda other: (other.clean, other.sinr_db), default=trial)

    def _with_other_antennas(self, y: Samples, trial: Trial) -> Trial:
        for tx in range(1, MODEM_MAX_TX + 1):
            if tx != trial.reading.tx:
                if (other := self._try(y, trial.reading._replace(tx=tx))).headers:
                    return other
        return trial

    def _rates(self, measured: float, bandwidth: float) -> Iterator[float]:
        """In Hz, the roundest first. Both arguments are in cycles per sample."""
        if measured:
            period = fractions.Fraction(1 / measured)
            simple = [self._rate / float(period.limit_denominator(most)) for most in (1, 25)]
            exact = measured * self._rate
            yield from (_rounded(rate, 12) for rate in (simple[0], _rounded(exact, 3), simple[1])
                        if abs(rate / exact - 1) < _RATE_ERROR)
            yield _rounded(exact, 6)
        yield self._rate / self._given.period(self._rate)
        yield _rounded(self._rate / max(round(_BANDWIDTH / bandwidth), 2), 12)

    def _tunings(self, y: Samples, stored: Reading, mirrors: list[bool]) -> Iterator[Reading]:
        plain = stored._replace(symbol_rate=None, offset=0.0)
        for mirror in mirrors:
            yield stored._replace(swap_iq=mirror)
            yield plain._replace(swap_iq=mirror)
        signals = [signal for signal in find_signals(y, _SIGNALS) if signal[1]]
        for nudge, (centre, bandwidth, measured, _) in itertools.product((0, -0.12, 0.12), signals):
            for rate, mirror in itertools.product(self._rates(measured, bandwidth), mirrors):
                if nudge and not (measured and abs(rate / self._rate / measured - 1) < _RATE_ERROR):
                    continue
                offset = (-1 if mirror else 1) * centre * self._rate + nudge * rate
                offset = 0.0 if abs(offset) < _CARRIER_RANGE * rate else _rounded(offset, 4)
                sps = round(self._rate / rate)
                if math.isclose(sps * rate, self._rate) and 2 <= sps <= MODEM_MAX_SPS:
                    if not offset or sps == stored.sps:
                        yield plain._replace(sps=sps, offset=offset, swap_iq=mirror)
                yield plain._replace(symbol_rate=rate, offset=offset, swap_iq=mirror)
        if stored == self._given and len(mirrors) > 1:
            yield from (plain._replace(sps=sps) for sps in range(2, MODEM_MAX_SPS + 1))

    def _polished(self, y: Samples, trial: Trial) -> Trial:
        """With the offset that its packets show, in round figures."""
        reading = trial.reading
        if not reading.offset or reading.offset == self._given.offset:
            return trial
        rest = statistics.median(burst.cfo for burst in trial.bursts if burst.outcome == "ok")
        digits = 2 - math.floor(math.log10(self._rate / reading.period(self._rate)))
        offset = round(reading.offset + rest * self._rate, digits) + 0.0
        return max(self._try(y, reading._replace(offset=offset)), trial, key=lambda t: t.good)

    def _lags(self, y: Samples, reading: Reading) -> Iterator[Reading]:
        """From where each antenna alone finds bursts. Equal payloads show which belong together."""
        alone = [self._try(row[None], reading._replace(lag=()), whole=True).bursts[:200]
                 for row in y]
        grain = reading.period(self._rate) * MODEM_TAPS / 4
        choices = []
        for bursts in alone[1:]:
            votes: dict[int, list[int]] = collections.defaultdict(list)
            for one, other in itertools.product(alone[0], bursts):
                same = one.packet and other.packet and one.packet.payload == other.packet.payload
                lag = other.start - one.start
                votes[round(lag / grain)] += [lag] * (3 if same else 1)
            ranked = sorted(votes.values(), key=lambda lags: (-len(lags), abs(lags[0])))
            choices.append([statistics.median_low(lags) for lags in ranked[:_LAGS]] or [0])
        for rank in range(max(map(len, choices))):
            lags = [choice[min(rank, len(choice) - 1)] for choice in choices]
            if any(abs(lag) > grain / 2 for lag in lags):
                yield reading._replace(lag=(0, *lags))
