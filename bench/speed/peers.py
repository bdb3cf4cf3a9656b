# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own decoders, on one antenna in white noise."""

from functools import cache
from typing import Any

import numpy as np
from gnuradio import digital, fec, trellis
from gnuradio.spacetime import _direct
from numpy.typing import NDArray

from .timing import Work, on_one_core, require

BITS = 1024
K7_TAIL = 6
QPSK = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(2)
PSK8 = np.exp(2j * np.pi * np.arange(8) / 8)
PARITY_CHECKS = {4: (0o5, 0o2), 64: (0o103, 0o030, 0o066)}  # Ungerboeck's, for 8PSK

Array = NDArray[Any]


def _k7_machine() -> trellis.fsm:
    return trellis.fsm(1, 2, [0o133, 0o171])


def _tcm_machine(states: int) -> trellis.fsm:
    state, given = np.indices((states, 4))
    label = 2 * given + state % 2
    for bit, check in enumerate(PARITY_CHECKS[states]):
        state = state ^ check * (label >> bit & 1)
    return trellis.fsm(4, states, 8, (state // 2).ravel().tolist(), label.ravel().tolist())


def _send(machine: trellis.fsm, points: Array, frames: int, tail: int,
          ebn0_db: float) -> tuple[Array, Array]:
    """Random inputs (frames, steps) that end in `tail` zeros, and their noisy samples."""
    rng = np.random.default_rng(1)
    width = machine.I().bit_length() - 1
    inputs = np.pad(rng.integers(0, machine.I(), (frames, BITS // width)), ((0, 0), (0, tail)))
    next_state, labels = np.array(machine.NS()), np.array(machine.OS())
    samples, state = np.empty(inputs.shape, np.complex64), np.zeros(frames, int)
    for step, given in enumerate(inputs.T):
        branch = state * machine.I() + given
        samples[:, step], state = points[labels[branch]], next_state[branch]
    deviation = np.sqrt(10 ** (-ebn0_db / 10) / width / 2)
    samples += deviation * rng.standard_normal((*inputs.shape, 2)) @ [1, 1j]
    return inputs, samples


def _checked_rate(decided: Array, inputs: Array, seconds: float) -> float:
    wrong = np.mean(decided != inputs)
    require(wrong < 0.02, f"{wrong:.1%} of the decisions are wrong")
    return len(inputs) * BITS / seconds / 1e6


@cache
def fec_k7() -> Work:
    inputs, samples = _send(_k7_machine(), QPSK, 192, K7_TAIL, 2.5)
    soft = np.clip(128 - 48 * np.sqrt(2) * samples.view(np.float32), 0, 255).astype(np.uint8)
    # gr-fec writes its generators with the current input in the lowest bit.
    decoder = fec.cc_decoder.make(BITS, 7, 2, [0o155, 0o117], 0, 0, fec.CC_TERMINATED, False)

    def sample() -> float:
        decided, seconds = on_one_core(lambda: _direct.run_fec(decoder, soft))
        return _checked_rate(decided, inputs[:, :BITS], seconds)

    return Work("gr-fec K=7", "Mbit/s", sample)


def _trellis(name: str, machine: trellis.fsm, points: Array, tail: int, ebn0_db: float) -> Work:
    inputs, samples = _send(machine, points, 16 if machine.S() > 4 else 128, tail, ebn0_db)
    decoder = trellis.viterbi_combined_cb(machine, inputs.shape[1], 0, 0 if tail else -1, 1,
                                          points.tolist(), digital.TRELLIS_EUCLIDEAN)

    def sample() -> float:
        decided, seconds = on_one_core(lambda: _direct.run_trellis(decoder, samples))
        return _checked_rate(decided, inputs, seconds)

    return Work(name, "Mbit/s", sample)


@cache
def trellis_k7() -> Work:
    return _trellis("gr-trellis K=7", _k7_machine(), QPSK, K7_TAIL, 2.5)


@cache
def trellis_tcm(states: int) -> Work:
    return _trellis(f"gr-trellis tcm{states}", _tcm_machine(states), PSK8, 0, 4.5)


@cache
def trellis_siso() -> Work:
    """In its faster mode, min-sum, and from metrics that are ready."""
    machine, tail = trellis.fsm(1, 2, [0o23, 0o35]), 4
    inputs, samples = _send(machine, QPSK, 8, tail, 3)
    priors = np.zeros((*inputs.shape, 2), np.float32)
    metrics = (abs(samples[..., None] - QPSK) ** 2).astype(np.float32)
    decoder = trellis.siso_f(machine, inputs.shape[1], 0, 0, True, True, trellis.TRELLIS_MIN_SUM)

    def sample() -> float:
        costs, seconds = on_one_core(lambda: _direct.run_siso(decoder, priors, metrics))
        return _checked_rate(costs[..., :2].argmin(axis=-1), inputs, seconds)

    return Work("gr-trellis SISO", "Mbit/s", sample)
