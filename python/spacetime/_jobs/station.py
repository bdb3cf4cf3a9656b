# SPDX-License-Identifier: GPL-3.0-or-later
"""A station on USRPs, carrying a host's traffic."""

import time
from typing import Any, Sequence

import pmt
from gnuradio import blocks, gr

from ..usrp._radio import NO_SAMPLES, STALL, Opened, Radio
from ..usrp._station import IN, bytes_of, station
from ..usrp._uhd import RadioError, ports
from .traffic import Traffic


class _Delivery(gr.basic_block):
    def __init__(self, traffic: Traffic, warn: Any) -> None:
        gr.basic_block.__init__(self, "delivery", None, None)
        self._traffic, self._warn = traffic, warn
        self.undelivered = 0
        self.message_port_register_in(IN)
        self.set_msg_handler(IN, self._deliver)

    def _deliver(self, pdu: pmt.pmt_base) -> None:
        try:
            self._traffic.write(bytes_of(pdu) or b"")
        except OSError as error:
            self.undelivered += 1
            self._warn("The host refuses datagrams. A TUN device must be up, and takes only IP.",
                       cause=error.strerror, source="It")


class StationRadio(Radio):
    """Runs within a `with` block. `block` has the keywords of station, and the rest are Radio's."""

    def __init__(self, address: str, traffic: Traffic, block: dict[str, Any],
                 **settings: Any) -> None:
        super().__init__(address, antennas=block["link"].tx, **settings)
        self._traffic, self._block = traffic, block
        self._samples, self._heard_at = 0, 0.0

    def _connect(self, sinks: Sequence[Opened], sources: Sequence[Opened]) -> None:
        outputs = self._used_outputs(sources)
        self.station = station(self._rig, rx=self.channels, **self._block)
        self.station._receiver._demodulator.set_log_level("off")  # the report tells of gaps
        self._timer, self._aligner = self.station._timer, self.station._aligner
        for row, output in enumerate(outputs):
            self._graph.connect(output, (self.station, row))
        rows = iter(range(self._antennas))
        for block, used in sinks:
            for port in range(used):
                self._graph.connect((self.station, next(rows)), (block, port))
            for port in ports(block)[used:]:
                self._graph.connect(self.station, blocks.multiply_const_cc(0), (block, port))
        self._delivery = _Delivery(self._traffic, self._rig._watch.warn)
        self._graph.msg_connect(self.station, "out", self._delivery, "in")

    def drain(self) -> None:
        """Sees the bursts out that have been made. Datagrams that wait stay unsent."""
        sender = self.station._sender
        sender.closed = True
        self._await(lambda: self._bursts_ended() >= sender.bursts)

    def carry(self, seconds: float) -> None:
        """Passes the host's datagrams on for so long."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            if (datagram := self._traffic.read(left)) is not None:
                self.station.send(datagram)
        samples = self.station._receiver.counts()["samples"]
        if samples > self._samples or not self._heard_at:
            self._samples, self._heard_at = samples, time.monotonic()
        elif time.monotonic() > self._heard_at + STALL:
            raise RadioError("samples", NO_SAMPLES)

    @property
    def warnings(self) -> list[str]:
        """So far."""
        return list(self._rig._watch.warnings)

    def counts(self) -> dict[str, int]:
        counts, unread = self.station.counts(), self._traffic.dropped()
        return {**counts, "offered": counts["offered"] + unread,
                "overload": counts["overload"] + unread, "undelivered": self._delivery.undelivered}
