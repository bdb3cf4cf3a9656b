# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator for NumPy arrays and for the MIMO Channel block."""

import numbers
import operator
import os
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import spacetime_python as core
from .._formats.channel_files import is_channel_file, read_matrices
from .link import Samples
from .settings import Portable, require, setting

Model = Union[str, "os.PathLike[str]", ArrayLike]


def _as_samples(name: str, values: Any) -> Samples:
    array = np.asarray(values)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must be numbers, not {array.dtype}")
    with np.errstate(over="ignore"):  # infinities are dealt with where they matter
        return np.asarray(array, np.complex64, order="C")


def _fixed(values: ArrayLike) -> Samples:
    matrix = _as_samples("channel", values)
    if matrix.ndim not in (2, 3):
        raise ValueError(
            f"channel has shape {matrix.shape}, but a fixed one must be (rx, tx) or (rx, tx, taps)"
        )
    return np.atleast_3d(matrix)[None]


def _matrices(channel: Optional[Model], axes: Optional[str],
              variable: Optional[str]) -> tuple[Optional[str], Optional[Samples]]:
    """The model's name for the C library, and its matrices if it has any."""
    for name, value in ("file_axes", axes), ("file_variable", variable):
        if value is not None:
            require(name, value, str, "a string")
    if isinstance(channel, (str, os.PathLike)) and (
            is_channel_file(channel) or not isinstance(channel, str)):
        return "measured", _as_samples("channel", read_matrices(os.fspath(channel), axes, variable))
    if axes is not None or variable is not None:
        raise ValueError("file_axes and file_variable apply only to a channel from a file")
    if channel is None or isinstance(channel, str):
        return channel, None
    return "fixed", _fixed(channel)


def _profile(
    delays: Optional[ArrayLike], powers: Optional[ArrayLike]
) -> Optional[NDArray[np.float64]]:
    """The delays above the powers, which are equal by default."""
    if delays is None:
        if powers is not None:
            raise ValueError("path_powers needs path_delays")
        return None
    times = np.atleast_1d(delays)
    levels = np.zeros(times.shape) if powers is None else np.atleast_1d(powers)
    if any(row.ndim != 1 or row.dtype.kind not in "iuf" for row in (times, levels)):
        raise TypeError("path_delays and path_powers must be lists of real numbers")
    if len(times) != len(levels):
        raise ValueError(f"path_delays has {len(times)} paths, but path_powers {len(levels)}")
    return np.array([times, levels], np.float64)


