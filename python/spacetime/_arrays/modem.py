# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem for NumPy arrays: bytes to bursts of samples, and back."""

import contextlib
from typing import Any, Callable, NamedTuple, NoReturn, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import spacetime_python as core
from .._formats.tables import Alist, Dispersion, Trellis, read_alist, read_dispersion, read_trellis
from .growing import growing
from .link import Link, Samples
from .settings import Portable, Settings, require, setting


@growing(15, core.packet_fields())
class Packet(NamedTuple):
    """A burst whose header was valid. Levels are those of the received samples."""

    payload: bytes
    crc_ok: bool  # if not, the payload has errors
    retried: bool  # the first attempt failed
    link: dict[str, Any]  # as announced; keywords for Link, but for users' own tables
    start: int  # the burst's first sample, counting all samples ever given
    samples: int  # its length as sent
    snr_db: float  # per receive antenna and symbol
    sinr_db: float  # after the equaliser
    cfo: float  # carrier offset in cycles per sample
    evm: float  # rms error of the received pilots over their rms
    misfit: float  # the share of the channel's power that a flat channel misses, 0 to 1
    h: Samples  # (rx, tx): the strongest tap of the response
    response: Samples  # (rx, tx, 16), a symbol apart
    noise_var: NDArray[np.float32]  # (rx,), per sample
    symbols: Optional[Samples]  # equalised, if asked for
    passes: int = 1  # of estimating and decoding that the payload took
    doppler: float = 0.0  # the greatest shift of a Jakes spectrum that fades as fast, like cfo
    unequalised: Optional[dict[str, Any]] = None  # keywords for Link.decode, if asked for


@growing(10, core.burst_fields())
class BurstReport(NamedTuple):
    """What became of a burst that was found, whether or not it gave a packet."""

    number: int  # counts the bursts from 0
    start: int  # as in Packet
    outcome: str  # ok, bad-payload, bad-header, unsupported or broken
    cause: Optional[str]  # a name from causes(); None if the burst is ok
    evidence: float  # the figure that shows the cause, in its unit; NaN if there is none
    snr_db: float  # as in Packet
    sinr_db: float  # of the last section that was decoded; NaN if none was
    cfo: float  # as in Packet
    passes: int  # that the last section took
    packet: Optional[Packet]  # if the outcome is ok or bad-payload


@growing(4)
class Cause(NamedTuple):
    """Why a burst may be lost."""

    name: str
    summary: str
    evidence: str  # what the figure in a report is; empty if there is none
    unit: str  # of that figure


def causes() -> list[Cause]:
    """The causes that a BurstReport can name. Later versions may add more."""
    return [Cause(*row) for row in core.causes()]


def as_payload(payload: Union[bytes, bytearray, memoryview]) -> bytes:
    """An array of wider numbers is refused: their raw bytes are seldom what was meant."""
    with contextlib.suppress(TypeError):
        if (view := memoryview(payload)).itemsize == 1:
            return view.tobytes()
    kind = getattr(payload, "dtype", type(payload).__name__)
    raise TypeError(f"payload must be bytes or an array of uint8, not {kind}")


class Modulator(Portable):
    """Turns payloads of up to 65535 bytes into bursts.

    The link's `bits` and `sps` are ignored: frames follow from the payload's length.
    """

    sps = setting("sps")

    def __init__(self, *, sps: Optional[int] = None) -> None:
        self._core = core.array_modulator({"sps": sps})
        self._completed = self._core.settings()

    def modulate(self, link: Link, payload: Union[bytes, bytearray, memoryview]) -> Samples:
        """One burst (tx, samples), with an rms of 0.25 on each antenna. Releases the GIL."""
        require("link", link, Link)
        return self._core.modulate(link, as_payload(payload))

    def samples(self, link: Link, payload_bytes: int) -> int:
        """The length of a burst. Raises ValueError if the air format cannot carry it."""
        return self._core.measure(link, payload_bytes)[0]

    def overhead(self, link: Link, payload_bytes: int) -> float:
        """The share of a burst spent on preamble, training, header, pilots and pulse tails."""
        samples, overhead = self._core.measure(link, payload_bytes)
        return overhead / samples


