# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' .npy files."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def map_npy(setting: str, path: str) -> NDArray[Any]:
    """The numbers in a file, not yet read. It is never taken for a pickle."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
        if array.dtype.kind not in "iufc":
            raise TypeError(f"its entries must be numbers, not {array.dtype}")
    except OSError as error:
        raise ValueError(f"{setting}={path!r}: {error.strerror}") from None
    except Exception as error:  # NumPy reads the header as Python, and passes on what that raises
        raise ValueError(f"{setting}={path!r} is not a .npy file of numbers: {error}") from None
    return array
