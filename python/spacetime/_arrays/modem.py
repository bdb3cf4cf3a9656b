# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem for NumPy arrays: bytes to bursts of samples, and back."""

import contextlib
from typing import Any, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import spacetime_python as core
from .._formats.tables import Dispersion, Trellis, read_dispersion, read_trellis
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

    With `retry`, a packet whose CRC fails is estimated again and decoded with a list. With
    `symbols`, packets come with their equalised symbols. `trellis` and `dispersion` are users' own
    tables, as the sender's Link has them; other links are still received.
    """

    tx, rx, sps, retry, symbols = map(setting, "tx rx sps retry symbols".split())
    trellis, dispersion = map(setting, "trellis dispersion".split())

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
    ) -> None:
        given: dict[str, Any] = {"tx": tx, "rx": rx, "sps": sps}
        trellis, given["trellis"] = read_trellis(trellis)
        dispersion, given["dispersion"] = read_dispersion(dispersion)
        self._core = core.array_demodulator(given, retry, symbols)
        self._completed = {**self._core.settings(), "trellis": trellis, "dispersion": dispersion}

    def demodulate(self, y: ArrayLike) -> list[Packet]:
        """Takes the next samples (rx, count); gives the packets they complete. Releases the GIL."""
        rows = np.asarray(y)
        if rows.dtype.kind not in "iufc":
            raise TypeError(f"y must be numbers, not {rows.dtype}")
        if rows.ndim != 2 or len(rows) != self.rx:
            raise ValueError(f"y has shape {rows.shape}, but must be ({self.rx}, count)")
        if rows.dtype != np.complex64 or not rows[0].flags.c_contiguous or not rows.flags.aligned:
            rows = np.array(rows, np.complex64, order="C")
        return [Packet(**fields) for fields in self._core.demodulate(rows)]

    def flush(self) -> list[Packet]:
        """Ends a stream: finishes a burst that lacks only its last few samples, then resets."""
        return [Packet(**fields) for fields in self._core.flush()]

    def reset(self) -> None:
        """After a gap in the stream: drops the burst in progress. The counts run on."""
        self._core.reset()

    @property
    def counts(self) -> dict[str, int]:
        """What has been received so far.

        samples, bad_samples (not finite), packets_ok, packets_bad (bad CRC), headers_bad,
        unsupported (a link unknown to this receiver), broken (cut short), retries and rescued.
        """
        return self._core.counts()
