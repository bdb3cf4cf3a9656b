# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator for NumPy arrays and for the MIMO Channel block."""

import os
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import spacetime_python as core
from ._link import Samples
from ._settings import Settings, setting

Model = Union[str, "os.PathLike[str]", ArrayLike]


def _as_samples(name: str, values: Any) -> Samples:
    array = np.asarray(values)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must be numbers, not {array.dtype}")
    return np.asarray(array, np.complex64, order="C")


def _load_measured(path: str) -> Samples:
    """Reads matrices [snapshot, rx, tx] or [snapshot, rx, tx, tap]; never a pickle."""
    try:
        matrices = _as_samples("its entries", np.lib.format.open_memmap(path, mode="r"))
    except OSError as error:
        raise ValueError(f"channel={path!r}: {error.strerror}") from None
    except (ValueError, TypeError, EOFError) as error:
        raise ValueError(f"channel={path!r} is not a .npy file of numbers: {error}") from None
    if matrices.ndim not in (3, 4):
        raise ValueError(
            f"channel={path!r} has shape {matrices.shape}, "
            "but must be (snapshots, rx, tx) or (snapshots, rx, tx, taps)"
        )
    return matrices if matrices.ndim == 4 else matrices[..., None]


def _fixed(values: ArrayLike) -> Samples:
    matrix = _as_samples("channel", values)
    if matrix.ndim not in (2, 3):
        raise ValueError(
            f"channel has shape {matrix.shape}, but a fixed one must be (rx, tx) or (rx, tx, taps)"
        )
    return np.atleast_3d(matrix)[None]


class Channel(Settings, core.channel):
    """A seeded MIMO channel.

    `channel` is a model's name (see `channels()`), the path of a .npy file of measured matrices,
    which are scaled to mean power 1, or a fixed matrix (rx, tx) or (rx, tx, taps), used as it is.
    Beside the settings there are the attributes `length` (samples in each impulse response),
    `span` (the same in symbols) and `varying` (whether it changes within a frame).
    """

    channel, tx, rx, taps, sps, pulse, seed = map(
        setting, "channel tx rx taps sps pulse seed".split()
    )

    def __init__(
        self,
        channel: Optional[Model] = None,
        *,
        tx: Optional[int] = None,
        rx: Optional[int] = None,
        taps: Optional[int] = None,
        sps: Optional[int] = None,
        pulse: Optional[str] = None,
        seed: Optional[int] = None,
    ) -> None:
        settings = dict(locals())
        matrices = None
        if isinstance(channel, os.PathLike) or (
            isinstance(channel, str) and channel.lower().endswith(".npy")
        ):
            channel = os.fspath(channel)
            settings["channel"], matrices = "measured", _load_measured(channel)
        elif channel is not None and not isinstance(channel, str):
            settings["channel"], matrices = "fixed", _fixed(channel)
        if matrices is not None:
            for name, size in zip(("rx", "tx", "taps"), matrices.shape[1:]):
                if settings[name] not in (None, size):
                    raise ValueError(
                        f"{name}={settings[name]!r}, but the channel's matrices have {name}={size}"
                    )
                settings[name] = size
        core.channel.__init__(self, settings, matrices)
        self._completed = self._settings()
        if matrices is not None:
            self._completed["channel"] = channel

    def run(self, x: ArrayLike, snr: float, first_frame: int = 0) -> tuple[Samples, Samples, float]:
        """Sends x (frames, tx, uses) at `snr` dB, and returns y, h and noise_var for Link.decode.

        Fading and noise depend only on the seed and on each frame's number, counted from
        `first_frame`.
        """
        return self._run(_as_samples("x", x), snr, first_frame)
