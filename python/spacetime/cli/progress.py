# SPDX-License-Identifier: GPL-3.0-or-later
"""While a long command runs: its progress bar, and stopping on request."""

import contextlib
import math
import signal
import sys
import threading
import time
from typing import Any, Callable, Iterator, Optional

_ECHO_SECONDS = 0.2  # timeout(1) and a closing terminal send their signal twice


@contextlib.contextmanager
def stop_request(at_once: bool = False) -> Iterator[threading.Event]:
    """The first Ctrl-C, SIGTERM or hang-up only sets the event. A second one interrupts, and with
    `at_once` the first."""
    stop, last = threading.Event(), -math.inf

    def handle(*_: Any) -> None:
        nonlocal last
        if time.monotonic() - last < _ECHO_SECONDS:
            return
        last = time.monotonic()
        if at_once or stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[str, int, Optional[int]], None]]:
    """Gives show(text, done, total), which draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda text, done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda text, done, total: bar.update(
            task, description=text, completed=done, total=total)
