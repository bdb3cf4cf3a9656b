# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's metadata and datatypes, and writing its pairs. The package `recordings` reads them."""

from ._writer import BurstWriter, Recorder, pair_paths

__all__ = ["BurstWriter", "Recorder", "pair_paths"]
