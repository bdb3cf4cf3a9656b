# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures every link of a loop: the antennas send a known packet in turn, then all at once."""

import collections
import itertools
from typing import Iterable, Iterator, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from .._arrays.link import Link, Samples
from .._arrays.modem import Demodulator, Modulator, Packet
from .._formats.streams import Chunk
from ..spacetime_python import sound

SPS = 2
ROUNDS = 5
PAUSE = 500  # samples between the antennas' turns
MARGIN = 16  # samples around a packet in which each link's delay is sought
HISTORY = 1 << 16  # samples kept, far more than the demodulator's delay
CLIPPED = 0.98  # of full scale, in I or Q
HEARD_DB = 5.0  # a weaker link's delay is not used
ECHO_DB = 20.0  # nor that of one so far below the best, which may be leakage
AGREEMENT = 0.1  # symbols within which the receive antennas must hear the same delay
FEW_ECHOES = 0.05  # of a link's power, outside its strongest path
DIRECT_PATH = 0.25  # with more than that outside it, the strongest path may itself be an echo


class Levels:
    """The converters' view of the samples so far, but for the first `settling`."""

    def __init__(self, antennas: int, settling: int = 0) -> None:
        self._settling = settling
        self.peak = np.zeros(antennas)  # of I and Q; 1 is full scale
        self.samples = 0

    def add(self, samples: Samples) -> None:
        settled = samples.view(np.float32)[:, 2 * max(self._settling - self.samples, 0):]
        self.peak = np.maximum(self.peak, np.abs(settled).max(axis=1, initial=0))
        self.samples += samples.shape[1]


class _Turn(NamedTuple):
    """One antenna's packet, at each receive antenna."""

    gain: NDArray[np.float64]  # power ratio of the samples
    snr: NDArray[np.float64]  # linear, per symbol
    arrival: NDArray[np.float64]  # in samples, less the antenna's place in the round
    echoes: NDArray[np.float64]  # share of the power outside the strongest path; NaN if unknown
    cfo: float


class Links(NamedTuple):
    gain_db: NDArray[np.float64]  # (rx, tx); NaN where the transmit antenna was not heard
    snr_db: NDArray[np.float64]  # the same
    # Symbols between the first link and the last; None if fewer than two, or if echoes hide it.
    skew: Optional[float]
    cfo: float  # cycles per sample
    echoes: Optional[float]  # the mean share of a link's power outside its strongest path
    disagreement: Optional[float]  # symbols; see _disagreement


def _disagreement(arrivals: NDArray[np.float64]) -> Optional[float]:
    """How far the receive antennas differ on the delay between two transmit antennas, at most.

    `arrivals` is (tx, rx), and NaN for a weak link. Cables and clocks delay all links of an antenna
    alike, and so give 0; echoes do not. It is None if no two antennas hear the same two.
    """
    delays = [(first - second)[np.isfinite(first - second)]
              for first, second in itertools.combinations(arrivals, 2)]
    return max((float(np.ptp(delay)) for delay in delays if len(delay) > 1), default=None)


class _Round(NamedTuple):
    """Of the strong links. Each figure is None if they are too few."""

    spread: Optional[float]  # symbols between the first and the last
    disagreement: Optional[float]
    mean_echoes: Optional[float]
    most_echoes: Optional[float]


def _median(values: Iterable[Optional[float]]) -> Optional[float]:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else None


def _skew(usual: _Round) -> Optional[float]:
    """The spread, if echoes cannot explain it."""
    if usual.disagreement is None:
        return usual.spread if (usual.most_echoes or 0) < FEW_ECHOES else None
    agreed = usual.disagreement <= AGREEMENT and (usual.most_echoes or 0) < DIRECT_PATH
    return usual.spread if agreed else None


