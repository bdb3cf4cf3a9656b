# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures how much delay spread, Doppler shift and interference the modem bears.

    ./run python bench/modem_limits.py [--packets N]

Packets of 1500 bytes cross Rayleigh fading at an SNR of 25 dB, with one impairment at a time. Each
figure is the worst step of its ladder at which no more than 5 % of them are lost.
"""

import argparse
import bisect
import functools
import math
from typing import Any, Callable, NamedTuple

import numpy as np
from gnuradio.spacetime import Demodulator, Link, Modulator, burst_channel

BYTES, SNR, MOST_LOST = 1500, 25, 0.05
BATCH, SPS = 20, 2
SIRS = (20, 15, 10, 5, 0, -5, -10, -15, -20, -25, -30)


class Impairment(NamedTuple):
    heading: str
    ladder: tuple[float, ...]  # from mild to harsh
    settings: Callable[[float], dict[str, Any]]
    spare: int = 0  # receive antennas beyond the transmit antennas


IMPAIRMENTS = [
    Impairment("Delay spread, symbols rms", (0.2, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12),
               lambda symbols: {"delay_spread": symbols * SPS * 1e-6, "samp_rate": 1e6}),
    Impairment("Doppler shift, Hz at 1 MS/s", (50, 100, 150, 200, 300, 400, 500, 600, 800, 1000),
               lambda hertz: {"doppler": hertz / 1e6}),
    Impairment("Steady interferer: SIR, dB", SIRS, lambda sir: {"sir": sir}),
    Impairment("The same, with a spare antenna", SIRS, lambda sir: {"sir": sir}, spare=1),
    Impairment("On for a tenth of the time", SIRS,
               lambda sir: {"sir": sir, "interferer_duty": 0.1}),
]

LINKS = {
    "wstc 2x2 qpsk": Link("wstc", tx=2),
    "wstc 2x2 16qam": Link("wstc", tx=2, mod="16qam"),
    "wstc 4x4 qpsk": Link("wstc", tx=4),
    "tcm-trstbc 2x2 8psk": Link("tcm-trstbc", tx=2, mod="8psk"),
}


def fails(link: Link, impairment: Impairment, packets: int, step: float) -> bool:
    rx = link.tx + impairment.spare
    channel = burst_channel(tx=link.tx, rx=rx, seed=1, cfo=0.01, **impairment.settings(step))
    modulator, rng = Modulator(sps=SPS), np.random.default_rng(1)
    receiver = Demodulator(tx=link.tx, rx=rx, sps=SPS, effort=math.inf)
    lost = 0
    for first in range(0, packets, BATCH):
        sent = [rng.bytes(BYTES) for _ in range(min(BATCH, packets - first))]
        bursts = np.array([modulator.modulate(link, payload) for payload in sent])
        heard = receiver.demodulate(np.hstack(channel.hear(bursts, SNR, first))) + receiver.flush()
        lost += len(set(sent) - {packet.payload for packet in heard if packet.crc_ok})
        if lost > MOST_LOST * packets:
            return True
    return False


def limit(link: Link, impairment: Impairment, packets: int) -> str:
    ladder = impairment.ladder
    too_much = functools.partial(fails, link, impairment, packets)
    borne = bisect.bisect_left(ladder, True, key=too_much)
    if borne == 0:
        return "none"
    return f"{ladder[borne - 1]:g}" + (" and beyond" if borne == len(ladder) else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--packets", type=int, default=200, help="per step; by default 200")
    packets = parser.parse_args().packets
    if packets < 1:
        parser.error(f"--packets {packets} must be at least 1")
    print("| Link | " + " | ".join(impairment.heading for impairment in IMPAIRMENTS) + " |")
    print("|---" * (len(IMPAIRMENTS) + 1) + "|")
    for name, link in LINKS.items():
        cells = " | ".join(limit(link, impairment, packets) for impairment in IMPAIRMENTS)
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
