# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC decoder beside gr-fec's, on one matrix and the same noise; and the modem with it."""

import tempfile
from functools import cache
from typing import Any

import numpy as np
from gnuradio import fec
from gnuradio.spacetime import Code, Demodulator, Link, Modulator, _direct, burst_channel

from .timing import Work, on_one_core, require

BITS, LENGTH = 972, 1944
DEVIATION = 10 ** (-2 / 20)  # of the noise on BPSK, at an Eb/N0 of 2 dB
ITERATIONS = 50  # at most, for both; each stops once its checks hold


def _send(code_bits: Any) -> Any:
    noise = np.random.default_rng(2).standard_normal(code_bits.shape)
    return (1 - 2.0 * code_bits + DEVIATION * noise).astype(np.float32)


def _checked_rate(decided: Any, bits: Any, seconds: float) -> float:
    require(np.mean((decided != bits).any(axis=1)) < 0.1, "too many words are wrong")
    return bits.size / seconds / 1e6


def decoder(name: str) -> Work:
    code = Code("ldpc1/2", bits=BITS)
    bits = np.random.default_rng(1).integers(0, 2, (192, BITS), np.uint8)
    llrs = _send(code.encode(bits)) * np.float32(2 / DEVIATION**2)

    def sample() -> float:
        decided, seconds = on_one_core(lambda: code.decode(llrs))
        return _checked_rate(decided, bits, seconds)

    return Work(name, "Mbit/s", sample)


def parity_checks(code: Code) -> Any:
    """The matrix of a standard code that is not shortened.

    Its parity part has a known pattern but for one block's row, and the encoder gives the rest.
    """
    lift = code.length // 24
    rows, same = (code.length - code.bits) // lift, np.eye(lift)
    parity = code.encode(np.eye(code.bits, dtype=np.uint8))[:, code.bits:].T
    first, pairs = np.zeros((rows, rows)), np.eye(rows) + np.eye(rows, k=1)
    first[[0, -1], 0] = 1

    def with_block_in(row: int) -> Any:
        pairs[:, 0] = np.arange(rows) == row
        part = np.kron(pairs, same) + np.kron(first, np.roll(same, 1, axis=1))
        return np.hstack([part @ parity % 2, part]).astype(np.uint8)

    return min(map(with_block_in, range(1, rows - 1)), key=np.sum)


def alist(matrix: Any) -> str:
    lists = [[np.flatnonzero(line) + 1 for line in lines] for lines in (matrix.T, matrix)]
    weights = [[len(ones) for ones in each] for each in lists]
    rows = [matrix.shape[::-1], [max(each) for each in weights], *weights, *lists[0], *lists[1]]
    return "".join(" ".join(map(str, row)) + " \n" for row in rows)


@cache
def fec_decoder() -> Work:
    """gr-fec orders a word's bits in its own way, so it gets the word of zeros."""
    with tempfile.NamedTemporaryFile("w", suffix=".alist") as file:
        file.write(alist(parity_checks(Code("ldpc1/2", bits=BITS))))
        file.flush()
        # It converges only when it is told half the true deviation.
        theirs = fec.ldpc_decoder.make(file.name, DEVIATION / 2, ITERATIONS)
    soft = -_send(np.zeros((8, LENGTH)))

    def sample() -> float:
        decided, seconds = on_one_core(lambda: _direct.run_fec_float(theirs, soft))
        return _checked_rate(decided, np.zeros_like(decided), seconds)

    return Work("gr-fec LDPC", "Mbit/s", sample)


def demodulator(name: str) -> Work:
    rng, link = np.random.default_rng(1), Link("bicm", tx=2)
    sent = [rng.bytes(1500) for _ in range(100)]
    bursts = np.array([Modulator().modulate(link, payload) for payload in sent])
    y = np.hstack(burst_channel(cfo=1e-3, ppm=10, seed=1).hear(bursts, 16))
    receiver = Demodulator()

    def sample() -> float:
        packets, seconds = on_one_core(lambda: receiver.demodulate(y) + receiver.flush())
        arrived = {packet.payload for packet in packets if packet.crc_ok}
        require(arrived <= set(sent) and len(arrived) > 0.97 * len(sent), "packets are lost")
        return 8 * sum(map(len, arrived)) / seconds / 1e6

    return Work(name, "Mbit/s", sample)
