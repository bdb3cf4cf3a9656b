# SPDX-License-Identifier: GPL-3.0-or-later
"""How samples are stored."""

import re
import warnings
from typing import Any, NamedTuple, Union

import numpy as np
from numpy.typing import NDArray

_UHD_NAMES = {"fc64": "cf64_le", "fc32": "cf32_le", "sc16": "ci16_le", "sc8": "ci8"}
_PATTERN = re.compile(r"([cr])(f32|f64|i32|i16|i8|u32|u16|u8)(?:_(le|be))?")


class Datatype(NamedTuple):
    component: "np.dtype[Any]"  # of I, and of Q
    order_assumed: bool  # the name lacks a byte order that it needs

    @classmethod
    def parse(cls, name: object) -> "Datatype":
        """Takes SigMF's names and UHD's."""
        text = str(name).strip().lower()
        match = _PATTERN.fullmatch(_UHD_NAMES.get(text, text))
        if not match:
            raise ValueError(
                f"datatype {name!r:.40} is unknown; it must be ci8, cu8, or one of cf32, cf64, "
                "ci16, cu16, ci32 and cu32 followed by _le or _be")
        kind, number, order = match.groups()
        if kind == "r":
            raise ValueError(f"datatype {text} holds real samples, but I and Q are needed")
        size = int(number[1:]) // 8
        component = np.dtype(f"{'>' if order == 'be' else '<'}{number[0]}{size}")
        return cls(component, order is None and size > 1)

    @property
    def name(self) -> str:
        order = {"<": "_le", ">": "_be", "|": ""}[self.component.str[0]]
        return f"c{self.component.kind}{8 * self.component.itemsize}{order}"

    @property
    def sample_bytes(self) -> int:
        return 2 * self.component.itemsize

    def convert(self, stored: Union[bytes, memoryview]) -> NDArray[np.complex64]:
        """Integers are scaled to a full scale of 1; unsigned ones are centred on mid-range."""
        with np.errstate(all="ignore"):  # what float32 cannot hold becomes infinite
            values = np.frombuffer(stored, self.component).astype(np.float32, copy=False)
        half_range = 2.0 ** (8 * self.component.itemsize - 1)
        if self.component.kind == "u":
            values -= np.float32(half_range - 0.5)
        if self.component.kind != "f":
            values /= np.float32(half_range)
        return values.view(np.complex64)


_USUAL = [Datatype.parse(name) for name in
          "cf32_le ci16_le ci8 cu8 cf64_le ci32_le cu16_le cf32_be ci16_be cf64_be ci32_be "
          "cu16_be cu32_le cu32_be".split()]


def _bits_per_byte(stored: bytes, datatype: Datatype) -> float:
    """What the numbers would take to store, if they were noise of their own mean size."""
    with np.errstate(all="ignore"):
        numbers = np.frombuffer(stored, datatype.component)
        values = numbers.astype(float)
        if datatype.component.kind == "u":
            values -= 2.0 ** (8 * numbers.itemsize - 1)
        step = 1.0
        if datatype.component.kind == "f":
            step = 2 ** np.log2(np.spacing(abs(numbers[numbers != 0])).astype(float)).mean()
        bits = np.log2(1 + 2 * np.e * abs(values).mean() / step) / numbers.itemsize
    return float(bits) if np.isfinite(bits) and 1e-35 < step < 1e15 else np.inf


def likeliest(stored: bytes) -> list[Datatype]:
    """The datatypes in the order of how well they fit some bytes; none if those are too few."""
    blocks = np.frombuffer(stored, np.uint64, len(stored) // 16 * 2).reshape(-1, 2)
    telling = blocks[blocks.any(axis=1)][:1024].tobytes()
    if len(telling) < 256:
        return []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a mean over nothing
        return sorted(_USUAL, key=lambda datatype: _bits_per_byte(telling, datatype))
