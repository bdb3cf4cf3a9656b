# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem as two blocks with PDUs on one side, and the channel for their bursts."""

import math
from typing import Any, Optional, Union

import pmt
from gnuradio import gr

from .._arrays.channel import Channel, Model
from .._arrays.link import Link
from .._arrays.modem import as_payload
from ..spacetime_python import demodulator, modulator, pdu_queue

ANTENNA_RMS = 0.25  # of a burst


def antenna_ports(count: int) -> Any:
    return gr.io_signature(count, count, gr.sizeof_gr_complex)


class transmitter(gr.hier_block2):
    """Sends each PDU on the port "in" as one burst, with the tag "packet_len" on its first sample.

    The PDU's metadata, such as tx_time, becomes tags on that sample. Each burst begins and ends
    with `padding` zeros. A sender that is faster than the radio is held back. A constellation's
    name on the port "mod" replaces the link's.
    """

    def __init__(self, link: Link, sps: int = 2, padding: int = 0) -> None:
        self._queue, self._modulator = pdu_queue(), modulator(link, sps, padding)
        super().__init__("spacetime_transmitter", antenna_ports(0), antenna_ports(link.tx))
        for port, block in (("in", self._queue), ("mod", self._modulator)):
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, block, port)
        self.connect(self._queue, self._modulator)
        for antenna in range(link.tx):
            self.connect((self._modulator, antenna), (self, antenna))

    def send(self, payload: Union[bytes, pmt.pmt_base]) -> None:
        """Queues bytes or a PDU, from any thread. Waits while the queue is full."""
        if not isinstance(payload, pmt.pmt_base):
            values = list(as_payload(payload))
            payload = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(values), values))
        self._queue.send(payload)

    def finish(self) -> None:
        """Ends the streams after the last queued packet, so that the flowgraph ends by itself."""
        self._queue.finish()

    def set_link(self, link: Link) -> None:
        """Applies from the next burst on. The number of antennas must stay the same."""
        self._modulator.set_link(link)

    def dropped_frames(self) -> int:
        """The messages that did not become a burst. A warning has given the reason."""
        return int(self._queue.dropped_frames() + self._modulator.dropped_frames())


class receiver(gr.hier_block2):
    """Finds bursts from `tx` antennas in `rx` streams, and gives their payloads on the port "out".

    `rx` is by default `tx`. The port "report" describes every burst whose header was valid, and
    "outcome" tells what became of every burst that was found, and why. With `symbols` there is one
    output: each burst's equalised symbols. If the sender has its own trellis or dispersion code,
    `tables` must be its link. `effort`, `retry` and `samp_rate` are those of Demodulator; without
    a `samp_rate`, the stream's tag rx_rate gives it. `symbol_rate`, `offset`, `swap_iq` and
    `unequalised` are Demodulator's too; the first two need `samp_rate`.
    """

    def __init__(
        self,
        tx: int = 2,
        rx: Optional[int] = None,
        sps: int = 2,
        symbols: bool = False,
        tables: Optional[Link] = None,
        effort: Optional[float] = None,
        retry: bool = True,
        samp_rate: Optional[float] = None,
        symbol_rate: Optional[float] = None,
        offset: float = 0.0,
        swap_iq: bool = False,
        unequalised: bool = False,
    ) -> None:
        from gnuradio import blocks  # slow to load, so only when needed

        rx = tx if rx is None else rx
        self._demodulator = demodulator(tx, rx, sps, symbols, tables, effort=effort, retry=retry,
                                        samp_rate=samp_rate, symbol_rate=symbol_rate, offset=offset,
                                        swap_iq=swap_iq, unequalised=unequalised)
        super().__init__("spacetime_receiver", antenna_ports(rx), antenna_ports(int(symbols)))
        for antenna in range(rx):
            self.connect((self, antenna), (self._demodulator, antenna))
        self.connect(self._demodulator, blocks.null_sink(gr.sizeof_char))
        if symbols:
            self.connect((self._demodulator, 1), self)
        for port in ("out", "report", "outcome"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self._demodulator, port, self, port)

    def effort(self) -> float:
        """The effort in force."""
        return float(self._demodulator.effort())

    def counts(self) -> dict[str, int]:
        """What became of the samples and bursts so far."""
        return dict(self._demodulator.counts())

    def dropped_frames(self) -> int:
        """The bursts that gave no payload, and the bad tags."""
        return int(self._demodulator.dropped_frames())


def burst_channel(channel: Optional[Model] = None, *, tx: int = 2, **settings: Any) -> Channel:
    """A Channel whose defaults suit the modem's bursts: their shape, their level, a gap between."""
    level = ANTENNA_RMS * math.sqrt(max(tx, 1))
    suited: dict[str, Any] = {"sps": 2, "pulse": "none", "level": level, "gap": 400}
    return Channel(channel, tx=tx, **{**suited, **settings})
