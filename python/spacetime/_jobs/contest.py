# SPDX-License-Identifier: GPL-3.0-or-later
"""The plan of a comparison: which bursts go out, and in which order."""

import bisect
import json
import math
import re
import struct
import zlib
from typing import Any, Callable, Iterator, NamedTuple, Optional, Sequence

import numpy as np

from .. import Link
from .._arrays.link import Samples
from .._arrays.modem import Modulator
from .._words import flags
from ..spacetime_python import MAX_PAYLOAD_BYTES

_LABEL = struct.Struct(">IHHI")  # opens each payload: the plan's hash, entry, level and round
PACKETS, PACKET_BYTES = (1, 2**32 - 1), (_LABEL.size, MAX_PAYLOAD_BYTES)  # least and most
_SETTINGS = flags.without(flags.LINK_FLAGS, "scheme", "tx", *flags.NOT_FOR_BURSTS)
_ROW_SETTINGS = flags.without(flags.LINK_FLAGS, "scheme", "rx", "bits", "sps")
_USUAL = ("wstc", "tcm-trstbc", "alamouti", "sttc")
_OWN_ANTENNAS = {"siso": 1, "alamouti": 2}
# What the plan's hash covers of each link. Stored recordings depend on this list.
_HASHED = "scheme code puncture mod labels words delay active precoder block depth guard".split()
_ROUNDS_PER_GAIN = 25  # a change of gain waits for the radio, so it is not made in every round
_PEAK = 0.98  # of full scale


def _settings(entry: str, allowed: dict[str, Any]) -> dict[str, Any]:
    """Reads wstc, or wstc:code=133,171:delay=4."""
    scheme, *parts = entry.split(":")
    settings: dict[str, Any] = {"scheme": scheme}
    for part in parts:
        name, _, value = part.partition("=")
        name = name.strip().lower().replace("-", "_")
        if name not in allowed or not value:
            raise ValueError(f"{part!r} must be NAME=VALUE, with one of {', '.join(allowed)}")
        settings[name] = allowed[name][0](value)
    return settings


def _link(entry: str, tx: int) -> Link:
    return Link(tx=tx, **_settings(entry, _SETTINGS))


def _row_link(entry: str, tx: int) -> Link:
    """A row may also have its own receiver, and fewer antennas."""
    settings = _settings(entry, _ROW_SETTINGS)
    own = _OWN_ANTENNAS.get(settings["scheme"].strip().lower(), tx)
    if settings.setdefault("tx", min(own, tx)) > tx:
        raise ValueError(f"tx={settings['tx']} needs --tx {settings['tx']}")
    return Link(**settings)


def read_entries(words: Optional[Sequence[str]], tx: int, flag: str = "--schemes",
                 make: Callable[[str, int], Link] = _link) -> dict[str, Link]:
    """By default the usual schemes, as far as they work with `tx` antennas."""
    entries = [entry for word in words or () for entry in re.split(r", *(?=[A-Za-z])", word)]
    links = {}
    for entry in entries or _USUAL:
        if entry in links:
            raise ValueError(f"{flag} names {entry} twice")
        try:
            links[entry] = (make if entries else _link)(entry, tx)
        except ValueError as error:
            if entries or entry == _USUAL[0]:
                raise ValueError(f"{flag} {entry}: {error}") from None
    return links


class Row(NamedTuple):
    name: str
    link: Link
    receiver: dict[str, Any]  # keywords for Demodulator; empty unless the row names its own

    @property
    def settings(self) -> dict[str, Any]:
        sent = {name: value for name, value in self.link.settings.items()
                if name in ("scheme", "tx", *_SETTINGS)}
        return {**sent, **self.receiver}


def read_rows(words: Optional[Sequence[str]], tx: int) -> list[Row]:
    rows = []
    for name, link in read_entries(words, tx, make=_row_link).items():
        named = _settings(name, _ROW_SETTINGS).keys() & flags.OF_THE_RECEIVER
        rows.append(Row(name, link, {key: value for key, value in link.settings.items()
                                     if named and key in flags.OF_THE_RECEIVER}))
    return rows


def _tables(links: list[Link]) -> dict[str, Any]:
    """The users' own tables, as keywords for the demodulator."""
    tables: dict[str, str] = {}
    for name in flags.TABLES:
        for path in (link.settings[name] for link in links if name in link.settings):
            if tables.setdefault(name, path) != path:
                raise ValueError(f"--schemes names both {tables[name]} and {path}, but a receiver "
                                 f"takes only one {name} file")
    return tables


class Cell(NamedTuple):
    """Indices."""

    row: int
    gain: int
    backoff: int


