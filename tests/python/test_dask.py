# SPDX-License-Identifier: GPL-3.0-or-later
"""sim on a real Dask scheduler and workers, all bound to loopback."""

import contextlib
import json
import subprocess
import sys

import numpy as np
import pytest
from background import COMMAND, PATIENCE, leave_the_network, saved_frames, started, wait_until
from gnuradio.spacetime._sweep import Experiment, open_pool
from gnuradio.spacetime._sweep._tally import Range

distributed = pytest.importorskip("distributed")

LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0".split()
SIM = "sim --scheme wstc --tx 2 --rx 2 --bits 128 --json".split()


class Cluster:
    def __init__(self, stack, folder):
        self._stack, self._folder = stack, folder
        note = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", note)
        wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        self.address = json.loads(note.read_text())["address"]
        self.client = stack.enter_context(distributed.Client(self.address, timeout=2))

    def _start(self, role, *words):
        return self._stack.enter_context(started(
            sys.executable, "-m", "dask", role, *LOOPBACK, *words, output=subprocess.DEVNULL,
            DASK_TEMPORARY_DIRECTORY=str(self._folder)))

    def add_workers(self, count):
        total = len(self.client.nthreads()) + count
        workers = [self._start("worker", self.address, "--nthreads", 1, "--no-nanny")
                   for _ in range(count)]
        wait_until(lambda: len(self.client.nthreads()) == total)
        return workers

    def all_busy(self):
        return all(self.client.processing().values())


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """It has one worker between tests."""
    leave_the_network()
    with contextlib.ExitStack() as stack:
        cluster = Cluster(stack, tmp_path_factory.mktemp("dask"))
        cluster.worker, = cluster.add_workers(1)
        yield cluster


def points(outcome):
    assert (outcome.status, outcome.err) == (0, "")
    return json.loads(outcome.out)["points"]


def test_a_worker_is_killed_and_the_counts_are_those_of_a_local_run(cluster, command):
    job = "--snr 3,9,40 --frames 250000 --errors 3000".split()
    victim, = cluster.add_workers(1)
    with started(*COMMAND, *SIM, *job, "--scheduler", cluster.address) as process:
        wait_until(cluster.all_busy)
        victim.kill()
        assert process.poll() is None
        out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, err, len(cluster.client.nthreads())) == (0, "", 1)
    local = points(command(*SIM, *job))
    assert json.loads(out)["points"] == local
    assert [point["frame_errors"] for point in local] == [3000, 3000, 0]


def test_a_local_run_on_measured_channels_goes_on_there(cluster, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", np.random.default_rng(1).normal(size=(50, 2, 2)))
    job = [*SIM, *"--channel h.npy --snr 2,8".split()]
    points(command(*job, frames=100, out="result.json"))
    there = points(command(*job, frames=2000, out="result.json", scheduler=cluster.address))
    assert there == points(command(*job, frames=2000))


@pytest.mark.parametrize("module, name, value", [
    ("gnuradio.spacetime", "__version__", "0.0.1"),
    ("gnuradio.spacetime.spacetime_python", "version", lambda: "0.0.1"),
], ids=["at the start", "in a task"])
def test_a_worker_of_another_version_is_refused(cluster, command, module, name, value):
    def swap(value, dask_worker):
        import importlib
        before = getattr(importlib.import_module(module), name)
        setattr(importlib.import_module(module), name, value)
        dask_worker.kept = before

    cluster.client.run(swap, value)
    status, out, err = command(*SIM, scheduler=cluster.address)
    cluster.client.run(lambda dask_worker: swap(dask_worker.kept, dask_worker))
    assert (status, out, err.count("\n")) == (2, "", 1) and "has gr-spacetime 0.0.1" in err


def test_a_late_worker_without_the_package_is_refused(cluster, command):
    def lose_the_package(dask_worker):
        from gnuradio.spacetime import spacetime_python as core
        dask_worker.kept, core.version = core.version, lambda: __import__("no_such_package")

    def find_it_again(dask_worker):
        from gnuradio.spacetime import spacetime_python as core
        core.version = dask_worker.kept

    cluster.client.run(lose_the_package)
    status, _, err = command(*SIM, scheduler=cluster.address)
    cluster.client.run(find_it_again)
    assert status == 2 and "No module named" in err


def test_a_result_that_dies_with_the_last_worker_blocks_nothing(cluster):
    outcomes = []
    with open_pool(cluster.address, None) as pool:
        pool.submit(Experiment.fitted({}, {}), Range(5, 0, 3, 0), outcomes.append)
        future, = pool._running
        wait_until(future.done)
        cluster.worker.kill()
        wait_until(lambda: not future.done())
        pool.collect()
        assert not outcomes
        cluster.worker, = cluster.add_workers(1)
        wait_until(lambda: pool.collect() or outcomes)
    assert outcomes[0].counts[0] == 3


def test_a_lost_scheduler_leaves_the_counts_so_far(cluster, tmp_path):
    """This ends the cluster, so it comes last."""
    out = tmp_path / "result.json"
    job = "--snr 40 --frames 1e12 --scheduler".split()
    with started(*COMMAND, *SIM, *job, cluster.address, "--out", out) as process:
        wait_until(lambda: saved_frames(out))
        cluster.client.close()
        cluster.scheduler.kill()
        _, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1 and saved_frames(out)[0] > 0
    assert err == "gr_spacetime: the connection to the scheduler was lost\n"
