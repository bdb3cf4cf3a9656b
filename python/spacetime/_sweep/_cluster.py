# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs ranges of frames as Dask tasks. Dask itself runs again what a dead worker held."""

import concurrent.futures
import contextlib
import functools
import logging
import threading
import time
from typing import Any, Iterator, Optional

from .. import spacetime_python as core
from ._experiment import Experiment
from ._pool import LEAST_FRAMES, RANGE_SECONDS, Outcome, Pool, Receiver, Threads, timed
from ._tally import Range

CONNECT_SECONDS = 10
TASKS_PER_SECOND = 50  # at most: tasks grow with the cluster, so that the scheduler stays idle
TASKS_PER_SLOT = 2  # one running and one waiting
_CENSUS_SECONDS = 1.0


class ClusterFailure(Exception):
    """The cluster broke down while it ran."""


@functools.lru_cache(maxsize=16)
def _unpacked(packed: str) -> Experiment:
    return Experiment.unpacked(packed)


def _run_range(version: str, packed: str, threads: int, *part: Any) -> Outcome:
    """On a worker. It checks the version itself, since it may have joined late."""
    if core.version() != version:
        raise ValueError(f"it has gr-spacetime {core.version()}, but this is {version}")
    experiment = _unpacked(packed)
    return timed(core.simulator(experiment.link, experiment.channel, threads), Range(*part))


def _version_there() -> Any:
    """A function that travels as code, so that it also runs where this module is missing."""
    def version() -> Optional[str]:
        try:
            from gnuradio import spacetime
        except ImportError:
            return None
        return spacetime.__version__
    return version


class Cluster:
    """Each of the workers' threads is a slot for one task, which runs `task_threads` of its own."""

    def __init__(self, client: Any, task_threads: int) -> None:
        self._client, self._task_threads = client, task_threads
        self.least_frames = LEAST_FRAMES * task_threads
        self._running: dict[Any, Receiver] = {}
        self._news = threading.Event()
        self._check_versions()
        self._count_threads()

    def _check_versions(self) -> None:
        for worker, version in self._client.run(_version_there(), on_error="return").items():
            if isinstance(version, OSError):
                continue  # it has just died
            if version != core.version():
                has = f"gr-spacetime {version}" if isinstance(version, str) else "no gr-spacetime"
                raise ValueError(f"the worker {worker} has {has}, but this is {core.version()}")

    def _count_threads(self) -> None:
        self._slots = sum(self._client.nthreads().values())
        self.threads = self._slots * self._task_threads
        self.range_seconds = max(RANGE_SECONDS, self._slots / TASKS_PER_SECOND)
        self._counted = time.monotonic()
        self._make_room()

    def _make_room(self) -> None:
        self.has_room = len(self._running) < TASKS_PER_SLOT * self._slots

    def submit(self, experiment: Experiment, part: Range, receiver: Receiver) -> None:
        with self._failures():
            future = self._client.submit(
                _run_range, core.version(), experiment.packed, self._task_threads, *part,
                pure=False)
        self._running[future] = receiver
        future.add_done_callback(lambda _: self._news.set())
        self._make_room()

    def collect(self) -> None:
        self._news.wait(RANGE_SECONDS)
        self._news.clear()
        # A result that dies with its worker is pending again, and `gather` would wait for it.
        futures = [future for future in self._running if future.done()]
        with self._failures():
            outcomes = self._client.gather(futures) if futures else []
            if time.monotonic() - self._counted > _CENSUS_SECONDS:
                self._count_threads()
        for future, outcome in zip(futures, outcomes):
            self._running.pop(future)(Outcome(*outcome))
        self._make_room()

    @contextlib.contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, ImportError) as error:
            raise ValueError(f"a worker is refused: {error}") from None
        except Exception as error:  # whatever a worker raised arrives as it is
            lost = isinstance(error, (concurrent.futures.CancelledError, OSError))
            if lost or self._client.status != "running":
                raise ClusterFailure("the connection to the scheduler was lost") from None
            raise ClusterFailure(f"a worker failed: {type(error).__name__}: {error}") from None


async def _knock(distributed: Any, address: str) -> None:
    """A Client that fails to start can hang as it is collected, so the address is tried first."""
    security = distributed.Security().get_connection_args("client")
    connection = await distributed.comm.connect(address, CONNECT_SECONDS, **security)
    await connection.close()


def _connect(address: str) -> Any:
    if not address.strip():
        raise ValueError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        import asyncio  # these are slow to load, and needed only here

        import distributed
    except ImportError:
        raise ValueError("--scheduler needs Dask: apt install python3-distributed") from None
    logging.disable(logging.ERROR)  # Dask's tracebacks would only repeat our one message
    try:
        asyncio.run(_knock(distributed, address))
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask raises many kinds for an address or a certificate
        raise ValueError(f"--scheduler {address}: {str(error) or type(error).__name__}") from None


@contextlib.contextmanager
def open_pool(scheduler: Optional[str], threads: Optional[int]) -> Iterator[Pool]:
    """The Dask cluster at an address, or else threads of this process."""
    if scheduler is None:
        yield Threads(threads)
        return
    client = _connect(scheduler)
    try:
        yield Cluster(client, threads or 1)
    finally:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            client.close(timeout=2)
