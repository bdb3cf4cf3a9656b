# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs as a sink of bursts and a source of samples."""

import math
import time
from typing import Any, Callable, Iterator, NamedTuple, Optional, Sequence

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .._formats.streams import Chunk
from ._aligner import stream_aligner
from ._devices import Device, Side, open_devices
from ._ledger import ENDS, FATES
from ._queues import Collector, Feeder
from ._rig import Rig, _chains
from ._timer import burst_timer
from ._uhd import Block, RadioError, comes_true, ports, radio_failures, refusal_of

STALL = 15.0  # seconds without progress after which a radio counts as gone
NO_SAMPLES = "the radio sends no samples. Check its cable."


class Opened(NamedTuple):
    block: Block
    used: int  # its first ports; a B210 may need one more to be open


class _ReportedRig(Rig):
    """Keeps its warnings for a report, and tells `passed(subject, finding)` of each step and
    `doubted(subject, warning)` of each poor setting."""

    def __init__(self, *blocks: Sequence[Block],
                 passed: Callable[[str, str], None] = lambda *_: None,
                 doubted: Callable[[str, str], None] = lambda *_: None, **settings: Any) -> None:
        self._listener, self._doubter = passed, doubted
        super().__init__(*blocks, **settings)

    def _passed(self, subject: str, finding: str) -> None:
        self._listener(subject, finding)

    def _doubt(self, subject: str, warning: str) -> None:
        self._doubter(subject, warning)
        super()._doubt(subject, warning)

    def _open_streamers(self) -> None:
        """These sources wait for a stream command, so they too can open before the time is set."""
        super()._open_streamers()
        with refusal_of("the receiver"):
            for source in self._sources:
                source.start()

    def _tell(self, warning: str) -> None:
        pass

    def close(self) -> dict[str, Any]:
        """Gives the settings and the warnings, and lets go of the devices, which closes them.
        Python may not free the blocks that hold them until much later."""
        self._watch.read()
        self._watch.release()
        for held in (self._sinks, self._sources, self._blocks):
            held.clear()
        return {**self.settings, "warnings": self._watch.warnings}


