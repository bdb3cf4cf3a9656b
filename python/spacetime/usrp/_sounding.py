# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures every link of a loop: the antennas send a known packet in turn, then all at once."""

import collections
from typing import Iterator, NamedTuple, Optional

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


class Levels:
    """The converters' view of the samples so far."""

    def __init__(self, antennas: int) -> None:
        self.peak = np.zeros(antennas)  # of I and Q; 1 is full scale
        self.samples = 0

    def add(self, samples: Samples) -> None:
        self.peak = np.maximum(self.peak, np.abs(samples.view(np.float32)).max(axis=1, initial=0))
        self.samples += samples.shape[1]


class _Turn(NamedTuple):
    """One antenna's packet, at each receive antenna."""

    gain: NDArray[np.float64]  # power ratio of the samples
    snr: NDArray[np.float64]  # linear, per symbol
    arrival: NDArray[np.float64]  # in samples, less the antenna's place in the round
    cfo: float


class Links(NamedTuple):
    gain_db: NDArray[np.float64]  # (rx, tx); NaN where the transmit antenna was not heard
    snr_db: NDArray[np.float64]  # the same
    skew: Optional[float]  # symbols between the first link and the last; None if fewer than two
    cfo: float  # cycles per sample


class Sounding:
    def __init__(self, tx: int, rx: int) -> None:
        modulator, link = Modulator(sps=SPS), Link(scheme="siso", code="133,171", mod="bpsk")
        self._packets = {
            self._payload(lap, antenna): modulator.modulate(link, self._payload(lap, antenna))[0]
            for lap in range(ROUNDS) for antenna in range(tx)}
        self._slot = len(self._packets[self._payload(0, 0)]) + PAUSE
        self._shape = rx, tx
        self._demodulator = Demodulator(tx=1, rx=rx, sps=SPS)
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
        heard = np.hstack(list(self._recent))[:, start - self._first:]
        gain, delay = np.transpose([sound(sent, row, packet.cfo, 2 * MARGIN) for row in heard])
        arrival = start + delay - packet.payload[1] * self._slot
        power = float(np.mean(np.abs(sent) ** 2))
        noise = np.maximum(packet.noise_var, np.finfo(np.float32).tiny)
        return _Turn(gain, SPS * gain * power / noise, arrival, packet.cfo)

    def _mean_db(self, field: str) -> NDArray[np.float64]:
        table = np.full(self._shape, np.nan)
        for antenna in range(self._shape[1]):
            if values := [getattr(turn, field) for (_, sender), turn in self._turns.items()
                          if sender == antenna]:
                table[:, antenna] = 10 * np.log10(np.maximum(np.mean(values, axis=0), 1e-30))
        return table

    def _skew(self, lap: int) -> Optional[float]:
        turns = [turn for (number, _), turn in self._turns.items() if number == lap]
        if not turns:
            return None
        snr = np.array([turn.snr for turn in turns])
        strong = snr > max(10 ** (HEARD_DB / 10), snr.max() / 10 ** (ECHO_DB / 10))
        arrivals = np.array([turn.arrival for turn in turns])[strong]
        return float(np.ptp(arrivals)) / SPS if len(arrivals) > 1 else None

    def links(self) -> Optional[Links]:
        """None if nothing was heard."""
        if not self._turns:
            return None
        skews = [skew for lap in range(ROUNDS) if (skew := self._skew(lap)) is not None]
        return Links(self._mean_db("gain"), self._mean_db("snr"),
                     float(np.median(skews)) if skews else None,
                     float(np.median([turn.cfo for turn in self._turns.values()])))
