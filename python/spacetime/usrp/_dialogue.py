# SPDX-License-Identifier: GPL-3.0-or-later
"""What a station sends next, and what it makes of what it hears. It has no clock and no lock."""

import collections
import dataclasses
import math
import secrets
from typing import Any, Callable, NamedTuple, Optional

from .._formats import station_header as header
from .._formats.station_header import MODULUS, Message, Name, Report

REPORT_INTERVAL = 0.05  # seconds between packets that carry only a report, at least
PATIENCE = 0.75  # seconds without a fresh report, after which a station falls back
MOST_NEWS = 64  # packets that one report may speak for, in the adapter

COUNTS = ("offered sent bytes_sent overload too_large received bytes_received heard lost own "
          "same_id foreign reports_sent far_heard far_lost fallbacks").split()


class Outgoing(NamedTuple):
    payload: bytes
    step: int  # of the ladder
    offered_at: Optional[float]  # None if it carries only a report


@dataclasses.dataclass
class _Peer:
    run: int
    number: int  # of its last packet
    heard: int = 0
    lost: int = 0
    told: tuple[int, int] = (0, 0)  # heard and lost, in its last report on us


class Dialogue:
    """`adapter` is a ladder's, or None. Times are in seconds, on any one clock."""

    def __init__(self, station_id: int, adapter: Any, max_wait: float, max_bytes: int,
                 warn: Callable[[str], None]) -> None:
        self._name = Name(station_id, secrets.randbelow(MODULUS))
        self._adapter, self._max_wait, self._max_bytes = adapter, max_wait, max_bytes
        self._warn = warn
        self._queue: collections.deque[tuple[float, bytes]] = collections.deque()
        self._peers: dict[int, _Peer] = {}
        self._number = 0
        self._report: Optional[Report] = None
        self._report_owed = False
        self._sent_at = self._told_at = -math.inf
        self.counts = dict.fromkeys(COUNTS, 0)
        self.sinr_db = self.far_sinr_db = math.nan

    @property
    def step(self) -> int:
        return int(self._adapter.step()) if self._adapter else 0

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def offer(self, datagram: bytes, now: float) -> None:
        self.counts["offered"] += 1
        if len(datagram) > self._max_bytes:
            self.counts["too_large"] += 1
            self._warn(f"Datagrams of over {self._max_bytes} bytes are refused. Send smaller ones, "
                       "or raise the station's limit (--max-bytes).")
            return
        self._drop_stale(now)
        self._queue.append((now, datagram))

    def _drop_stale(self, now: float) -> None:
        while self._queue and now - self._queue[0][0] > self._max_wait:
            self._queue.popleft()
            self.counts["overload"] += 1
            self._warn("Datagrams come faster than the link carries them. Those that have waited "
                       f"{self._max_wait:g} s are dropped.")

    def due_at(self) -> float:
        """When there will be something to send, unless more comes."""
        if self._queue:
            return -math.inf
        return self._sent_at + REPORT_INTERVAL if self._report_owed else math.inf

    def take(self, now: float) -> Optional[Outgoing]:
        """A report that goes alone takes the slowest link, so that it arrives if anything does."""
        self._drop_stale(now)
        if now < self.due_at():
            return None
        if self._adapter and now - self._told_at > PATIENCE:
            self.counts["fallbacks"] += self.step > 0
            self._adapter.forget()
        offered_at, datagram = self._queue.popleft() if self._queue else (None, None)
        alone = datagram is None
        self.counts["reports_sent" if alone else "sent"] += 1
        self.counts["bytes_sent"] += len(datagram or b"")
        message = Message(self._name, self._number, bool(self._adapter) and not alone,
                          self._report, datagram)
        self._number, self._sent_at, self._report_owed = self._number + 1, now, False
        return Outgoing(header.pack(message), 0 if alone else self.step, offered_at)

    def hear(self, payload: bytes, sinr_db: float, now: float) -> Optional[Message]:
        """Returns the message if it brings another station's datagram."""
        try:
            message = header.unpack(payload)
        except ValueError:
            self.counts["foreign"] += 1
            return None
        if message.sender == self._name:
            self.counts["own"] += 1
            return None
        if message.sender.station == self._name.station:
            self.counts["same_id"] += 1
            self._warn(f"Another station also has the id {self._name.station}, and is ignored. "
                       "Give each an id of its own.")
            return None
        peer = self._count_packet(message)
        self._report, self.sinr_db = Report(message.sender, peer.heard, peer.lost, sinr_db), sinr_db
        self._report_owed |= message.wants_reports
        if message.report and message.report.about == self._name:
            self._learn(peer, message.report, now)
        if message.datagram is None:
            return None
        self.counts["received"] += 1
        self.counts["bytes_received"] += len(message.datagram)
        return message

    def _count_packet(self, message: Message) -> _Peer:
        peer = self._peers.get(message.sender.station)
        if peer is None or peer.run != message.sender.run:
            peer = _Peer(message.sender.run, message.number - 1)
            self._peers[message.sender.station] = peer
        missed = (message.number - peer.number - 1) % MODULUS
        missed = missed if missed < MODULUS // 2 else 0  # or else it is an old one
        peer.number, peer.heard, peer.lost = message.number, peer.heard + 1, peer.lost + missed
        self.counts["heard"] += 1
        self.counts["lost"] += missed
        return peer

    def _learn(self, peer: _Peer, report: Report, now: float) -> None:
        """A report that tells of no new packet says only that ours do not arrive."""
        heard = (report.heard - peer.told[0]) % MODULUS
        lost = (report.lost - peer.told[1]) % MODULUS
        if not heard:
            return
        peer.told, self._told_at = (report.heard, report.lost), now
        self.far_sinr_db = report.sinr_db
        self.counts["far_heard"] += heard
        self.counts["far_lost"] += lost
        if not self._adapter:
            return
        if lost:  # a run of losses has one cause, and must not widen the margin many times
            self._adapter.report(math.nan, False)
        for _ in range(min(heard, MOST_NEWS)):
            self._adapter.report(report.sinr_db, True)
