# SPDX-License-Identifier: GPL-3.0-or-later
"""A link for NumPy arrays and for the blocks."""

from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import spacetime_python as core
from .._formats.tables import Alist, Dispersion, Trellis, read_alist, read_dispersion, read_trellis
from .growing import growing
from .settings import Portable, setting

Bits = NDArray[np.uint8]
Llrs = NDArray[np.float32]
Samples = NDArray[np.complex64]


@growing(4)
class Scheme(NamedTuple):
    """One row of the C library's table of schemes."""

    name: str
    summary: str
    options: list[str]  # those that apply, beside tx, bits and the settings of the code
    receivers: list[str]  # the default first


def schemes() -> list[Scheme]:
    """All schemes, the default first."""
    return [
        Scheme(name, summary, options.split(), receivers.split())
        for name, summary, options, receivers in core.schemes()
    ]


@growing(6)
class Receiver(NamedTuple):
    """One row of the C library's table of receivers."""

    name: str
    summary: str
    options: list[str]  # its own settings
    filter: str  # what its front end minimises, as for theory.union_bound: mmse, wmf or mfb
    needs_sent: bool  # whether it is told the bits that were sent
    soft: bool  # whether it has soft output of its own


def receivers() -> list[Receiver]:
    """All receivers. Each scheme names those that fit it."""
    return [Receiver(name, summary, options.split(), *rest)
            for name, summary, options, *rest in core.receivers()]


@growing(4)
class Decoded(NamedTuple):
    """All that a decoder knows about each frame."""

    bits: Bits  # (frames, bits)
    usable: NDArray[np.bool_]  # (frames,); False for a zero channel or a number that is not finite
    sinr: NDArray[np.float32]  # (frames, layers), linear, given correct feedback
    symbols: Samples  # (frames, symbols), equalised


def as_bits(name: str, values: ArrayLike) -> Bits:
    array = np.asarray(values)
    if array.dtype.kind not in "biu":
        raise TypeError(f"{name} must be integers, not {array.dtype}")
    if array.size and (array.max() > 1 or (array.dtype.kind == "i" and array.min() < 0)):
        raise ValueError(f"{name} must all be 0 or 1; np.unpackbits turns bytes into bits")
    return np.asarray(array, np.uint8, order="C")


def as_llrs(name: str, values: ArrayLike) -> Llrs:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    if np.isnan(array).any():
        raise ValueError(f"{name} holds NaN; 0 is the LLR of a bit of which nothing is known")
    with np.errstate(over="ignore"):  # infinity is certainty
        return np.asarray(array, np.float32, order="C")