class Radio:
    """Runs USRPs within a `with` block: `write` sends a burst, and iterating gives chunks.

    `address` is UHD's, or several joined by +. It transmits on `antennas` if `tx` is given, and
    receives if `rx` is. `announce` is open_devices', and the other keywords are _ReportedRig's.
    """

    channels: int = 0
    sample_rate: Optional[float] = None

    def __init__(self, address: str, *, tx: Optional[Side] = None, rx: Optional[Side] = None,
                 antennas: int = 1, subdev: Optional[str] = None,
                 announce: Callable[[str], None] = lambda _: None, **settings: Any) -> None:
        for name, side in (("tx", tx), ("rx", rx)):
            if side:
                settings[f"{name}_freq"] = side.freq
                settings[f"{name}_gain"] = side.gain
        self._address, self._subdev, self._settings = address, subdev, settings
        self._tx, self._rx, self._antennas = tx, rx, antennas
        self._announce = announce
        self.devices: list[dict[str, Any]] = []  # as they describe themselves, once opened
        self.listening_since = math.inf  # time.monotonic() at the first sample
        self._written = 0
        self._longest = 0.0  # burst, in seconds
        self._report: dict[str, Any] = {}

    @radio_failures()
    def __enter__(self) -> "Radio":
        sinks, sources = self._open()
        self._rig = _ReportedRig([sink.block for sink in sinks],
                                 [source.block for source in sources], **self._settings)
        self.sample_rate = self._rig.samp_rate
        self._graph = gr.top_block()
        self._connect(sinks, sources)
        try:
            self._graph.start()
            if sources:
                self._start_receiving(self._aligner)
        except BaseException as error:  # a running flowgraph hangs when it is collected
            self.__exit__(type(error), error, None)
            raise
        return self

    def __exit__(self, *exception: Any) -> None:
        try:
            if self._tx and not any(exception):
                self.drain()
        finally:
            self._graph.stop()
            self._graph.wait()
            self._graph.disconnect_all()
            self._report = {**self._rig.close(), **self._counts()}
            del self._graph

    @radio_failures()
    def set_tx_gain(self, gain: float) -> None:
        """For the bursts that are written from now on."""
        self.drain()
        self._rig._set_gain("tx", _chains("transmit", self._rig._sinks), gain)

    def write(self, burst: NDArray[np.complex64]) -> None:
        """Queues one burst (antennas, n), and waits while the queue is full."""
        if burst.ndim != 2 or len(burst) != self._antennas or not burst.size:
            raise ValueError(f"a burst has shape {burst.shape}, but must be ({self._antennas}, n)")
        rows = np.zeros((len(self._carries), burst.shape[1]), np.complex64)
        rows[self._carries] = burst
        self._longest = max(self._longest, burst.shape[1] / self._rig.samp_rate)
        self._await(lambda: self._feeder.offer(rows))
        self._written += 1

    def drain(self) -> None:
        """Waits until all bursts are on the air, and the radio has said so."""
        self._await(lambda: self._bursts_ended() == self._written)

    def _bursts_ended(self) -> int:
        return sum(map(self._timer.counts().__getitem__, ENDS))

    def __iter__(self) -> Iterator[Chunk]:
        heard_at = time.monotonic()
        while True:
            if chunk := self._collector.take():
                yield chunk
                heard_at = time.monotonic()
            elif time.monotonic() < heard_at + STALL:
                yield Chunk(np.zeros((self.channels, 0), np.complex64))
            else:
                raise RadioError("samples", NO_SAMPLES)

    def report(self) -> dict[str, Any]:
        """After the `with` block: the settings as read back, the counts and the warnings."""
        return self._report

    def _await(self, condition: Callable[[], bool]) -> None:
        before = None
        while not comes_true(condition, STALL + self._longest):
            if before == (before := self._timer.counts()):
                raise RadioError("bursts", "the radio takes no more samples. Check its cable.")

    def _open(self) -> tuple[list[Opened], list[Opened]]:
        devices = open_devices(self._address, self._subdev, self._announce)
        self.devices = [device.describe() for device in devices]
        sinks: list[Opened] = []
        sources: list[Opened] = []
        for device in devices:
            sent = self._transmit_channels(device, self._tx, len(devices)) if self._tx else []
            heard = device.choose(self._rx, transmit=False) if self._rx else []
            fill = device.is_b210 and len(sent) + len(heard) == 3  # which it would refuse
            for side, used, opened in ((self._tx, sent, sinks), (self._rx, heard, sources)):
                if side:
                    spare = [1 - used[0]] if fill and len(used) == 1 else []
                    block = device.open(used + spare, side, transmit=opened is sinks)
                    opened.append(Opened(block, len(used)))
        return sinks, sources

    def _transmit_channels(self, device: Device, side: Side, devices: int) -> list[int]:
        channels = device.choose(side, transmit=True, count=math.ceil(self._antennas / devices))
        if len(channels) * devices != self._antennas:
            raise ValueError(f"tx={self._antennas}, but the radios have {len(channels) * devices} "
                             f"transmit antennas ({devices} x {len(channels)} channels)")
        return channels

    def _connect(self, sinks: Sequence[Opened], sources: Sequence[Opened]) -> None:
        if sinks:
            self._connect_sinks(sinks)
        if sources:
            self._connect_sources(sources)

    def _connect_sinks(self, sinks: Sequence[Opened]) -> None:
        inputs = [(sink.block, port) for sink in sinks for port in ports(sink.block)]
        self._carries = [port < sink.used for sink in sinks for port in ports(sink.block)]
        self._feeder = Feeder(len(inputs))
        self._timer = burst_timer(self._rig, len(inputs))
        for row, sink_port in enumerate(inputs):
            self._graph.connect((self._feeder, row), (self._timer, row))
            self._graph.connect((self._timer, row), sink_port)

    def _connect_sources(self, sources: Sequence[Opened]) -> None:
        outputs = self._used_outputs(sources)
        self._aligner = stream_aligner(self._rig, self.channels)
        self._collector = Collector(self.channels, self._rig.samp_rate)
        for row, source_port in enumerate(outputs):
            self._graph.connect(source_port, (self._aligner, row))
            self._graph.connect((self._aligner, row), (self._collector, row))

    def _used_outputs(self, sources: Sequence[Opened]) -> list[tuple[Block, int]]:
        """It ends the spare ones, and counts the others as `channels`."""
        for block, used in sources:
            for port in ports(block)[used:]:
                self._graph.connect((block, port), blocks.null_sink(gr.sizeof_gr_complex))
        self.channels = sum(source.used for source in sources)
        return [(source.block, port) for source in sources for port in range(source.used)]

    def _start_receiving(self, aligner: stream_aligner) -> None:
        """Returns once they listen, so that a loop hears its first burst."""
        self.listening_since = aligner._starter.start_streams()
        time.sleep(max(0.0, self.listening_since - time.monotonic()))

    def _counts(self) -> dict[str, int]:
        report = {}
        if self._tx:
            counts = self._timer.counts()
            report.update({name: counts[name] for name in ("bursts", *ENDS)})
            report["failed"] = any(report[fate] for fate in FATES if fate != "unconfirmed")
        if self._rx:
            counts = self._aligner.counts()
            report.update({name: counts[name] for name in ("overflows", "samples_lost")})
            report["restarts"] = self._aligner._starter.restarts
        return report
