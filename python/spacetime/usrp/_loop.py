# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter and a receiver in one program, as check and compare use them."""

import contextlib
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable, Generator, Iterable, Optional

from .._arrays.link import Samples
from .._formats.streams import Chunk
from ._devices import Side
from ._radio import Radio

LINGER = 0.1  # seconds of samples taken after the last burst has left


class Loop:
    """Opens the radios at one or both addresses. At the same address they are one radio.

    `passed(end, subject, finding)` hears of each step, and `doubted` of each poor setting. The
    other keywords are Radio's.
    """

    def __init__(self, to: Optional[str], source: Optional[str], *, tx: Optional[Side],
                 rx: Optional[Side], passed: Callable[[str, str, str], None] = lambda *_: None,
                 doubted: Callable[[str, str, str], None] = lambda *_: None,
                 **settings: Any) -> None:
        def radio(name: str, address: str, **sides: Any) -> Radio:
            self.radios[name] = Radio(
                address, passed=lambda *finding: passed(name, *finding),
                doubted=lambda *finding: doubted(name, *finding), **sides, **settings)
            return self.radios[name]

        self.radios: dict[str, Radio] = {}
        self.opening = ""  # the name of the radio that was opened last
        if to is not None and to == source:
            self.sender = self.receiver = radio("radio", to, tx=tx, rx=rx)
            return
        if to is not None:  # first, so that no samples pile up while it is set up
            self.sender = radio("transmitter", to, tx=tx)
        if source is not None:
            self.receiver = radio("receiver", source, rx=rx)

    def __enter__(self) -> "Loop":
        with contextlib.ExitStack() as stack:
            for self.opening, radio in self.radios.items():
                stack.enter_context(radio)
            rates = [radio.sample_rate or 0.0 for radio in self.radios.values()]
            if not math.isclose(rates[0], rates[-1], rel_tol=1e-5):
                raise ValueError(f"--samp-rate becomes {rates[0]:.9g} at the transmitter and "
                                 f"{rates[-1]:.9g} at the receiver; choose one that both can make")
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stack.__exit__(*exception)

    def exchange(self, bursts: Iterable[Samples]) -> Generator[Chunk, None, None]:
        """Sends the bursts, and gives all that is heard until they are over.

        Close the iterator before leaving the `with` block.
        """
        abandoned = threading.Event()

        def send() -> float:
            for burst in bursts:
                if abandoned.is_set():
                    return 0.0
                self.sender.write(burst)
            self.sender.drain()
            return time.monotonic()

        with ThreadPoolExecutor(1) as pool:
            sent = pool.submit(send)
            heard_until, rate = self.receiver.listening_since, self.receiver.sample_rate or 1.0
            try:
                for chunk in self.receiver:
                    yield chunk
                    heard_until += (chunk.samples.shape[1] + (chunk.lost or 0)) / rate
                    if sent.done() and heard_until > sent.result() + LINGER:
                        return
            finally:
                abandoned.set()

    def reports(self) -> dict[str, dict[str, Any]]:
        """After the `with` block: by "transmitter" and "receiver", or else "radio"."""
        return {name: radio.report() for name, radio in self.radios.items()}