class Sounding:
    def __init__(self, tx: int, rx: int, samp_rate: Optional[float] = None) -> None:
        modulator, link = Modulator(sps=SPS), Link(scheme="siso", code="133,171", mod="bpsk")
        self._packets = {
            self._payload(lap, antenna): modulator.modulate(link, self._payload(lap, antenna))[0]
            for lap in range(ROUNDS) for antenna in range(tx)}
        self._slot = len(self._packets[self._payload(0, 0)]) + PAUSE
        self._shape = rx, tx
        self._demodulator = Demodulator(tx=1, rx=rx, sps=SPS, samp_rate=samp_rate)
        self._one_link = Demodulator(tx=1, rx=1, sps=SPS, retry=False)
        self._recent: collections.deque[Samples] = collections.deque()
        self._first = self._end = 0  # the numbers of the samples in _recent
        self._turns: dict[tuple[int, int], _Turn] = {}  # by round and antenna

    @staticmethod
    def _payload(lap: int, antenna: int) -> bytes:
        return bytes([lap, antenna]) + b"gr-spacetime sounding"

    def bursts(self) -> Iterator[Samples]:
        """A burst per round, so that the radios' phases and delays hold throughout it."""
        tx = self._shape[1]
        for lap in range(ROUNDS):
            slots = np.zeros((tx, tx + 1, self._slot), np.complex64)
            for antenna in range(tx):
                packet = self._packets[self._payload(lap, antenna)]
                slots[antenna, antenna, :len(packet)] = packet
                # At full power for the sake of clipping; backwards, so that it is no packet.
                slots[antenna, tx, :len(packet)] = np.roll(packet[::-1], 101 * antenna)
            yield slots.reshape(tx, -1)

    def add(self, chunk: Chunk) -> None:
        if chunk.lost != 0:
            self._demodulator.reset()
        while self._recent and self._end - self._first - self._recent[0].shape[1] > HISTORY:
            self._first += self._recent.popleft().shape[1]
        self._recent.append(chunk.samples)
        self._end += chunk.samples.shape[1]
        for packet in self._demodulator.demodulate(chunk.samples):
            if packet.crc_ok and packet.payload in self._packets:
                self._turns[packet.payload[0], packet.payload[1]] = self._measure(packet)

    def _measure(self, packet: Packet) -> _Turn:
        sent = self._packets[packet.payload]
        start = max(packet.start - MARGIN, self._first)
        recent, place = np.hstack(list(self._recent)), start - self._first
        heard = recent[:, place:]
        around = recent[:, max(place - PAUSE // 2, 0):place + len(sent) + PAUSE // 2]
        gain, delay = np.transpose([sound(sent, row, packet.cfo, 2 * MARGIN) for row in heard])
        arrival = start + delay - packet.payload[1] * self._slot
        power = float(np.mean(np.abs(sent) ** 2))
        noise = np.maximum(packet.noise_var, np.finfo(np.float32).tiny)
        return _Turn(gain, SPS * gain * power / noise, arrival,
                     np.array([self._echoes(row) for row in around]), packet.cfo)

    def _echoes(self, row: Samples) -> float:
        """A link that is received alone has its own timing, so no delay passes for an echo."""
        packets = self._one_link.demodulate(row[None]) + self._one_link.flush()
        return packets[0].misfit if packets else np.nan

    def _mean_db(self, field: str) -> NDArray[np.float64]:
        table = np.full(self._shape, np.nan)
        for antenna in range(self._shape[1]):
            if values := [getattr(turn, field) for (_, sender), turn in self._turns.items()
                          if sender == antenna]:
                table[:, antenna] = 10 * np.log10(np.maximum(np.mean(values, axis=0), 1e-30))
        return table

    def _round(self, lap: int) -> _Round:
        turns = [turn for (number, _), turn in self._turns.items() if number == lap]
        if not turns:
            return _Round(None, None, None, None)
        snr = np.array([turn.snr for turn in turns])
        strong = snr > max(10 ** (HEARD_DB / 10), snr.max() / 10 ** (ECHO_DB / 10))
        arrivals = np.where(strong, [turn.arrival / SPS for turn in turns], np.nan)
        echoes = np.array([turn.echoes for turn in turns])[strong]
        echoes = echoes[np.isfinite(echoes)]
        return _Round(float(np.ptp(arrivals[strong])) if strong.sum() > 1 else None,
                      _disagreement(arrivals), float(echoes.mean()) if echoes.size else None,
                      float(echoes.max()) if echoes.size else None)

    def links(self) -> Optional[Links]:
        """None if nothing was heard."""
        if not self._turns:
            return None
        usual = _Round(*map(_median, zip(*map(self._round, range(ROUNDS)))))
        return Links(self._mean_db("gain"), self._mean_db("snr"), _skew(usual),
                     float(np.median([turn.cfo for turn in self._turns.values()])),
                     usual.mean_echoes, usual.disagreement)
