# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks of a running rig share: its time, and its warnings."""

import math
import threading
import time
from typing import Callable, Sequence

from ._clocks import Board
from ._uhd import reason_of

REFRESH = 1.0  # seconds between readings of the radio's clock and locks


class Watch:
    """Safe in any thread. It never raises, since an exception in a block's stop() would abort."""

    def __init__(self, boards: Sequence[Board], tell: Callable[[str], None]) -> None:
        self._boards, self._tell = boards, tell
        self._lock = threading.RLock()
        self._read_at, self._offset = -math.inf, 0.0
        self._said: set[str] = set()
        self.warnings: list[str] = []

    def now(self) -> float:
        """The radios' time in seconds. It mostly runs on the host's clock, and so is cheap."""
        with self._lock:
            if time.monotonic() > self._read_at + REFRESH:
                self.read()
            return time.monotonic() + self._offset

    def read(self) -> None:
        """Asks the boards for their locks and their time."""
        with self._lock:
            try:
                for board in self._boards:
                    if not board.locked():
                        self.warn(f"{board} lost the lock to its reference while it ran. Check "
                                  "the cable.")
                asked_at = time.monotonic()  # first, so that a delay errs towards later
                self._offset = self._boards[0].now() - asked_at
            except RuntimeError as error:
                self.lost_radio(error)
            self._read_at = time.monotonic()

    def lost_radio(self, error: RuntimeError) -> None:
        self.warn("The radio no longer answers. Check its cable.", cause=reason_of(error))

    def warn(self, sentence: str, final: bool = True, cause: str = "", source: str = "UHD") -> None:
        """Passes a warning on, once. It is kept in `warnings` unless a count will follow it."""
        with self._lock:
            if sentence not in self._said:
                self._said.add(sentence)
                text = f"{sentence} {source} says: {cause}" if cause else sentence
                self.warnings += [text] if final else []
                self._tell(text)

    def release(self) -> None:
        """Lets go of the boards. The time then runs on the host's clock alone."""
        with self._lock:
            self._boards, self._read_at = [], math.inf
