# SPDX-License-Identifier: GPL-3.0-or-later
"""A binary code alone, for NumPy arrays."""

from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import spacetime_python as core
from .._formats.tables import Alist, Trellis, read_alist, read_trellis
from .link import Bits, Llrs, as_bits, as_llrs
from .settings import Portable, setting


def _with_width(name: str, array: NDArray[Any], width: int) -> NDArray[Any]:
    if array.ndim != 2 or array.shape[1] != width:
        raise ValueError(f"{name} has shape {array.shape}, but must be (words, {width})")
    return array


class Code(Portable, core.coder):
    """A binary code without a constellation or a channel. An LLR is ln P(0) - ln P(1).

    The settings are those of Link: `code` is octal generators such as "133,171", or a recursive
    code such as "1,15/13", and `termination` is zero-tail or tail-biting. A word has `bits`
    information bits and `length` code bits. Decoding is by the BCJR, and exact. An LDPC code,
    such as "ldpc1/2" or an `alist`, gets up to 50 layered sum-product iterations.
    """

    code, bits, puncture = map(setting, "code bits puncture".split())
    termination, trellis, alist = map(setting, "termination trellis alist".split())

    def __init__(
        self,
        code: Optional[str] = None,
        *,
        bits: Optional[int] = None,
        puncture: Optional[str] = None,
        termination: Optional[str] = None,
        trellis: Optional[Trellis] = None,
        alist: Optional[Alist] = None,
    ) -> None:
        given = dict(locals())
        trellis, given["trellis"] = read_trellis(trellis)
        alist, given["alist"] = read_alist(alist)
        core.coder.__init__(self, given)
        self._completed = {**self._settings(), "trellis": trellis, "alist": alist}

    def encode(self, bits: ArrayLike) -> Bits:
        """Turns bits (words, code.bits) into code bits (words, code.length)."""
        return self._encode(_with_width("bits", as_bits("bits", bits), self.bits))

    def decode(self, llrs: ArrayLike, *, priors: Optional[ArrayLike] = None) -> Bits:
        """Turns the code bits' LLRs (words, code.length) into bits (words, code.bits)."""
        return (self.decode_soft(llrs, priors=priors) < 0).astype(np.uint8)

    def decode_soft(self, llrs: ArrayLike, *, priors: Optional[ArrayLike] = None) -> Llrs:
        """Gives the bits' LLRs instead. They include any `priors`, which have their shape."""
        return self._run(llrs, priors)[0]

    def extrinsic(self, llrs: ArrayLike, *, priors: Optional[ArrayLike] = None) -> Llrs:
        """What all other bits say of each code bit: the priors for a detector's next turn."""
        return self._run(llrs, priors)[1]

    def _run(self, llrs: ArrayLike, priors: Optional[ArrayLike]) -> tuple[Llrs, Llrs]:
        heard = _with_width("llrs", as_llrs("llrs", llrs), self.length)
        known = None if priors is None else as_llrs("priors", priors)
        if known is not None and known.shape != (len(heard), self.bits):
            raise ValueError(
                f"priors has shape {known.shape}, but must be {(len(heard), self.bits)}")
        return self._decode(heard, known)