class Contest:
    """Each round has one burst of every row at every back-off, so all meet the same channel.

    `gains` take turns too, for some rounds each; None leaves the radio's own. A burst's `place`
    counts all that are sent before it.
    """

    def __init__(self, rows: list[Row], tx: int, backoffs: Sequence[float],
                 gains: Optional[Sequence[float]], rounds: int, packet_bytes: int,
                 sps: Optional[int]) -> None:
        if min(backoffs) < 0:
            raise ValueError(f"--backoff has {min(backoffs):g}, but must not be negative")
        self.rows, self.tx, self.backoffs = rows, tx, sorted(set(backoffs))
        self.gains: list[Optional[float]] = [*sorted(set(gains or ()), reverse=True)] or [None]
        if len(self.gains) * len(self.backoffs) > 0xFFFF:
            raise ValueError("--gain and --backoff together give over 65535 levels")
        self.rounds, self.packet_bytes = rounds, packet_bytes
        self._modulator = Modulator(sps=sps)
        self.sps: int = self._modulator.sps
        self.samples = [self._modulator.samples(row.link, packet_bytes) for row in rows]
        plan = [[link.settings.get(name) for name in _HASHED] + [link.tx] * (link.tx < tx)
                for _, link, _ in rows]
        swept = [self.gains] * (len(self.gains) > 1)
        self._hash = zlib.crc32(
            json.dumps([plan, self.backoffs, rounds, packet_bytes, *swept]).encode())
        self.tables = _tables([row.link for row in rows])
        self._round = len(rows) * len(self.backoffs)  # bursts
        self.total = rounds * self._round * len(self.gains)
        self.round_samples = sum(self.samples) * len(self.backoffs)
        self.turn_samples = self.round_samples * (
            _ROUNDS_PER_GAIN * len(self.gains) if swept else 1)  # until all gains have had theirs
        self.sent = 0  # bursts

    def _turn(self, lap: int) -> tuple[int, int]:
        """The first round of those that are sent together at each gain, and their number."""
        first = lap - lap % _ROUNDS_PER_GAIN
        return first, min(_ROUNDS_PER_GAIN, self.rounds - first)

    def at(self, place: int) -> tuple[Cell, int]:
        """With its round."""
        step, within = divmod(place, self._round)
        first, count = self._turn(step // len(self.gains))
        gain, lap = divmod(step - first * len(self.gains), count)
        return Cell(within % len(self.rows), gain, within // len(self.rows)), first + lap

    def place(self, cell: Cell, lap: int) -> int:
        first, count = self._turn(lap)
        step = first * len(self.gains) + cell.gain * count + lap - first
        return step * self._round + cell.backoff * len(self.rows) + cell.row

    def place_of(self, payload: bytes) -> Optional[int]:
        """None if it is not of this plan."""
        plan, row, level, lap = _LABEL.unpack_from(payload.ljust(_LABEL.size))
        cell = Cell(row, *divmod(level, len(self.backoffs)))
        ours = plan == self._hash and row < len(self.rows) and cell.gain < len(self.gains)
        return self.place(cell, lap) if ours and lap < self.rounds else None

    def sent_of(self, cell: Cell, bursts: int) -> int:
        """Among the first so many bursts."""
        return bisect.bisect_left(range(self.rounds), bursts, key=lambda lap: self.place(cell, lap))

    def _burst(self, cell: Cell, lap: int, body: bytes) -> Samples:
        """A row with fewer antennas has the same total power as the others."""
        link, level = self.rows[cell.row].link, cell.gain * len(self.backoffs) + cell.backoff
        burst = self._modulator.modulate(link, _LABEL.pack(self._hash, cell.row, level, lap) + body)
        burst *= np.float32(10 ** (-self.backoffs[cell.backoff] / 20) * (self.tx / link.tx) ** 0.5)
        return np.pad(burst, ((0, self.tx - link.tx), (0, 0))) if link.tx < self.tx else burst

    def check_peaks(self) -> None:
        body = np.random.default_rng(self._hash).bytes(self.packet_bytes - _LABEL.size)
        for index, row in enumerate(self.rows):
            if (peak := float(abs(self._burst(Cell(index, 0, 0), 0, body)).max())) > _PEAK:
                least = math.ceil(self.backoffs[0] + 20 * math.log10(peak / _PEAK) + 0.5)
                raise ValueError(f"--schemes {row.name} would clip with the power of {self.tx} "
                                 f"antennas on {row.link.tx}; start --backoff at {least}")

    def bursts(self, set_gain: Callable[[float], None]) -> Iterator[Samples]:
        filler, body, gain = np.random.default_rng(self._hash), b"", 0
        for place in range(self.total):
            cell, lap = self.at(place)
            if place % self._round == 0:
                body = filler.bytes(self.packet_bytes - _LABEL.size)
            if cell.gain != gain:
                gain = cell.gain
                set_gain(self.gains[gain] or 0.0)
            self.sent += 1
            yield self._burst(cell, lap, body)
