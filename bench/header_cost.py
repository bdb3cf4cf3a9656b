# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures what a header costs the receiver, against the smallest normal packet.

    ./run python bench/header_cost.py
"""

import time

import numpy as np
from gnuradio.spacetime import Demodulator, Link, Modulator
from numpy.typing import NDArray

TX = 4
BURSTS = 20  # each of another length, so that the receiver has kept none of their links
GAP_SAMPLES = 1000
ROUNDS = 20
COLUMNS = [(65000, True), (1, True), (1, False)]  # the first size, and whether bursts are cut

NORMAL = Link("wstc", tx=TX)
HEAVY = {
    "sttc, 8psk": Link("sttc", tx=TX, mod="8psk"),
    "nstc, 16qam": Link("nstc", tx=TX, mod="16qam"),
    "tstc, 256 states": Link("tstc", tx=TX, code="561,753"),
}


def burst(link: Link, size: int, cut: bool) -> NDArray[np.complex64]:
    """With a gap after it. A cut burst ends where its samples begin to depend on the payload."""
    x, other = (Modulator().modulate(link, bytes([fill]) * size) for fill in (0, 255))
    end = (x != other).any(axis=0).argmax() if cut else None
    return np.pad(x[:, :end], ((0, 0), (0, GAP_SAMPLES)))


def stream(link: Link, first_size: int, cut: bool) -> NDArray[np.complex64]:
    y = np.hstack([burst(link, first_size + size, cut) for size in range(BURSTS)])
    y += np.random.default_rng(0).normal(0, 0.01, (TX, 2 * y.shape[1])).view(complex)
    return y


def microseconds_per_burst(y: NDArray[np.complex64], cut: bool) -> float:
    demodulator = Demodulator(tx=TX)
    start = time.process_time()
    demodulator.demodulate(y)
    demodulator.flush()
    seconds = time.process_time() - start
    if demodulator.counts["broken" if cut else "packets_ok"] != BURSTS:
        raise SystemExit(f"the bursts were not received as planned: {demodulator.counts}")
    return 1e6 * seconds / BURSTS


def main() -> None:
    cases = [(stream(NORMAL, 1, False), False)]
    cases += [(stream(link, size, cut), cut) for link in HEAVY.values() for size, cut in COLUMNS]
    # The cases take turns, so that a busy spell of the host spares none of them.
    rounds = [[microseconds_per_burst(*case) for case in cases] for _ in range(ROUNDS)]
    normal, *others = np.min(rounds, axis=0)
    print(f"A {TX}x{TX} wstc packet of 1 to {BURSTS} bytes takes {normal:.0f} us. As multiples:\n")
    print("| Link | Header alone, for 65 kB | Header alone, for a few bytes | That packet, whole |")
    print("|---|--:|--:|--:|")
    for name, costs in zip(HEAVY, np.reshape(others, (-1, len(COLUMNS)))):
        print(f"| {name} | " + " | ".join(f"{cost / normal:.1f}" for cost in costs) + " |")


if __name__ == "__main__":
    main()