class Link(Portable, core.array_link):
    """The code, constellation and space-time scheme that both ends agree on.

    A setting left at None takes the scheme's default. `rx` sizes the ports of the blocks; `decode`
    takes it from its arrays. Beside the settings there are the attributes `code_words`,
    `symbols` and `uses` (per frame), `states`, `nominal_rate` and `true_rate` (bits per use).

    `trellis` is a gr-trellis FSM: its file, the object, or its arguments (I, S, O, NS, OS).
    `dispersion` is a .npy file or an array: C (symbols, tx, uses), or C and D stacked.
    `alist` is an LDPC code's parity-check matrix: its alist file, or an array (checks, bits).

    A subclass may override `encode` and `decode`, and Simulator then runs those. The blocks and the
    modem always run the built-in ones.
    """

    scheme, code, mod, tx, rx, bits = map(setting, "scheme code mod tx rx bits".split())
    delay, block, depth, guard, sps = map(setting, "delay block depth guard sps".split())
    puncture, labels, precoder, words = map(setting, "puncture labels precoder words".split())
    active, trellis, dispersion = map(setting, "active trellis dispersion".split())
    termination, alist = map(setting, "termination alist".split())
    receiver, survivors = map(setting, "receiver survivors".split())
    iterations, decision_depth = map(setting, "iterations decision_depth".split())

    def __init__(
        self,
        scheme: Optional[str] = None,
        *,
        code: Optional[str] = None,
        mod: Optional[str] = None,
        tx: Optional[int] = None,
        rx: Optional[int] = None,
        bits: Optional[int] = None,
        delay: Optional[int] = None,
        block: Optional[int] = None,
        depth: Optional[int] = None,
        guard: Optional[int] = None,
        sps: Optional[int] = None,
        puncture: Optional[str] = None,
        labels: Optional[str] = None,
        precoder: Optional[str] = None,
        words: Optional[int] = None,
        active: Optional[int] = None,
        trellis: Optional[Trellis] = None,
        dispersion: Optional[Dispersion] = None,
        receiver: Optional[str] = None,
        survivors: Optional[int] = None,
        iterations: Optional[int] = None,
        decision_depth: Optional[int] = None,
        termination: Optional[str] = None,
        alist: Optional[Alist] = None,
    ) -> None:
        given = dict(locals())
        trellis, given["trellis"] = read_trellis(trellis)
        dispersion, given["dispersion"] = read_dispersion(dispersion)
        alist, given["alist"] = read_alist(alist)
        core.array_link.__init__(self, given)
        self._completed = {**self._settings(), "trellis": trellis, "dispersion": dispersion,
                           "alist": alist}

    def encode(self, bits: ArrayLike) -> Samples:
        """Turns bits (frames, link.bits) into samples (frames, tx, uses)."""
        return self._encode(as_bits("bits", bits))

    def decode(
        self,
        y: ArrayLike,
        h: ArrayLike,
        noise_var: ArrayLike,
        receiver: Optional[str] = None,
        *,
        survivors: Optional[int] = None,
        iterations: Optional[int] = None,
        sent: Optional[ArrayLike] = None,
        hold: Optional[int] = None,
    ) -> Bits:
        """Turns samples y (frames, rx, uses) into bits (frames, link.bits).

        h is (frames, rx, tx, taps), or (frames, uses, rx, tx, taps) if it varies within a frame.
        If each h holds for `hold` uses, it is (frames, ceil(uses / hold), rx, tx, taps).
        noise_var is one number, or one per frame. The genie receivers and mfb need `sent`, the
        true bits. A frame with a zero channel, or with a number that is not finite, gives zeros.
        """
        return self._receive(y, h, noise_var, sent, receiver=receiver, survivors=survivors,
                             iterations=iterations, hold=hold)

    def decode_soft(
        self,
        y: ArrayLike,
        h: ArrayLike,
        noise_var: ArrayLike,
        receiver: Optional[str] = None,
        *,
        priors: Optional[ArrayLike] = None,
        iterations: Optional[int] = None,
        sent: Optional[ArrayLike] = None,
        hold: Optional[int] = None,
    ) -> Llrs:
        """Like `decode`, but gives ln P(0) - ln P(1) for each bit: (frames, link.bits).

        `priors` are LLRs of the same shape, and the result includes them; subtract them to get the
        extrinsic part. It is exact for ml. A receiver without soft output gives way to the link's
        best one that has it.
        """
        known = None if priors is None else as_llrs("priors", priors)
        return self._receive(y, h, noise_var, sent, priors=known, soft=True, receiver=receiver,
                             iterations=iterations, hold=hold)

    def decode_in_detail(
        self,
        y: ArrayLike,
        h: ArrayLike,
        noise_var: ArrayLike,
        receiver: Optional[str] = None,
        *,
        survivors: Optional[int] = None,
        iterations: Optional[int] = None,
        sent: Optional[ArrayLike] = None,
        hold: Optional[int] = None,
    ) -> Decoded:
        """Like `decode`, and also gives each frame's quality and equalised symbols."""
        return Decoded(*self._receive(y, h, noise_var, sent, details=True, receiver=receiver,
                                      survivors=survivors, iterations=iterations, hold=hold))

    def _receive(self, y: ArrayLike, h: ArrayLike, noise_var: ArrayLike, sent: Optional[ArrayLike],
                 priors: Optional[Llrs] = None, details: bool = False, **choice: Any) -> Any:
        known = None if sent is None else as_bits("sent", sent)
        return self._decode(y, h, noise_var, {"soft": False, **choice}, known, details, priors)
