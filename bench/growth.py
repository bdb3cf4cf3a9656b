# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures how CPU time and memory grow when a job is ten times its usual size.

    ./run python bench/growth.py
"""

import multiprocessing
import resource
import time
from typing import Any, Callable

import numpy as np
from gnuradio.spacetime import Channel, Demodulator, Link, Modulator

Job = Callable[[], Any]


def frames(link: Link, **air: Any) -> Job:
    channel = Channel(tx=link.tx, rx=link.rx, **air)
    bits = np.random.default_rng(0).integers(0, 2, (16, link.bits), np.uint8)
    return lambda: link.decode(*channel.run(link.encode(bits), 15))


def packet(size: int) -> Job:
    link, modulator, demodulator = Link(), Modulator(), Demodulator()
    return lambda: demodulator.demodulate(modulator.modulate(link, bytes(size)))


JOBS: dict[str, Callable[[int], Job]] = {
    "wstc, bits": lambda n: frames(Link("wstc", bits=1024 * n)),
    "wstc, delay": lambda n: frames(Link("wstc", delay=16 * n)),
    "pi-nstc, bits": lambda n: frames(Link("pi-nstc", bits=1024 * n)),
    "tcm-trstbc, block": lambda n: frames(Link("tcm-trstbc", block=256 * n, guard=3), taps=4),
    "tcm-trstbc, taps": lambda n: frames(Link("tcm-trstbc", block=256, guard=40), taps=4 * n),
    "zp-only, block": lambda n: frames(Link("zp-only", block=128 * n, guard=3), taps=4),
    "st-ofdm, block": lambda n: frames(Link("st-ofdm", block=128 * n, guard=3), taps=4),
    "modem, bytes": lambda n: packet(1500 * n),
}


def measure(name: str, factor: int) -> tuple[float, float]:
    """The least CPU time of five runs in ms, and the rise of the peak memory in MB."""
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    job, times = JOBS[name](factor), []
    for _ in range(5):
        start = time.process_time()
        job()
        times.append(1000 * (time.process_time() - start))
    return min(times), (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def main() -> None:
    print("| Job | ms | at 10x | ratio | MB | at 10x |\n|---|--:|--:|--:|--:|--:|")
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:  # a fresh peak for each
        for name in JOBS:
            (usual, small), (tenfold, large) = (pool.apply(measure, (name, n)) for n in (1, 10))
            print(f"| {name} | {usual:.2f} | {tenfold:.1f} | {tenfold / usual:.1f} "
                  f"| {small:.0f} | {large:.0f} |")


if __name__ == "__main__":
    main()
