# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables and figures of the five papers and of the textbook, each a short description."""

from ._description import PAPERS, Figure, Table, find, read
from ._making import LEVELS, fill_table, make_panels, make_sweeps

__all__ = [
    "LEVELS", "PAPERS", "Figure", "Table", "fill_table", "find", "make_panels", "make_sweeps",
    "read",
]
