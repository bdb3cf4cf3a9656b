# SPDX-License-Identifier: GPL-3.0-or-later
"""How samples are stored."""

import re
from typing import Any, NamedTuple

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
    def sample_bytes(self) -> int:
        return 2 * self.component.itemsize

    def convert(self, stored: bytes) -> NDArray[np.complex64]:
        """Integers are scaled to a full scale of 1; unsigned ones are centred on mid-range."""
        with np.errstate(all="ignore"):  # what float32 cannot hold becomes infinite
            values = np.frombuffer(stored, self.component).astype(np.float32, copy=False)
        half_range = 2.0 ** (8 * self.component.itemsize - 1)
        if self.component.kind == "u":
            values -= np.float32(half_range - 0.5)
        if self.component.kind != "f":
            values /= np.float32(half_range)
        return values.view(np.complex64)