class Channel(Portable, core.channel):
    """A seeded MIMO channel.

    `channel` is a model's name (see `channels()`), the path of a file of measured matrices,
    which are scaled to mean power 1, or a fixed matrix (rx, tx) or (rx, tx, taps), used as it is.
    Otherwise `tx` is by default 1, and `rx` as many as `tx`.

    A file is .npy, .npz or .mat, and holds (snapshots, rx, tx) or (snapshots, rx, tx, taps). Else
    `file_axes` names its axes, as in "snapshot,tap,tx,rx". `file_variable` picks one of several
    arrays.

    Paths: `taps` equal ones a symbol apart, or a profile at `samp_rate` Hz, named or given as
    `path_delays` (seconds) and `path_powers` (dB), or an exponential one with the rms
    `delay_spread` (seconds). `pulse` is rrc (with `rolloff`), gmsk, or none for a signal that is
    already shaped; `level` is such a signal's rms over all antennas.

    Fading: `rice` (K, linear), `doppler` (cycles per sample), `tx_corr` and `rx_corr` (between
    neighbouring antennas), and for the ring `tx_spacing` and `rx_spacing` (wavelengths).

    Radios: `skew` (symbols), `dead_tx` and `dead_rx` (an antenna, from 0), `random_phase`, `cfo`
    (cycles per sample), `ppm`, `phase_noise` (radians per sample), `dc` (over the signal's rms)
    and `gap` (most samples before a burst).

    An interferer: `sir` (dB, while it is on), `interferer_duty` (the share of the time that it is
    on) and `interferer_length` (of its frames, in samples). Neither h nor noise_var includes it.

    With `pilots`, h is not the true response, but its estimate from so many channel uses.

    Each setting is an attribute, None if it is off or does not apply. So are `length` (samples in
    each impulse response), `span` (the same in symbols), `varying` (whether it changes within
    a frame) and `latency` (the samples after which a path of delay 0 is heard).
    """

    channel, tx, rx, taps, sps, seed = map(setting, "channel tx rx taps sps seed".split())
    pulse, rolloff, level, samp_rate = map(setting, "pulse rolloff level samp_rate".split())
    path_delays, path_powers = map(setting, "path_delays path_powers".split())
    rice, doppler, tx_corr, rx_corr = map(setting, "rice doppler tx_corr rx_corr".split())
    tx_spacing, rx_spacing, skew, gap = map(setting, "tx_spacing rx_spacing skew gap".split())
    dead_tx, dead_rx, random_phase = map(setting, "dead_tx dead_rx random_phase".split())
    cfo, ppm, phase_noise, dc = map(setting, "cfo ppm phase_noise dc".split())
    delay_spread, sir = map(setting, "delay_spread sir".split())
    interferer_duty, interferer_length = map(setting, "interferer_duty interferer_length".split())
    pilots, file_axes, file_variable = map(setting, "pilots file_axes file_variable".split())

    def __init__(
        self,
        channel: Optional[Model] = None,
        *,
        tx: Optional[int] = None,
        rx: Optional[int] = None,
        taps: Optional[int] = None,
        sps: Optional[int] = None,
        pulse: Optional[str] = None,
        rolloff: Optional[float] = None,
        level: Optional[float] = None,
        seed: Optional[int] = None,
        samp_rate: Optional[float] = None,
        path_delays: Optional[ArrayLike] = None,
        path_powers: Optional[ArrayLike] = None,
        rice: Optional[float] = None,
        doppler: Optional[float] = None,
        tx_corr: Optional[float] = None,
        rx_corr: Optional[float] = None,
        tx_spacing: Optional[float] = None,
        rx_spacing: Optional[float] = None,
        skew: Optional[float] = None,
        dead_tx: Optional[int] = None,
        dead_rx: Optional[int] = None,
        random_phase: Optional[bool] = None,
        cfo: Optional[float] = None,
        ppm: Optional[float] = None,
        phase_noise: Optional[float] = None,
        dc: Optional[float] = None,
        gap: Optional[int] = None,
        delay_spread: Optional[float] = None,
        sir: Optional[float] = None,
        interferer_duty: Optional[float] = None,
        interferer_length: Optional[int] = None,
        pilots: Optional[int] = None,
        file_axes: Optional[str] = None,
        file_variable: Optional[str] = None,
    ) -> None:
        settings = dict(locals())
        settings["channel"], matrices = _matrices(channel, file_axes, file_variable)
        if matrices is not None:
            for name, size in zip(("rx", "tx", "taps"), matrices.shape[1:]):
                if settings[name] not in (None, size):
                    raise ValueError(
                        f"{name}={settings[name]!r}, but the channel's matrices have {name}={size}"
                    )
                settings[name] = size
        if random_phase not in (None, False, True):
            raise TypeError(f"random_phase must be True or False, not {random_phase!r}")
        profile = _profile(path_delays, path_powers)
        core.channel.__init__(self, settings, matrices, profile, bool(random_phase))

        delays, powers = (None, None) if profile is None else map(tuple, profile.tolist())
        self._completed = self._settings()
        self._completed.update(
            path_delays=delays, path_powers=powers, random_phase=bool(random_phase) or None,
            file_axes=file_axes, file_variable=file_variable)
        if matrices is not None:
            self._completed["channel"] = (
                os.fspath(channel) if isinstance(channel, os.PathLike) else channel)

    def run(self, x: ArrayLike, snr: float, first_frame: int = 0) -> tuple[Samples, Samples, float]:
        """Sends x (frames, tx, uses) at `snr` dB, and returns y, h and noise_var for Link.decode.

        Fading and noise depend only on the seed and on each frame's number, counted from
        `first_frame`. With `gap`, y is longer than x.
        """
        return self._send(x, snr, first_frame, True)

    def hear(self, x: ArrayLike, snr: float, first_frame: int = 0) -> Samples:
        """The y of `run` alone. It spares the memory of h, which with Doppler is far the larger."""
        return self._send(x, snr, first_frame, False)[0]

    def _send(self, x: ArrayLike, snr: float, first_frame: int, with_response: bool) -> Any:
        require("snr", snr, numbers.Real, "a real number")
        if not 0 <= operator.index(first_frame) < 2**63:
            raise ValueError(f"first_frame={first_frame} must be at least 0, and below 2^63")
        return self._run(_as_samples("x", x), float(snr), first_frame, with_response)
