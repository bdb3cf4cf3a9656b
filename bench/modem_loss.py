# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures what the modem loses against the papers' receivers with a known channel.

    ./run python bench/modem_loss.py [--packets N]

Packets of 256 bytes cross Rayleigh fading with a carrier offset of 1 % and a clock offset of 20
ppm. The loss is how much less SNR the known-channel receiver needs for the same error rate.
"""

import argparse
import math
from typing import NamedTuple

import numpy as np
from gnuradio.spacetime import Channel, Demodulator, Link, Modulator, Simulator, burst_channel

BYTES = 256
BATCH = 250
SEED = 1  # both receivers meet the same fades, which takes most of the scatter out of the loss


class Case(NamedTuple):
    name: str
    link: Link
    rx: int
    taps: int
    snrs: tuple[int, ...]


def cases() -> list[Case]:
    wrapped = {"code": "23,35", "mod": "qpsk", "delay": 4, "bits": 8 * BYTES}
    reversal = {"code": "tcm16", "mod": "8psk", "bits": 8 * BYTES}
    return [
        Case("wstc 2x2", Link("wstc", tx=2, **wrapped), 2, 1, (10, 11, 12)),
        Case("wstc 4x4", Link("wstc", tx=4, **wrapped), 4, 1, (6, 7, 8)),
        Case("tcm-trstbc 2x1, 4 taps", Link("tcm-trstbc", tx=2, **reversal), 1, 4, (11, 12, 13)),
    ]


def known_curve(case: Case, packets: int) -> dict[int, float]:
    """Error rates by SNR, wide enough to hold any loss from -2 to 1 dB."""
    channel = Channel(tx=case.link.tx, rx=case.rx, taps=case.taps, seed=SEED)
    simulator = Simulator(case.link, channel)
    snrs = range(case.snrs[0] - 1, case.snrs[-1] + 3)
    return {snr: simulator.run(snr, frames=packets).wer for snr in snrs}


def modem_rates(case: Case, snr: int, packets: int) -> list[float]:
    """Packet error rates without and with retries."""
    tx = case.link.tx
    channel = burst_channel(tx=tx, rx=case.rx, taps=case.taps, seed=SEED, cfo=0.01, ppm=20)
    modulator, rng = Modulator(), np.random.default_rng(SEED)
    receivers = [Demodulator(tx=tx, rx=case.rx, retry=retry) for retry in (False, True)]
    arrived = [0, 0]
    for first in range(0, packets, BATCH):
        sent = [rng.bytes(BYTES) for _ in range(min(BATCH, packets - first))]
        bursts = np.array([modulator.modulate(case.link, payload) for payload in sent])
        y = np.hstack(channel.hear(bursts, snr, first))
        for index, receiver in enumerate(receivers):
            arrived[index] += sum(p.crc_ok and p.payload in sent for p in receiver.demodulate(y))
    return [1 - count / packets for count in arrived]


def loss(rate: float, snr: int, curve: dict[int, float]) -> str:
    points = sorted((math.log(wer), known_snr) for known_snr, wer in curve.items() if wer)
    if not (rate and points and points[0][0] <= math.log(rate) <= points[-1][0]):
        return "off the curve"
    logs, snrs = zip(*points)
    return f"{snr - np.interp(math.log(rate), logs, snrs):+.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--packets", type=int, default=20000, help="per point; by default 20000")
    packets = parser.parse_args().packets
    if packets < 1:
        parser.error(f"--packets {packets} must be at least 1")
    print("| Link | SNR, dB | Known channel | First attempt | Loss, dB | With retries | Loss, dB |")
    print("|---" * 7 + "|")
    for case in cases():
        curve = known_curve(case, packets)
        for snr in case.snrs:
            rates = modem_rates(case, snr, packets)
            cells = " | ".join(f"{rate:.4f} | {loss(rate, snr, curve)}" for rate in rates)
            print(f"| {case.name} | {snr} | {curve[snr]:.4f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
