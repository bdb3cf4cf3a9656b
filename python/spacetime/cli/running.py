# SPDX-License-Identifier: GPL-3.0-or-later
"""What sim and figures share: where the frames run, the progress bar, and stopping on request."""

import argparse
from typing import Sequence

from .._sweep import ClusterFailure, Pool, Sweep, run_sweeps
from .._words import typed
from .output import complain, explain
from .progress import progress_bar, stop_request


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threads", type=typed.whole_from(1), metavar="N",
        help="default: one per core, or with --scheduler one per task")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on Dask, such as tcp://127.0.0.1:8786")


def run_to_end(sweeps: Sequence[Sweep], pool: Pool) -> bool:
    """False, after saying why, if the disk or the cluster fails. SIGTERM is taken as Ctrl-C."""
    had_workers = True
    try:
        with stop_request() as stop, progress_bar() as show:
            def progress() -> None:
                nonlocal had_workers
                if stop.is_set():
                    raise KeyboardInterrupt
                if had_workers and not pool.threads:
                    complain("the scheduler has no workers; waiting for one")
                had_workers = pool.threads > 0
                tallies = [tally for sweep in sweeps for tally in sweep.tallies]
                now = next((tally for tally in tallies if not tally.done), tallies[-1])
                show(f"{now.snr:g} dB: {now.counts[1]} wrong of {now.counts[0]}",
                     int(1000 * sum(tally.share for tally in tallies)), 1000 * len(tallies))

            run_sweeps(sweeps, pool, progress)
    except (OSError, ClusterFailure) as error:
        complain(explain(error) if isinstance(error, OSError) else str(error))
        return False
    return True
