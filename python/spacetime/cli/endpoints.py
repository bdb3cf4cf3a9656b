# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx and rx share: either end is a recording or a radio, and either may be asked to stop."""

import argparse
import contextlib
import os
import signal
import sys
import threading
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator, Optional

from .. import usrp

_RADIO = "usrp:"
_ALSO_FOR_RECORDINGS = ("samp_rate", "freq")


def radio_address(name: str) -> Optional[str]:
    """The ARGS of usrp:ARGS; None for a recording."""
    return name[len(_RADIO):] if name.lower().startswith(_RADIO) else None


def check_recording_flags(options: argparse.Namespace) -> None:
    parser = argparse.ArgumentParser()
    usrp.add_flags(parser)
    for name in vars(parser.parse_args([])):
        if name not in _ALSO_FOR_RECORDINGS and getattr(options, name) is not None:
            flag = "--" + name.replace("_", "-")
            raise ValueError(f"{flag} applies to a radio ({_RADIO}ARGS), not to a recording")
    for flag, value, low in ("--samp-rate", options.samp_rate, 1), ("--freq", options.freq, -1e12):
        if value is not None and not low <= value <= 1e12:
            raise ValueError(f"{flag} is {value:g}, but SigMF allows {low:g} to 1e12")


def refuse_overlap(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """No output may replace an input or another output."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in outputs:
        if os.path.realpath(path) in taken and not path.is_char_device():
            raise ValueError(f"{path} is already in use by this command; write to another name")
        taken.add(os.path.realpath(path))


def explain(error: OSError) -> str:
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)


@contextlib.contextmanager
def stop_request(at_once: bool = False) -> Iterator[threading.Event]:
    """The first Ctrl-C, SIGTERM or hang-up only sets the event. A second one interrupts, and with
    `at_once` the first."""
    stop = threading.Event()

    def handle(*_: Any) -> None:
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
