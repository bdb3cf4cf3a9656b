# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the CPU time that each task of a sweep costs on a Dask cluster that is otherwise idle.

    ./run python bench/cluster_cost.py tcp://127.0.0.1:8786
"""

import argparse
import time
from typing import Any

import distributed
from gnuradio.spacetime._sweep import Experiment, Pool, open_pool
from gnuradio.spacetime._sweep._pool import Outcome
from gnuradio.spacetime._sweep._tally import Range

ROUNDS = 3
TASKS = 500


def cpu_seconds(client: Any) -> list[float]:
    return [time.process_time(), client.run_on_scheduler(time.process_time),
            sum(client.run(time.process_time).values())]


def run_tasks(pool: Pool, experiment: Experiment, count: int) -> None:
    """Each has one frame, so that all its cost is overhead."""
    finished: list[Outcome] = []
    for first in range(count):
        while not pool.has_room:
            pool.collect()
        pool.submit(experiment, Range(10, first, 1, 0), finished.append)
    while len(finished) < count:
        pool.collect()


def main(address: str) -> None:
    experiment = Experiment.fitted({"scheme": "wstc", "tx": 4, "rx": 4, "bits": 128}, {})
    with open_pool(address, None) as pool, distributed.Client(address) as client:
        run_tasks(pool, experiment, 20)  # the workers import the module
        print(f"ms of CPU per task, {pool.threads} slots:   sim  scheduler  worker")
        for _ in range(ROUNDS):
            before = cpu_seconds(client)
            run_tasks(pool, experiment, TASKS)
            costs = [1e3 * (end - start) / TASKS for start, end in zip(before, cpu_seconds(client))]
            print("{:34.2f} {:10.2f} {:7.2f}".format(*costs))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address", help="of the scheduler")
    main(parser.parse_args().address)
