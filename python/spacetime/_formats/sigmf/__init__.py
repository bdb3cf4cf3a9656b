# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings: SigMF in all its forms and raw files are read, and SigMF pairs are written."""

from ._reader import Reader
from ._writer import BurstWriter, Recorder, pair_paths

__all__ = ["BurstWriter", "Reader", "Recorder", "pair_paths"]
