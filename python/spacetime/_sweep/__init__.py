# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates over a list of SNRs, on threads or on Dask, kept in files that can be resumed."""

from ._cluster import ClusterFailure, open_pool
from ._experiment import Experiment, Point
from ._pool import Pool, Threads
from ._result import Result, empty_result, read_result
from ._simulator import Simulator
from ._sweep import Sweep, run_sweeps

__all__ = [
    "ClusterFailure",
    "Experiment",
    "Point",
    "Pool",
    "Result",
    "Simulator",
    "Sweep",
    "Threads",
    "empty_result",
    "open_pool",
    "read_result",
    "run_sweeps",
]
