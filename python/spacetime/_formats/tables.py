# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own tables: trellises, linear dispersion codes and parity-check matrices.

Each reader gives the setting in a form that JSON can hold, and the arrays for the C library, which
checks what the numbers mean.
"""

import os
import re
from typing import Any, Callable, Iterator, Optional, Protocol, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .npy import map_npy
from .text import decode, read_at_most

MAX_TABLE_MIB = 16


class Fsm(Protocol):
    """What gnuradio.trellis.fsm offers."""

    I: Any  # noqa: E741
    S: Any
    O: Any  # noqa: E741
    NS: Any
    OS: Any


Trellis = Union[str, "os.PathLike[str]", Fsm, Sequence[Any]]
Dispersion = Union[str, "os.PathLike[str]", ArrayLike]
FsmArrays = tuple[int, NDArray[np.int32]]  # outputs, and (next or output, states, inputs)
Alist = Union[str, "os.PathLike[str]", ArrayLike]
ParityChecks = tuple[int, int, NDArray[np.int32]]  # rows, columns, and (ones, row or column)


def _words(text: str) -> Iterator[tuple[int, str]]:
    for line, content in enumerate(text.splitlines(), 1):
        for word in re.findall(r"[^\s,;\x1a]+", content.partition("#")[0]):
            yield line, word


def _take(words: Iterator[tuple[int, str]], count: int, what: str) -> list[int]:
    numbers = []
    for _, (line, word) in zip(range(count), words):
        if not re.fullmatch(r"[0-9]{1,9}", word):
            raise ValueError(f"line {line} has {word[:20]!a} among {what}, which are whole numbers")
        numbers.append(int(word))
    if len(numbers) < count:
        raise ValueError(f"it ends after {len(numbers)} of {what}")
    return numbers


def _parse_fsm(text: str) -> tuple[Any, ...]:
    """Like gr-trellis, ignores the free text that may follow the tables."""
    words = _words(text)
    inputs, states, outputs = _take(words, 3, "the 3 sizes (inputs, states, outputs)")
    count = inputs * states
    return (inputs, states, outputs, _take(words, count, f"the {count} next states"),
            _take(words, count, f"the {count} outputs"))


def _fsm_arrays(fsm: Any) -> FsmArrays:
    if not isinstance(fsm, (tuple, list)) or len(fsm) != 5:
        raise TypeError("trellis must be a file's name, a trellis.fsm, or (I, S, O, NS, OS)")
    parts = [np.ravel(part) for part in fsm]
    if any(part.size and (part.dtype.kind not in "iu" or part.max() >> 31) for part in parts):
        raise ValueError("trellis must hold whole numbers below 2^31")
    sizes = np.concatenate(parts[:3]).tolist()
    if len(sizes) != 3 or min(sizes) < 1 or min(part.min(initial=0) for part in parts) < 0:
        raise ValueError("trellis must have I, S and O of at least 1, and no negative entry")
    inputs, states, outputs = sizes
    if not parts[3].size == parts[4].size == inputs * states:
        raise ValueError(f"trellis must have I S = {inputs * states} next states and outputs, "
                         f"but has {parts[3].size} and {parts[4].size}")
    return outputs, np.array(parts[3:], np.int32).reshape(2, states, inputs)


def _read_file(name: str, path: str, kind: str, parse: Callable[[str], Any]) -> Any:
    try:
        with open(path, "rb") as file:
            return parse(decode(read_at_most(file, MAX_TABLE_MIB)))
    except OSError as error:
        raise ValueError(f"{name}={path!r}: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{name}={path!r} is not {kind}: {error}") from None


def read_trellis(trellis: Any) -> tuple[Any, Optional[FsmArrays]]:
    if trellis is None:
        return None, None
    if isinstance(trellis, (str, os.PathLike)):
        path = os.fspath(trellis)
        return path, _read_file("trellis", path, "an FSM file",
                                lambda text: _fsm_arrays(_parse_fsm(text)))
    if hasattr(trellis, "NS"):
        trellis = (trellis.I(), trellis.S(), trellis.O(), trellis.NS(), trellis.OS())
    outputs, table = _fsm_arrays(trellis)
    return (table.shape[2], table.shape[1], outputs, *table.tolist()), (outputs, table)


def _matrices(name: str, values: ArrayLike) -> NDArray[np.complex64]:
    array = np.asarray(values)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} must hold numbers, not {array.dtype}")
    if array.ndim == 5 and array.shape[-1] == 2:  # as the settings show it
        array = array[..., 0] + 1j * array[..., 1]
    if not (array.ndim == 3 or (array.ndim == 4 and len(array) == 2)) or array.size > 1 << 20:
        raise ValueError(f"{name} has shape {array.shape}, but must be a few small matrices: "
                         "C (symbols, tx, uses), or C and D (2, symbols, tx, uses)")
    with np.errstate(over="ignore"):
        both = array if array.ndim == 4 else [array, np.zeros_like(array)]
        return np.array(both, np.complex64, order="C")


def read_dispersion(dispersion: Any) -> tuple[Any, Optional[NDArray[np.complex64]]]:
    if dispersion is None:
        return None, None
    if not isinstance(dispersion, (str, os.PathLike)):
        matrices = _matrices("dispersion", dispersion)
        return np.stack([matrices.real, matrices.imag], axis=-1).tolist(), matrices
    path = os.fspath(dispersion)
    return path, _matrices(f"dispersion={path!r}", map_npy("dispersion", path))


def _parse_alist(text: str) -> ParityChecks:
    """MacKay's format. Its lists may be padded with zeros, and the matrix may be transposed."""
    words = _words(text)
    columns, rows, _, _ = _take(words, 4, "the 4 sizes (columns, rows, their largest weights)")
    weights = [_take(words, count, f"the {count} weights of the {what}")
               for count, what in ((columns, "columns"), (rows, "rows"))]
    places = (entry for entry in words if entry[1].strip("0"))
    by_column, by_row = (
        sorted((number, place - 1) for number, weight in enumerate(own)
               for place in _take(places, weight, f"the {weight} ones of {what} {number + 1}"))
        for own, what in zip(weights, ("column", "row")))
    if sorted(one[::-1] for one in by_column) != by_row:
        raise ValueError("its lists by column and by row do not give the same matrix")
    ones = by_row if rows <= columns else by_column
    return min(rows, columns), max(rows, columns), np.array(ones, np.int32).reshape(-1, 2)


def read_alist(alist: Any) -> tuple[Any, Optional[ParityChecks]]:
    if alist is None:
        return None, None
    if isinstance(alist, (str, os.PathLike)):
        path = os.fspath(alist)
        return path, _read_file("alist", path, "an alist file", _parse_alist)
    matrix = np.asarray(alist)
    if matrix.ndim != 2 or matrix.dtype.kind not in "biu" or not np.isin(matrix, (0, 1)).all():
        raise ValueError("alist must be a file's name, or a matrix (checks, bits) of 0 and 1")
    ones = np.ascontiguousarray(np.argwhere(matrix), np.int32)
    return matrix.astype(int).tolist(), (matrix.shape[0], matrix.shape[1], ones)
