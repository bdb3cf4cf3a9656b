# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured channels, in the containers and the orders of axes that other tools write."""

import re
import warnings
from pathlib import PurePath
from typing import Any, Callable, Optional, cast

import numpy as np
from numpy.typing import NDArray

from .npy import map_npy

_MOST = {"rx": 32, "tx": 32, "tap": 256}  # as in the emulator
_ORDER = "snapshot", "rx", "tx", "tap", "part"
_EXPECTED = "(snapshots, rx, tx) or (snapshots, rx, tx, taps)"
_CURE = ("name its axes with file_axes (--file-axes), such as snapshot,tap,tx,rx or "
         "snapshot,tone,rx,tx or snapshot,rx,tx,re/im")
_AXES = {
    **dict.fromkeys("snapshot packet frame sample time tone subcarrier".split(), "snapshot"),
    **dict.fromkeys(["tap", "path", "delay"], "tap"),
    "rx": "rx", "tx": "tx", "re/im": "part"}


class AxesWarning(UserWarning):
    """A file's shape does not show that it is in the order in which it was read."""


def is_channel_file(value: Any) -> bool:
    """No model's name has a suffix."""
    return isinstance(value, str) and bool(re.search(r"\.[A-Za-z]\w*$", value))


def _npz_arrays(path: str) -> dict[str, Any]:
    with open(path, "rb") as file:
        return dict(np.lib.npyio.NpzFile(cast(Any, file), allow_pickle=False))


def _mat_arrays(path: str) -> dict[str, Any]:
    try:
        import scipy.io  # slow to load, and needed only here
    except ImportError:
        raise ValueError("reading it needs SciPy: apt install python3-scipy") from None
    try:
        return scipy.io.loadmat(path, appendmat=False)
    except NotImplementedError:
        raise ValueError("it is of MATLAB's version 7.3; save it again with -v7") from None


_CONTAINERS: dict[str, Callable[[str], dict[str, Any]]] = {".npz": _npz_arrays, ".mat": _mat_arrays}


def _choose(arrays: dict[str, Any], variable: Optional[str]) -> NDArray[Any]:
    numeric = {name: array for name, array in arrays.items()
               if isinstance(array, np.ndarray) and array.dtype.kind in "iufc"}
    if variable in numeric:
        return numeric[variable]
    likely = [array for array in numeric.values() if array.ndim > 2] or list(numeric.values())
    if variable is None and len(likely) == 1:
        return likely[0]
    listed = ", ".join(f"{name!r:.40} {array.shape}" for name, array in list(numeric.items())[:12])
    raise ValueError(f"choose one of its arrays of numbers with file_variable (--file-variable); "
                     f"it has {listed or 'none'}")


def _load(path: str, variable: Optional[str]) -> NDArray[Any]:
    suffix = PurePath(path).suffix.lower()
    if path.lower().endswith(".npy") or not suffix:
        if variable is not None:
            raise ValueError("file_variable applies only to .npz and .mat files")
        return map_npy("channel", path)
    try:
        if suffix not in _CONTAINERS:
            raise ValueError(f"only .npy, .npz and .mat files are read. Save the matrices as one "
                             f"of those, with the shape {_EXPECTED}")
        return _choose(_CONTAINERS[suffix](path), variable)
    except Exception as error:  # the readers raise many kinds for a damaged file
        reason = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise ValueError(f"channel={path!r}: {reason}") from None


def _parse_axes(text: str) -> list[str]:
    words = re.split(r"[\s,;]+", text.lower().strip("()[] \t\n,"))
    axes = [_AXES.get(word, _AXES.get(word.removesuffix("s"), "")) for word in words]
    if not all(axes) or any(axes.count(name) > 1 for name in _ORDER[1:]):
        raise ValueError(f"file_axes={text!r:.60} must list some of snapshot, tone, rx, tx, tap "
                         "and re/im, the last four at most once")
    return axes


def _usual_axes(path: str, array: NDArray[Any]) -> list[str]:
    if array.ndim not in (3, 4):
        raise ValueError(f"channel={path!r} has shape {array.shape}, but must be {_EXPECTED}. "
                         f"Otherwise {_CURE}")
    return list(_ORDER[:array.ndim])


def _is_doubtful(array: NDArray[Any]) -> bool:
    """Other tools' orders mostly have four axes, or the snapshots last."""
    return array.ndim == 4 or array.shape[-1] > max(8, array.shape[0])


def _arrange(array: NDArray[Any], axes: list[str]) -> NDArray[Any]:
    sizes = [1 if name not in axes else array.shape[axes.index(name)] for name in _ORDER[1:]]
    order = sorted(range(len(axes)), key=lambda axis: _ORDER.index(axes[axis]))
    parts = array.transpose(order).reshape(-1, *sizes)
    return parts[..., 0] + 1j * parts[..., 1] if "part" in axes else parts[..., 0]


def _fault(array: NDArray[Any], axes: list[str]) -> str:
    if len(axes) != array.ndim:
        return f"which has {array.ndim} axes, but file_axes names {len(axes)}"
    sizes = dict(zip(axes, array.shape))
    if array.size == 0:
        return "which holds nothing; it needs at least one matrix"
    if "part" in sizes and (sizes["part"] != 2 or array.dtype.kind == "c"):
        return "but the axis re/im needs real numbers, and a size of 2"
    for name, most in _MOST.items():
        if sizes.get(name, 1) > most:
            return (f"which read as ({', '.join(axes)}) gives {name}={sizes[name]}, past the limit "
                    f"of {most}; {_CURE}")
    return ""


def read_matrices(path: str, axes: Optional[str], variable: Optional[str]) -> NDArray[Any]:
    """Gives (snapshots, rx, tx, taps). Each tone of a frequency response is a flat snapshot."""
    array = _load(path, variable)
    names = _usual_axes(path, array) if axes is None else _parse_axes(axes)
    if path.lower().endswith(".mat"):  # MATLAB drops last axes of size 1
        array = array.reshape(array.shape + (1,) * (len(names) - array.ndim))
    if fault := _fault(array, names):
        raise ValueError(f"channel={path!r} has shape {array.shape}, {fault}")
    if axes is None and _is_doubtful(array):
        read = ", ".join(f"{name}={size}" for name, size in zip(names, array.shape))
        warnings.warn(f"channel={path!r} has shape {array.shape}, and is read as {read}. To "
                      f"confirm or change that, {_CURE}", AxesWarning, stacklevel=4)
    return _arrange(array, names)
