# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures what a header costs the receiver, against the smallest normal packet.

    ./run python bench/header_cost.py
"""

import time

import numpy as np
from gnuradio.spacetime import Demodulator, Link, Modulator

TX = 4
BURSTS = 20  # each of another length, so that the receiver has kept none of their links
HEADER_SAMPLES = 1750  # preamble, training and one block of header
GAP_SAMPLES = 1000

NORMAL = Link("wstc", tx=TX)
HEAVY = {
    "sttc, 8psk": Link("sttc", tx=TX, mod="8psk"),
    "nstc, 16qam": Link("nstc", tx=TX, mod="16qam"),
    "tstc, 256 states": Link("tstc", tx=TX, code="561,753"),
}


def cost(link: Link, first_size: int, cut: bool) -> float:
    """The least CPU time per burst of five runs, in microseconds."""
    modulator = Modulator()
    bursts = [modulator.modulate(link, bytes(first_size + size)) for size in range(BURSTS)]
    y = np.hstack([np.pad(burst[:, :HEADER_SAMPLES if cut else None], ((0, 0), (0, GAP_SAMPLES)))
                   for burst in bursts])
    y += np.random.default_rng(0).normal(0, 0.01, (TX, 2 * y.shape[1])).view(complex)
    times = []
    for _ in range(5):
        demodulator = Demodulator(tx=TX)
        start = time.process_time()
        demodulator.demodulate(y)
        times.append(time.process_time() - start)
        if demodulator.counts["broken" if cut else "packets_ok"] != BURSTS:
            raise SystemExit(f"{link} was not received as planned: {demodulator.counts}")
    return 1e6 * min(times) / BURSTS


def main() -> None:
    normal = cost(NORMAL, 1, cut=False)
    print(f"A {TX}x{TX} wstc packet of 1 to {BURSTS} bytes takes {normal:.0f} us. As multiples:\n")
    print(f"| Link | A header for 65 kB, alone | A packet of 1 to {BURSTS} bytes |\n|---|--:|--:|")
    for name, link in HEAVY.items():
        print(f"| {name} | {cost(link, 65000, cut=True) / normal:.1f} "
              f"| {cost(link, 1, cut=False) / normal:.0f} |")


if __name__ == "__main__":
    main()
