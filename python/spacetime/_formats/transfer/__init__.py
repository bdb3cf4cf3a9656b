# SPDX-License-Identifier: GPL-3.0-or-later
"""Moves a file in packets, in any order and with repeats. docs/files.md gives the format."""

from ._assembler import Assembler, Outcome
from ._format import MAX_FRAMING_BYTES
from ._groups import MAX_PARITY
from ._splitter import Splitter

__all__ = ["Assembler", "MAX_FRAMING_BYTES", "MAX_PARITY", "Outcome", "Splitter"]
