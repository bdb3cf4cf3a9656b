# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that carries datagrams both ways, between UHD sources and UHD sinks."""

import collections
import math
import statistics
import threading
import time
from typing import Any, Optional, Sequence, Union

import pmt
from gnuradio import gr

from .._arrays.link import Link, Samples
from .._arrays.modem import Modulator, as_payload
from .._arrays.settings import require
from .._blocks import limits
from .._blocks.hierarchical import antenna_ports, receiver
from .._formats import station_header
from ..spacetime_python import ADAPTER_MAX_STEPS
from ._aligner import stream_aligner
from ._dialogue import Dialogue, Outgoing
from ._ladder import Ladder, label, usual_links
from ._queues import POLL, Feeder
from ._rig import Rig
from ._timer import burst_timer
from ._uhd import widen_buffers

LEAD_GROWTH, MAX_LEAD = 1.5, 0.25
BATCH_SECONDS = 0.004  # of received samples
DELAYS_KEPT = 200
IN, OUT, HEARD, SINR, SENDER = map(pmt.intern, ("in", "out", "heard", "sinr_db", "station_id"))


class _GrowingTimer(burst_timer):
    """Lengthens its lead each time that bursts are late."""

    def __init__(self, rig: Rig, antennas: int, lead: float) -> None:
        super().__init__(rig, antennas, lead)
        self.scheduled = 0  # samples, without the padding
        widen_buffers(self, 1 << 18)

    def backlog(self, given: int) -> float:
        """Seconds by which a burst after `given` samples would start later than its lead."""
        on_the_way = (given - self.scheduled) / self._rate
        busy_until = max(self._free_at, self._resumes_at) / self._rate
        return on_the_way + max(0.0, busy_until - self._watch.now() - self._lead)

    def _schedule(self, length: int) -> int:
        start = super()._schedule(length)
        self.scheduled += length - 2 * self._padding
        return start

    def _catch_up(self) -> None:
        self._lead = max(self._lead, min(self._lead * LEAD_GROWTH, MAX_LEAD))
        super()._catch_up()


class _Exchange(gr.basic_block):
    """Passes messages into the dialogue and out of it. `changed` guards the dialogue."""

    def __init__(self, dialogue: Dialogue, warn: Any) -> None:
        gr.basic_block.__init__(self, "exchange", None, None)
        self.dialogue, self.changed, self._warn = dialogue, threading.Condition(), warn
        self.bad_messages = 0
        self._payload: Optional[bytes] = None  # waits for its report
        for port, handler in ((IN, self.take_pdu), (HEARD, self._take_heard)):
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)
        self.message_port_register_out(OUT)

    def offer(self, datagram: bytes) -> None:
        with self.changed:
            self.dialogue.offer(datagram, time.monotonic())
            self.changed.notify()

    def take_pdu(self, message: Any) -> None:
        if (datagram := bytes_of(message)) is None:
            self.bad_messages += 1
            self._warn('Messages on "in" that are not PDUs of bytes are ignored.')
        else:
            self.offer(datagram)

    def _take_heard(self, message: Any) -> None:
        """The receiver gives a good packet's PDU and then its report, of a bad one only that."""
        payload, self._payload = self._payload, bytes_of(message)
        if payload is None or self._payload is not None:
            return
        sinr = pmt.dict_ref(message, SINR, pmt.PMT_NIL)
        with self.changed:
            heard = self.dialogue.hear(payload, pmt.to_double(sinr), time.monotonic())
            self.changed.notify()
        if heard and heard.datagram is not None:
            about = pmt.dict_add(pmt.make_dict(), SENDER, pmt.from_long(heard.sender.station))
            data = pmt.init_u8vector(len(heard.datagram), list(heard.datagram))
            self.message_port_pub(OUT, pmt.cons(pmt.dict_add(about, SINR, sinr), data))


def bytes_of(message: Any) -> Optional[bytes]:
    """None unless it is a PDU of bytes."""
    if pmt.is_pair(message) and pmt.is_u8vector(data := pmt.cdr(message)):
        return bytes(pmt.u8vector_elements(data))
    return None


class _Sender(Feeder):
    """Makes each burst just in time. So datagrams wait where they can still be dropped, and each
    burst has the latest link and the latest report."""

    def __init__(self, exchange: _Exchange, timer: _GrowingTimer, links: Sequence[Link],
                 modulator: Modulator) -> None:
        super().__init__(links[0].tx)
        self._exchange, self._timer = exchange, timer
        self._links, self._modulator = links, modulator
        self._given = 0  # samples
        self.bursts = 0
        self.closed = False  # then it takes no more
        self.by_step = [0] * len(links)  # datagrams
        self.delays: collections.deque[float] = collections.deque(maxlen=DELAYS_KEPT)
        self.unsendable = 0

    def start(self) -> bool:
        """A stop may have lost a burst between this block and the timer."""
        self._given = self._timer.scheduled
        return True

    def _take(self) -> Optional[Outgoing]:
        dialogue, changed = self._exchange.dialogue, self._exchange.changed
        with changed:
            if (idle := dialogue.due_at() - time.monotonic()) > 0:
                changed.wait(min(idle, POLL))
            if self.closed:
                changed.wait(POLL)
                return None
            return dialogue.take(time.monotonic())

    def _next_burst(self) -> Optional[Samples]:
        """It keeps one more lead's worth of bursts ready, so that none leaves a gap."""
        if (early := self._timer.backlog(self._given) - self._timer._lead) > 0:
            time.sleep(min(early, POLL))
        if early > POLL or not (outgoing := self._take()):
            return None
        try:
            burst = self._modulator.modulate(self._links[outgoing.step], outgoing.payload)
        except ValueError as error:
            self.unsendable += 1
            self._timer._watch.warn("Datagrams that the link cannot carry are dropped.",
                                    cause=str(error), source="The modem")
            return None
        self._given += burst.shape[1]
        self.bursts += 1
        if outgoing.offered_at is not None:
            on_air = self._timer._lead + self._timer.backlog(self._given)
            self.by_step[outgoing.step] += 1
            self.delays.append(time.monotonic() - outgoing.offered_at + on_air)
        return burst


