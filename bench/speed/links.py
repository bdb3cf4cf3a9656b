# SPDX-License-Identifier: GPL-3.0-or-later
"""Our decoders, simulator and emulator, through the public NumPy API."""

import ctypes
import gc
from typing import Any, Callable

import numpy as np
from gnuradio.spacetime import Channel, Link, Simulator

from .timing import Work, on_one_core, require

MOST_WRONG_BITS = 0.01  # the SNRs of the table leave far fewer


def _channel_for(link: Link) -> Channel:
    model = "awgn" if link.tx == 1 else "rayleigh"
    taps = link.guard + 1 if link.guard else None
    return Channel(model, tx=link.tx, rx=link.rx, taps=taps, seed=1)


def _send(link: Link, snr: float, frames: int) -> tuple[Any, tuple[Any, Any, float]]:
    bits = np.random.default_rng(1).integers(0, 2, (frames, link.bits), np.uint8)
    return bits, _channel_for(link).run(link.encode(bits), snr)


def _check_bits(decided: Any, bits: Any) -> None:
    wrong = np.mean(np.reshape(decided, bits.shape) != bits)
    require(wrong < MOST_WRONG_BITS, f"{wrong:.1%} of the bits are wrong")


def decoder(settings: dict[str, Any], snr: float, name: str, *, singly: bool = False,
            frames: int = 192) -> Work:
    link = Link(**settings)
    bits, (y, h, noise_var) = _send(link, snr, frames)
    calls = list(zip(y[:, None], h[:, None])) if singly else [(y, h)]

    def sample() -> float:
        decided, seconds = on_one_core(lambda: [link.decode(y, h, noise_var) for y, h in calls])
        _check_bits(decided, bits)
        return bits.size / seconds / 1e6

    return Work(name, "Mbit/s", sample)


class _HeapUse(ctypes.Structure):
    """glibc's struct mallinfo2."""

    _fields_ = [(name, ctypes.c_size_t) for name in
                "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keep".split()]


def _heap_bytes() -> int:
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = _HeapUse
    use = mallinfo2()
    return use.uordblks + use.hblkhd


def decoder_memory(settings: dict[str, Any], snr: float, name: str) -> Work:
    """A frame's length over the memory that a link and its decoder hold."""
    bits, received = _send(Link(**settings), snr, 64)

    def sample() -> float:
        gc.collect()  # or garbage might be freed in between
        before = _heap_bytes()
        link = Link(**settings)
        _check_bits(link.decode(*received), bits)
        return link.bits / ((_heap_bytes() - before) / 1e3)

    return Work(name, "bit/kB", sample)


def simulator(settings: dict[str, Any], snr: float, wer: float, name: str, *, frames: int,
              threads: int = 1, clock: Callable[..., tuple[Any, float]] = on_one_core) -> Work:
    """The run must come near the word error rate `wer`."""
    link = Link(**settings)
    runner = Simulator(link, _channel_for(link), threads=threads)

    def sample() -> float:
        point, seconds = clock(lambda: runner.run(snr, frames=frames))
        require(abs(point.wer / wer - 1) < 0.25, f"the WER is {point.wer:.3g}, not {wer}")
        return frames * link.bits / seconds / 1e6

    return Work(name, "Mbit/s", sample)


def emulator(antennas: int, taps: int, snr: float, name: str) -> Work:
    channel = Channel("rayleigh", tx=antennas, rx=antennas, taps=taps, seed=1)
    frames, uses = 32, 1024
    phases = np.random.default_rng(1).random((frames, antennas, uses))
    x = (np.exp(2j * np.pi * phases) / np.sqrt(antennas)).astype(np.complex64)

    def sample() -> float:
        (y, h, noise_var), seconds = on_one_core(lambda: channel.run(x, snr))
        for tap in range(taps):
            y[..., tap:] -= h[..., tap] @ x[..., :uses - tap]
        require(abs(np.var(y) / noise_var - 1) < 0.02, "y is not h * x plus the noise asked for")
        return frames * uses / seconds / 1e6

    return Work(name, "MS/s", sample)