class Demodulator(Settings):
    """Finds and decodes bursts in a stream of samples, however that is cut into calls.

    With `retry`, a packet whose CRC fails gets further passes, as far as `effort` allows. That is
    work per sample: 1 pays for a second pass on about one packet in 13, and math.inf for all
    passes. By default it is 1, or what half a core can do at `samp_rate` (in Hz) if that is more.

    With `symbols`, packets come with their equalised symbols. `trellis`, `dispersion` and `alist`
    are users' own tables, as the sender's Link has them; other links are still received.

    `symbol_rate` and `offset` (in Hz, with `samp_rate`) describe a signal that has another rate or
    centre than the samples, and `swap_iq` a mirrored one. Positions still count the samples given.

    `receiver`, with `survivors`, `iterations` and `decision_depth` as in Link, decodes every link
    that has it. With `unequalised`, a packet carries its synchronised samples and their channel:
    Link(**packet.link).decode(**packet.unequalised) gives its frames' bits. They are y, h and
    noise_var; hold if h varies; and sent, the true bits, if the CRC is valid.
    """

    tx, rx, sps, retry, symbols = map(setting, "tx rx sps retry symbols".split())
    trellis, dispersion, alist = map(setting, "trellis dispersion alist".split())
    effort, samp_rate = map(setting, "effort samp_rate".split())
    symbol_rate, offset, swap_iq = map(setting, "symbol_rate offset swap_iq".split())
    receiver, survivors, iterations = map(setting, "receiver survivors iterations".split())
    decision_depth, unequalised = map(setting, "decision_depth unequalised".split())

    def __init__(
        self,
        *,
        tx: Optional[int] = None,
        rx: Optional[int] = None,
        sps: Optional[int] = None,
        retry: bool = True,
        symbols: bool = False,
        trellis: Optional[Trellis] = None,
        dispersion: Optional[Dispersion] = None,
        effort: Optional[float] = None,
        samp_rate: Optional[float] = None,
        alist: Optional[Alist] = None,
        symbol_rate: Optional[float] = None,
        offset: Optional[float] = None,
        swap_iq: Optional[bool] = None,
        receiver: Optional[str] = None,
        survivors: Optional[int] = None,
        iterations: Optional[int] = None,
        decision_depth: Optional[int] = None,
        unequalised: Optional[bool] = None,
    ) -> None:
        extras = {"symbol_rate": symbol_rate, "offset": offset, "swap_iq": swap_iq,
                  "receiver": receiver, "survivors": survivors, "iterations": iterations,
                  "decision_depth": decision_depth, "unequalised": unequalised}
        given: dict[str, Any] = {"tx": tx, "rx": rx, "sps": sps, "effort": effort,
                                 "samp_rate": samp_rate, **extras}
        trellis, given["trellis"] = read_trellis(trellis)
        dispersion, given["dispersion"] = read_dispersion(dispersion)
        alist, given["alist"] = read_alist(alist)
        self._core = core.array_demodulator(given, retry, symbols)
        self._completed = {**self._core.settings(), "trellis": trellis, "dispersion": dispersion,
                           "alist": alist, **extras}
        self._watcher: Optional[Callable[[BurstReport], object]] = None

    def watch(self, handler: Optional[Callable[[BurstReport], object]]) -> None:
        """From now on, calls `handler` with a BurstReport for each burst found. None ends that.

        The calls come just before demodulate, flush or reset returns.
        """
        if handler is not None and not callable(handler):
            raise TypeError(f"handler must be a function or None, not {type(handler).__name__}")
        self._watcher = handler

    def _run(self, method: Any, *arguments: Any) -> list[Packet]:
        watcher = self._watcher
        found, reports = method(*arguments, watcher is not None)
        packets = [Packet(**fields) for fields in found]
        if watcher is not None:
            for fields in reports:
                index = fields.pop("packet")
                watcher(BurstReport(**fields, packet=None if index is None else packets[index]))
        return packets

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Demodulator cannot be pickled or copied, for it holds the samples of a stream in "
            "progress. Demodulator(**demodulator.settings) makes a fresh one")

    def demodulate(self, y: ArrayLike) -> list[Packet]:
        """Takes the next samples (rx, count); gives the packets they complete. Releases the GIL."""
        rows = np.asarray(y)
        if rows.dtype.kind not in "iufc":
            raise TypeError(f"y must be numbers, not {rows.dtype}")
        if rows.ndim != 2 or len(rows) != self.rx:
            raise ValueError(f"y has shape {rows.shape}, but must be ({self.rx}, count)")
        if rows.dtype != np.complex64 or not rows[0].flags.c_contiguous or not rows.flags.aligned:
            rows = np.array(rows, np.complex64, order="C")
        return self._run(self._core.demodulate, rows)

    def flush(self) -> list[Packet]:
        """Ends a stream: finishes a burst that lacks only its last few samples, then resets."""
        return self._run(self._core.flush)

    def reset(self) -> None:
        """After a gap in the stream: drops the burst in progress. The counts run on."""
        self._run(self._core.reset)

    @property
    def counts(self) -> dict[str, int]:
        """What has been received so far.

        samples, bad_samples (not finite), packets_ok, packets_bad (bad CRC), headers_bad,
        unsupported (a link unknown to this receiver), broken (cut short), retries and rescued.
        """
        return self._core.counts()
