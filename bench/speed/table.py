# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of the table, and their goals."""

import os
from functools import partial
from typing import Any, Callable, Iterable, NamedTuple

from gnuradio import spacetime

from . import flowgraphs, ldpc, links, peers
from .timing import Work, best_figures, on_the_wall_clock

WSTC = dict(scheme="wstc", tx=4, rx=4, code="23,35", mod="qpsk", delay=2, bits=1024)
WSTC_K7 = dict(WSTC, code="133,171")
WSTC_ODD = dict(WSTC, tx=3, rx=3, code="53,75", delay=5)
SISO = dict(scheme="siso", code="133,171", mod="qpsk", bits=1024)
BCJR = dict(scheme="pi-nstc", tx=1, code="23,35", mod="qpsk", bits=1024, iterations=1)
TRSTBC = dict(scheme="tcm-trstbc", tx=2, rx=1, code="tcm4", mod="8psk", block=64, depth=8, guard=3)
TRSTBC_64 = dict(TRSTBC, code="tcm64")
WSTC_LONG, TRSTBC_LONG = dict(WSTC, bits=10240), dict(TRSTBC, block=640)

# Settings, SNR, and the word error rate that an independent simulator found.
WSTC_SIM = dict(WSTC, bits=128), 5, 0.126
TRSTBC_SIM = dict(TRSTBC, depth=4), 11, 0.0864


class Row(NamedTuple):
    key: str
    text: str
    work: Callable[[str], Work]  # takes its name
    peer: Callable[[], Work]
    goals: dict[str, float]  # the least ratio, by vector code


def _always(ratio: float) -> dict[str, float]:
    return dict.fromkeys(("avx512", "avx2", "baseline", "plain"), ratio)


def _decoder_rows() -> list[Row]:
    return [
        Row("wstc-16", "4x4 WSTC (23,35) d=2", partial(links.decoder, WSTC, 9),
            peers.fec_k7, dict(avx2=1.8, avx512=3)),
        Row("wstc-64", "4x4 WSTC (133,171) d=2", partial(links.decoder, WSTC_K7, 9),
            peers.fec_k7, dict(avx2=0.45, avx512=1.3)),
        Row("wstc-16-single", "(23,35), a frame per call",
            partial(links.decoder, WSTC, 9, singly=True), peers.fec_k7, dict(avx512=1)),
        Row("wstc-64-single", "(133,171), a frame per call",
            partial(links.decoder, WSTC_K7, 9, singly=True), peers.fec_k7, dict(avx512=1)),
        Row("siso-64", "plain (133,171)", partial(links.decoder, SISO, 2.5),
            peers.fec_k7, dict(avx2=1.8, avx512=3)),
        Row("trstbc-4", "2x1 TR-STBC tcm4, 4 taps", partial(links.decoder, TRSTBC, 14),
            partial(peers.trellis_tcm, 4), dict(avx512=2)),
        Row("trstbc-64", "2x1 TR-STBC tcm64, 4 taps", partial(links.decoder, TRSTBC_64, 14),
            partial(peers.trellis_tcm, 64), dict(avx512=10)),
        Row("wstc-unusual", "3x3 WSTC (53,75) d=5", partial(links.decoder, WSTC_ODD, 10),
            peers.trellis_k7, dict(avx512=16)),
        Row("bcjr-16", "demapper and BCJR (23,35)", partial(links.decoder, BCJR, 3, frames=64),
            peers.trellis_siso, dict(avx2=5, avx512=5)),
        Row("ldpc", "LDPC (1944, 972) at 2 dB", ldpc.decoder, ldpc.fec_decoder,
            dict(avx2=200, avx512=200)),
    ]


def _system_rows() -> list[Row]:
    scaling = partial(links.simulator, *WSTC_SIM, frames=40_000, clock=on_the_wall_clock)
    return [
        Row("receiver", "2x2 receiver, flowgraph", flowgraphs.receiver,
            flowgraphs.ofdm_receiver, dict(avx512=16)),
        Row("receiver-ldpc", "2x2 bicm demodulator, 16 dB", ldpc.demodulator, peers.fec_k7,
            dict(avx2=0.15, avx512=0.15)),
        Row("transmitter", "2x2 transmitter, flowgraph", flowgraphs.transmitter,
            partial(flowgraphs.receiver, "receiver"), _always(1)),
        Row("sim-wstc", "sim, 4x4 WSTC, 128 bits", partial(links.simulator, *WSTC_SIM, frames=8000),
            peers.fec_k7, dict(avx512=0.5)),
        Row("sim-trstbc", "sim, 2x1 TR-STBC tcm4",
            partial(links.simulator, *TRSTBC_SIM, frames=3000),
            partial(peers.trellis_tcm, 4), dict(avx512=1)),
        Row("sim-threads", "sim on two threads", partial(scaling, threads=2),
            partial(scaling, "one thread"),
            _always(1.8) if len(os.sched_getaffinity(0)) > 1 else {}),
        Row("emulator", "4x4 channel, 4 taps, noise", partial(links.emulator, 4, 4, 10),
            partial(flowgraphs.channel_models, 4, 4, 10), dict(avx512=30)),
    ]


def _length_rows() -> list[Row]:
    """Frames ten times longer, beside the usual ones."""
    measures: dict[str, Callable[..., Work]] = {
        "speed": partial(links.decoder, frames=96), "memory": links.decoder_memory}
    return [
        Row(f"long-{scheme}-{what}", f"10x frame, {what} per bit", partial(measure, long, snr),
            partial(measure, usual, snr, "the usual frame"), _always(0.8))
        for scheme, usual, long, snr in (("wstc", WSTC, WSTC_LONG, 9),
                                         ("trstbc", TRSTBC, TRSTBC_LONG, 14))
        for what, measure in measures.items()
    ]


def rows() -> list[Row]:
    return _decoder_rows() + _system_rows() + _length_rows()


def measure(chosen: list[Row], rounds: Iterable[int]) -> list[dict[str, Any]]:
    pairs = [(row.work(row.key), row.peer()) for row in chosen]
    best = best_figures([work for pair in pairs for work in pair], rounds)
    return [
        {"name": row.key, "work": row.text, "unit": work.unit, "rate": best[work],
         "peer": peer.name, "peer_rate": best[peer], "ratio": best[work] / best[peer],
         "goal": row.goals.get(spacetime.simd())}
        for row, (work, peer) in zip(chosen, pairs)
    ]
