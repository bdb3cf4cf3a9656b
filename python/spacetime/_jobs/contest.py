# SPDX-License-Identifier: GPL-3.0-or-later
"""The plan of a comparison: which bursts go out in which order, and what became of them."""

import collections
import json
import math
import re
import struct
import threading
import zlib
from typing import Any, Callable, Iterable, Iterator, Optional, Sequence

import numpy as np

from .. import Link
from .._arrays.link import Samples
from .._arrays.modem import Demodulator, Modulator, Packet
from .._formats.streams import Chunk
from .._words import flags
from ..spacetime_python import MAX_PAYLOAD_BYTES, wer_interval
from .quality import stated_effort

_LABEL = struct.Struct(">IHHI")  # opens each payload: the plan's hash, entry, level and round
PACKETS, PACKET_BYTES = (1, 2**32 - 1), (_LABEL.size, MAX_PAYLOAD_BYTES)  # least and most
_SETTINGS = flags.without(flags.LINK_FLAGS, "scheme", "tx", *flags.NOT_FOR_BURSTS)
_USUAL = ("wstc", "tcm-trstbc", "alamouti", "sttc")
# What the plan's hash covers of each link. Stored recordings depend on this list.
_HASHED = "scheme code puncture mod labels words delay active precoder block depth guard".split()


def _link(entry: str, tx: int) -> Link:
    """Reads wstc, or wstc:code=133,171:delay=4."""
    scheme, *parts = entry.split(":")
    settings: dict[str, Any] = {}
    for part in parts:
        name, _, value = part.partition("=")
        name = name.strip().lower()
        if name not in _SETTINGS or not value:
            raise ValueError(f"{part!r} must be NAME=VALUE, with one of {', '.join(_SETTINGS)}")
        settings[name] = _SETTINGS[name][0](value)
    return Link(scheme=scheme, tx=tx, **settings)


def read_entries(words: Optional[Sequence[str]], tx: int,
                 flag: str = "--schemes") -> dict[str, Link]:
    """By default the usual schemes, as far as they work with `tx` antennas."""
    entries = [entry for word in words or () for entry in re.split(r", *(?=[A-Za-z])", word)]
    links = {}
    for entry in entries or _USUAL:
        if entry in links:
            raise ValueError(f"{flag} names {entry} twice")
        try:
            links[entry] = _link(entry, tx)
        except ValueError as error:
            if entries or entry == _USUAL[0]:
                raise ValueError(f"{flag} {entry}: {error}") from None
    return links


def _tables(links: list[Link]) -> dict[str, Any]:
    """The users' own tables, as keywords for the demodulator."""
    tables: dict[str, str] = {}
    for name in flags.TABLES:
        for path in (link.settings[name] for link in links if name in link.settings):
            if tables.setdefault(name, path) != path:
                raise ValueError(f"--schemes names both {tables[name]} and {path}, but a receiver "
                                 f"takes only one {name} file")
    return tables


