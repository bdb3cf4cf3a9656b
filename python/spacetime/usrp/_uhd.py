# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD with the virtual USRP loaded, and what every user of it needs."""

import contextlib
import ctypes
import pathlib
import re
import time
from typing import Any, Callable, Iterator

import pmt
from gnuradio import uhd

VIRTUAL_USRP = pathlib.Path(__file__).with_name("libspacetime_virtual_usrp.so")
if VIRTUAL_USRP.exists():  # it is not built where UHD's headers are absent
    ctypes.CDLL(str(VIRTUAL_USRP))

Block = Any  # a uhd.usrp_sink or a uhd.usrp_source

__all__ = ["uhd"]


class RadioError(OSError):
    """A radio is not as it must be. The message says what to do; `subject` is what was tested."""

    def __init__(self, subject: str, message: str) -> None:
        super().__init__(message)
        self.subject = subject


def reason_of(error: RuntimeError) -> str:
    """One line from one of UHD's exceptions, which all arrive as RuntimeError."""
    return re.sub(r"^(\w+Error: )+", "", " ".join(str(error).split()))


@contextlib.contextmanager
def refusal_of(what: str) -> Iterator[None]:
    """Turns UHD's exceptions into ValueErrors, around calls that pass a user's setting on."""
    try:
        yield
    except RuntimeError as error:
        raise ValueError(f"{what}: {reason_of(error)}") from None


def unlocked(who: object, source: str) -> RadioError:
    cable = {"mimo": "the MIMO cable", "gpsdo": "the GPSDO"}.get(
        source, "the 10 MHz cable at REF IN, and its level")
    return RadioError("reference", f"{who} does not lock to its {source} reference. Check {cable}.")


@contextlib.contextmanager
def lock_failure_of(who: object, source: str) -> Iterator[None]:
    """An X310 or N310 waits for its reference itself, and throws if it does not come."""
    try:
        yield
    except RuntimeError as error:
        if re.search(r"(?i)(failed to|not) lock", str(error)):
            raise unlocked(who, source) from None
        raise


@contextlib.contextmanager
def radio_failures() -> Iterator[None]:
    """Turns the rest of UHD's exceptions, such as that of a pulled cable, into RadioErrors."""
    try:
        yield
    except RuntimeError as error:
        raise RadioError("devices", "the radio failed while it was set up. Check its cable. UHD "
                         f"says: {reason_of(error)}") from None


def ports(block: Block) -> range:
    return range(max(block.input_signature().max_streams(), block.output_signature().max_streams()))


def widen_buffers(block: Any, samples: int) -> None:
    """Port by port, because the call for all ports logs a line."""
    for port in range(block.output_signature().max_streams()):
        block.set_min_output_buffer(port, samples)


def keep_buffers_wide(block: Any) -> None:
    """Call it after each start, at which GNU Radio takes the buffers' size for their maximum. With
    a maximum it ignores the minimum, and a restart would bring back the default size."""
    for port in range(block.output_signature().max_streams()):
        block.set_max_output_buffer(port, -1)


def keep_awake(source: Any) -> None:
    """For a source that does its own waiting. After each call that gives nothing, GNU Radio would
    let it sleep for 250 ms: long enough for a radio that starts meanwhile to overflow."""
    source.set_blkd_input_timer_value(1)


def comes_true(condition: Callable[[], bool], seconds: float) -> bool:
    """Polls. The last poll is after the deadline, however long this thread was kept waiting."""
    deadline = time.monotonic() + seconds
    while True:
        expired = time.monotonic() > deadline
        if condition():
            return True
        if expired:
            return False
        time.sleep(0.01)


def time_tag(samples: float, rate: float) -> Any:
    """The value of a tx_time or rx_time tag, so many samples after time 0."""
    seconds, rest = divmod(samples, rate)
    return pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(rest / rate))


def is_time_tag(value: Any) -> bool:
    if not pmt.is_tuple(value) or pmt.length(value) != 2:
        return False
    seconds, fraction = pmt.tuple_ref(value, 0), pmt.tuple_ref(value, 1)
    return bool(pmt.is_uint64(seconds) and pmt.to_uint64(seconds) < 1 << 32
                and pmt.is_real(fraction) and 0 <= pmt.to_double(fraction) <= 1)


def tag_samples(value: Any, rate: float) -> float:
    """The inverse of time_tag."""
    seconds, fraction = pmt.to_python(value)
    return float(seconds * rate + fraction * rate)
