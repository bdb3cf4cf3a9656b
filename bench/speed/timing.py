# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes the best of many samples, with all work taking turns."""

import os
import time
from typing import Callable, Iterable, NamedTuple, TypeVar

TURN_SECONDS = 0.02  # quick work is sampled again until its turn has lasted this long

Result = TypeVar("Result")


class WrongOutput(Exception):
    """The work was not done right, so its speed means nothing."""


class Work(NamedTuple):
    """`sample` does the work once, checks the output and returns a figure; more is better."""

    name: str
    unit: str
    sample: Callable[[], float]


def require(holds: object, fault: str) -> None:
    if not holds:
        raise WrongOutput(fault)


def on_one_core(job: Callable[[], Result]) -> tuple[Result, float]:
    """The job's result and its CPU seconds, the threads that it starts included."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        started = time.process_time()
        result = job()
        return result, time.process_time() - started
    finally:
        os.sched_setaffinity(0, cores)


def on_the_wall_clock(job: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return job(), time.perf_counter() - started


def best_figures(works: Iterable[Work], rounds: Iterable[int]) -> dict[Work, float]:
    best = dict.fromkeys(works, 0.0)
    for _ in rounds:
        for work in best:
            end = time.monotonic() + TURN_SECONDS
            try:
                best[work] = max(best[work], work.sample())
                while time.monotonic() < end:
                    best[work] = max(best[work], work.sample())
            except WrongOutput as fault:
                raise WrongOutput(f"{work.name}: {fault}") from None
    return best
