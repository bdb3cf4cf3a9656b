# SPDX-License-Identifier: GPL-3.0-or-later
"""The links among which a station adapts, and the SINR that each of them needs."""

import contextlib
import statistics
from typing import Any, Optional, Sequence

from .._arrays.link import Link
from .._arrays.modem import Demodulator, Modulator
from .._blocks.hierarchical import burst_channel
from ..spacetime_python import ladder_adapter

MODS = ("bpsk", "qpsk", "8psk", "16qam", "32cross", "64qam")
TRIAL = bytes(1500)  # the modem scrambles it
TRIALS = 16  # packets in a row that must arrive
LOWEST_DB, HIGHEST_DB, RESOLUTION_DB = -10.0, 54.0, 0.5


def label(link: Link) -> str:
    return f"{link.scheme} {link.code} {link.mod}"


def usual_links(link: Link) -> list[Link]:
    """The link with each constellation that it can take."""
    links = [] if link.mod in MODS else [link]
    for mod in MODS:
        with contextlib.suppress(ValueError):
            settings: dict[str, Any] = {**link.settings, "mod": mod, "bits": None}
            other = Link(**settings)
            Modulator().samples(other, len(TRIAL))
            links.append(other)
    return links


def needed_sinr(link: Link, rx: int, sps: int) -> float:
    """What the receiver reports at the lowest SNR at which the link works in white noise."""
    burst = Modulator(sps=sps).modulate(link, TRIAL)[None]
    channel = burst_channel("awgn", tx=link.tx, rx=rx, sps=sps)
    receiver = Demodulator(tx=link.tx, rx=rx, sps=sps, retry=False, trellis=link.trellis,
                           dispersion=link.dispersion)

    def sinr_at(snr: float) -> Optional[float]:
        reported = []
        for trial in range(TRIALS):
            packets = receiver.demodulate(channel.hear(burst, snr, trial)[0]) + receiver.flush()
            if not (packets and packets[0].crc_ok):
                return None
            reported.append(packets[0].sinr_db)
        return statistics.median(reported)

    low, high, needed = LOWEST_DB, HIGHEST_DB, None
    while high - low > RESOLUTION_DB:
        middle = (low + high) / 2
        if (sinr := sinr_at(middle)) is None:
            low = middle
        else:
            high, needed = middle, sinr
    if needed is None:
        raise ValueError(f"the ladder's {label(link)} works at no SNR with {rx} receive antennas")
    return needed


class Ladder:
    """`links` from the slowest on, and the `adapter` that picks one by its place."""

    def __init__(self, links: Sequence[Link], rx: int, sps: int) -> None:
        modulator = Modulator(sps=sps)
        self.links = sorted(links, key=lambda link: -modulator.samples(link, len(TRIAL)))
        self.needs_db = [needed_sinr(link, rx, sps) for link in self.links]
        self.adapter = ladder_adapter(self.needs_db)