def choose_links(link: Optional[Link], adapt: bool, ladder: Optional[Sequence[Link]], sps: int,
                 max_bytes: int) -> list[Link]:
    """The links that a station may send with. Raises for what it could not use."""
    link = Link() if link is None else link
    require("link", link, Link)
    if ladder and not adapt:
        raise ValueError("a ladder needs adapt")
    links = list(ladder or (usual_links(link) if adapt else ())) or [link]
    if len(links) > ADAPTER_MAX_STEPS:
        raise ValueError(f"the ladder has {len(links)} links, and the limit is {ADAPTER_MAX_STEPS}")
    for step in links:
        require("each link of the ladder", step, Link)
        if step.tx != link.tx:
            raise ValueError(f"the ladder's {label(step)} has tx={step.tx}, not {link.tx}")
        Modulator(sps=sps).samples(step, max_bytes + station_header.MAX_BYTES)
    return links


class station(gr.hier_block2):
    """Sends each PDU on the port "in", and gives the other stations' on the port "out".

    Its `rx` inputs come straight from the rig's UHD sources, and its outputs, one for each transmit
    antenna of `link`, go straight to the sinks. There is no medium access and no retransmission.

    With `adapt`, the far end's reports pick the link from `ladder`, which is by default `link` with
    each constellation from bpsk to 64qam. `lead` is the first, and grows when bursts are late.
    A datagram is dropped after waiting `max_wait` seconds, and refused if it exceeds `max_bytes`.
    """

    def __init__(
        self,
        rig: Rig,
        station_id: int,
        link: Optional[Link] = None,
        *,
        rx: int = 2,
        adapt: bool = False,
        ladder: Optional[Sequence[Link]] = None,
        sps: int = 2,
        lead: float = limits.STATION_LEAD,
        max_wait: float = limits.STATION_MAX_WAIT,
        max_bytes: int = limits.STATION_MAX_BYTES,
    ) -> None:
        limits.station(station_id, rx, lead, max_wait, max_bytes)
        links = choose_links(link, adapt, ladder, sps, max_bytes)
        self._ladder = Ladder(links, rx, sps) if adapt else None
        self._links, tx = self._ladder.links if self._ladder else links, links[0].tx
        adapter, warn = self._ladder and self._ladder.adapter, rig._watch.warn
        self._exchange = _Exchange(Dialogue(station_id, adapter, max_wait, max_bytes, warn), warn)
        self._timer, self._aligner = _GrowingTimer(rig, tx, lead), stream_aligner(rig, rx)
        self._aligner._batch_seconds = BATCH_SECONDS
        self._sender = _Sender(self._exchange, self._timer, self._links, Modulator(sps=sps))
        tables = next((link for link in links if link.trellis or link.dispersion), None)
        self._receiver = receiver(tx, rx, sps, tables=tables, samp_rate=rig.samp_rate)
        super().__init__("spacetime_station", antenna_ports(rx), antenna_ports(tx))
        self._wire(tx, rx)

    def _wire(self, tx: int, rx: int) -> None:
        for port in range(tx):
            self.connect((self._sender, port), (self._timer, port), (self, port))
        for port in range(rx):
            self.connect((self, port), (self._aligner, port), (self._receiver, port))
        self.message_port_register_hier_in("in")
        self.message_port_register_hier_out("out")
        self.msg_connect(self, "in", self._exchange, "in")
        self.msg_connect(self._exchange, "out", self, "out")
        for name in ("out", "report"):  # into one port, which keeps their order
            self.msg_connect(self._receiver, name, self._exchange, "heard")

    def send(self, payload: Union[bytes, pmt.pmt_base]) -> None:
        """Queues bytes or a PDU, from any thread. It never waits."""
        if isinstance(payload, pmt.pmt_base):
            self._exchange.take_pdu(payload)
        else:
            self._exchange.offer(as_payload(payload))

    def counts(self) -> dict[str, int]:
        """What became of datagrams and packets so far. docs/stations.md lists the names."""
        with self._exchange.changed:
            counts = {**self._exchange.dialogue.counts, "waiting": self._exchange.dialogue.waiting}
        return {**counts, "unsendable": self._sender.unsendable,
                "bad_messages": self._exchange.bad_messages}

    def status(self) -> dict[str, Any]:
        """The present link and lead; the SINR here and at the far end; the median delay of the
        latest datagrams up to the end of their bursts; and the ladder. What is unknown is None."""
        dialogue, delays = self._exchange.dialogue, list(self._sender.delays)
        with self._exchange.changed:
            step, sinrs = dialogue.step, (dialogue.sinr_db, dialogue.far_sinr_db)
        here, there = (sinr if math.isfinite(sinr) else None for sinr in sinrs)
        ladder = [{"link": label(link), "needs_db": self._ladder and self._ladder.needs_db[index],
                   "sent": self._sender.by_step[index]} for index, link in enumerate(self._links)]
        return {"link": label(self._links[step]), "lead": self._timer._lead, "sinr_db": here,
                "far_sinr_db": there, "delay": statistics.median(delays) if delays else None,
                "ladder": ladder}
