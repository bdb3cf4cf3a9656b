# SPDX-License-Identifier: GPL-3.0-or-later
"""The endurance test: small packets through one demodulator, in all kinds of rooms and garbage."""

import contextlib
import dataclasses
import resource
import threading
import time
from typing import Any, Callable

import numpy as np

from .. import Demodulator, Link, Modulator, burst_channel, schemes
from .._arrays.link import Samples

ROUND = 100  # packets of one link, size and channel; the last is sent clean
DISTURBED = 0.15  # the share of the others
MOST_GROWTH_MB = 8
WARM_UP = 20_000  # packets; until then, decoders are still being made for new links and channels


@dataclasses.dataclass
class Tally:
    packets: int = 0
    disturbed: int = 0
    delivered: int = 0
    wrong: int = 0  # passed the CRC, but was not sent, or came twice
    clean_missed: int = 0
    longest_call_ms: float = 0  # of CPU time
    halfway_mb: float = 0  # the peak of resident memory so far
    final_mb: float = 0

    def faults(self) -> list[str]:
        growth = self.final_mb - self.halfway_mb if self.packets >= 2 * WARM_UP else 0
        return [text for failed, text in [
            (self.wrong, f"{self.wrong} wrong payloads were delivered"),
            (self.clean_missed, f"{self.clean_missed} clean packets were missed"),
            (growth > MOST_GROWTH_MB, f"memory grew by {growth:.0f} MB in the second half"),
        ] if failed]


def _links(tx: int) -> list[Link]:
    links = []
    for scheme in schemes():
        with contextlib.suppress(ValueError):  # not every scheme has so many antennas
            link = Link(scheme.name, tx=tx, block=16 if "block" in scheme.options else None)
            Modulator().samples(link, 1)
            links.append(link)
    return links


def _room(rng: np.random.Generator) -> dict[str, Any]:
    """Echoes, motion and an interferer, each in some of the rounds, and at times far too much."""
    room: dict[str, Any] = {}
    if rng.random() < 0.3:
        room["taps"] = int(rng.integers(2, 5))
    elif rng.random() < 0.3:
        room.update(delay_spread=10 ** rng.uniform(-8, -6.7), samp_rate=20e6)
    if rng.random() < 0.2:
        room["doppler"] = 10 ** rng.uniform(-6, -3)
    if rng.random() < 0.25:
        room.update(sir=rng.uniform(-10, 25), interferer_duty=min(1, 10 ** rng.uniform(-1.5, 0.5)),
                    interferer_length=int(10 ** rng.uniform(1.5, 4)))
    return room


def _disturb(y: Samples, rng: np.random.Generator) -> list[Samples]:
    """Spoils a stretch of one burst. The receiver is told of a gap between the parts."""
    start, end = np.sort(rng.integers(y.shape[1] + 1, size=2))
    stretch, level = y[:, start:end], 10 ** rng.uniform(-2, 6)
    kind = rng.choice(["fade", "gap", "unreported gap", "noise", "tone", "echo", "bytes"])
    if kind == "gap":
        return [y[:, :start], y[:, end:]]
    if kind == "unreported gap":
        return [np.hstack([y[:, :start], y[:, end:]])]
    if kind == "fade":
        stretch *= rng.uniform(0, 0.3)
    elif kind == "noise":
        stretch += level * rng.standard_normal((len(y), 2 * (end - start))).view(complex)
    elif kind == "tone":
        stretch += level * np.exp(1j * rng.uniform(-3, 3) * np.arange(end - start))
    elif kind == "echo":  # the start of a burst within a burst
        stretch += 3 * y[:, :end - start]
    else:  # any bits taken as floats: NaN, infinite, huge and subnormal
        stretch[:] = np.frombuffer(rng.bytes(stretch.nbytes), y.dtype).reshape(stretch.shape)
    return [y]


class Soak:
    def __init__(self, tx: int, rx: int, seed: int) -> None:
        self.tally = Tally()
        self.demodulator, self._modulator = Demodulator(tx=tx, rx=rx), Modulator()
        self._links, self._rng = _links(tx), np.random.default_rng(seed)
        self._antennas = {"tx": tx, "rx": rx}
        self._clean = burst_channel(channel="awgn", gap=200, seed=seed, **self._antennas)
        self._clean_link = Link("tcm-trstbc", tx=tx, mod="qpsk", block=16)
        self._awaited: set[bytes] = set()

    def _bursts(self, payloads: list[bytes]) -> Samples:
        rng = self._rng
        link = self._links[rng.integers(len(self._links))]
        channel = burst_channel(
            gap=int(rng.integers(1, 100)), cfo=rng.uniform(-0.01, 0.01),
            seed=int(rng.integers(2**31)), **_room(rng), **self._antennas)
        x = np.array([self._modulator.modulate(link, payload) for payload in payloads])
        return channel.hear(x, rng.uniform(5, 30)) * np.float32(10 ** rng.uniform(-3, 1))

    def _receive(self, parts: list[Samples]) -> None:
        y = np.hstack(parts)
        for chunk in np.array_split(y, np.sort(self._rng.integers(y.shape[1] + 1, size=8)), 1):
            start = time.thread_time()
            packets = self.demodulator.demodulate(chunk)
            spent = 1000 * (time.thread_time() - start)
            self.tally.longest_call_ms = max(self.tally.longest_call_ms, spent)
            for payload in (packet.payload for packet in packets if packet.crc_ok):
                self.tally.delivered += payload in self._awaited
                self.tally.wrong += payload not in self._awaited
                self._awaited.discard(payload)

    def run_round(self, count: int) -> None:
        tally, rng = self.tally, self._rng
        size = int(rng.integers(25))
        *payloads, last = [(tally.packets + n).to_bytes(8, "big") + rng.bytes(size)
                           for n in range(count)]
        self._awaited = {*payloads, last}
        stream: list[Samples] = []
        for burst in list(self._bursts(payloads)) if payloads else []:
            disturbed = rng.random() < DISTURBED
            tally.disturbed += disturbed
            before, *after = _disturb(burst, rng) if disturbed else [burst]
            stream.append(before)
            if after:
                self._receive(stream)
                self.demodulator.reset()
                stream = after
        x = np.pad(self._modulator.modulate(self._clean_link, last), ((0, 0), (400, 0)))
        self._receive([*stream, self._clean.hear(x[None], 30, tally.packets)[0]])
        tally.clean_missed += last in self._awaited
        tally.packets += count

    def run(self, packets: int, stop: threading.Event, progress: Callable[[], None]) -> None:
        """Sends until the tally has so many packets, and watches the memory."""
        tally = self.tally
        peaks: dict[float, int] = {}  # the packets sent when each was reached
        while tally.packets < packets and not stop.is_set():
            self.run_round(min(ROUND, packets - tally.packets))
            tally.final_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            peaks.setdefault(tally.final_mb, tally.packets)
            progress()
        tally.halfway_mb = max(
            (peak for peak, sent in peaks.items() if 2 * sent <= tally.packets),
            default=tally.final_mb)