class Contest:
    """Each round has one burst of every link at every back-off, so all meet the same channel."""

    def __init__(self, links: dict[str, Link], backoffs: Sequence[float], rounds: int,
                 packet_bytes: int, sps: Optional[int]) -> None:
        if min(backoffs) < 0:
            raise ValueError(f"--backoff has {min(backoffs):g}, but must not be negative")
        self._links, self._backoffs = links, sorted(set(backoffs))
        self._rounds, self._bytes = rounds, packet_bytes
        self._modulator = Modulator(sps=sps)
        self._samples = [self._modulator.samples(link, packet_bytes) for link in links.values()]
        plan = [[link.settings.get(name) for name in _HASHED] for link in links.values()]
        self._hash = zlib.crc32(json.dumps([plan, self._backoffs, rounds, packet_bytes]).encode())
        self.tables = _tables(list(links.values()))
        self._cells = [(entry, level) for level in range(len(self._backoffs))
                       for entry in range(len(links))]
        self._good: collections.Counter[tuple[int, int]] = collections.Counter()
        self._snr_sum, self._snr_count = 0.0, 0
        self.total = rounds * len(self._cells)
        self.round_samples = sum(self._samples) * len(self._backoffs)
        self.effort: Optional[float] = None  # of the receiver, once it listens
        self.sent = 0  # bursts
        self.reached = 0  # the same, as far as the packets received prove it
        self.strangers = 0  # good packets that are not of this plan

    def bursts(self) -> Iterator[Samples]:
        links, filler = list(self._links.values()), np.random.default_rng(self._hash)
        for lap in range(self._rounds):
            body = filler.bytes(self._bytes - _LABEL.size)
            for entry, level in self._cells:
                payload = _LABEL.pack(self._hash, entry, level, lap) + body
                burst = self._modulator.modulate(links[entry], payload)
                self.sent += 1
                yield burst * np.float32(10 ** (-self._backoffs[level] / 20))

    def count(self, packet: Packet) -> None:
        if not packet.crc_ok:
            return
        plan, entry, level, lap = _LABEL.unpack_from(packet.payload.ljust(_LABEL.size))
        if plan != self._hash or (entry, level) not in self._cells or lap >= self._rounds:
            self.strangers += 1
            return
        place = lap * len(self._cells) + self._cells.index((entry, level))
        if place < self.reached:
            return  # a recording may hold the plan twice
        self.reached = place + 1
        self._good[entry, level] += 1
        if level == 0:
            self._snr_sum += 10 ** (packet.snr_db / 10)
            self._snr_count += 1

    def listen(self, chunks: Iterable[Chunk], rx: int, progress: Callable[[], None],
               **effort: Any) -> None:
        """Demodulates the samples, and counts their packets. The keywords are Demodulator's."""
        tx = next(iter(self._links.values())).tx
        demodulator = Demodulator(tx=tx, rx=rx, sps=self._modulator.sps, **self.tables, **effort)
        self.effort = stated_effort(demodulator)
        for chunk in chunks:
            ended = demodulator.flush() if chunk.lost != 0 else []
            for packet in ended + demodulator.demodulate(chunk.samples):
                self.count(packet)
            progress()
        for packet in demodulator.flush():
            self.count(packet)

    def until_over(self, chunks: Iterable[Chunk], patience: float,
                   stop: threading.Event) -> Iterator[Chunk]:
        """Ends at the plan's last burst, or so many samples after the last one that arrived."""
        reached = quiet = 0
        for chunk in chunks:
            yield chunk
            quiet = quiet + chunk.samples.shape[1] if self.reached == reached else 0
            reached = self.reached
            if reached == self.total or (reached and quiet > patience) or stop.is_set():
                return

    def results(self, bursts: int) -> list[dict[str, Any]]:
        """A row per link and back-off, for the first so many bursts."""
        names = list(self._links)
        top = 10 * math.log10(self._snr_sum / self._snr_count) if self._snr_count else None
        rows = []
        for place, (entry, level) in sorted(enumerate(self._cells), key=lambda item: item[1]):
            sent = len(range(place, bursts, len(self._cells)))
            if not sent:
                continue
            errors, link = sent - self._good[entry, level], self._links[names[entry]]
            low, high = wer_interval(sent, errors)
            rate = 8 * self._bytes * self._modulator.sps / self._samples[entry]
            rows.append({
                "scheme": names[entry],
                "link": {name: value for name, value in link.settings.items()
                         if name in ("scheme", "tx", *_SETTINGS)},
                "backoff_db": self._backoffs[level],
                "snr_db": None if top is None else top + self._backoffs[0] - self._backoffs[level],
                "packets": sent, "packet_errors": errors,
                "per": errors / sent, "per_low": low, "per_high": high,
                "rate": rate, "goodput": rate * (1 - errors / sent)})
        return rows
