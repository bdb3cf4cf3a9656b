# SPDX-License-Identifier: GPL-3.0-or-later
"""What the host offers a radio: its software, its socket buffers and its USB."""

import contextlib
import os
import platform
import socket
from pathlib import Path
from typing import Any, Optional

from gnuradio import gr

from ..spacetime_python import simd, version
from ._uhd import uhd

USB_DEVICES = Path("/sys/bus/usb/devices")
USB_MEMORY = Path("/sys/module/usbcore/parameters/usbfs_memory_mb")


def _number_in(path: Path) -> Optional[float]:
    with contextlib.suppress(OSError, ValueError):
        return float(path.read_text())
    return None


def usb_speed(serial: str) -> Optional[float]:
    """In Mbit/s; None if unknown. UHD tells it only in its log."""
    for path in USB_DEVICES.glob("*/serial"):
        with contextlib.suppress(OSError, ValueError):
            if path.read_text().strip() == serial:
                return _number_in(path.with_name("speed"))
    return None


def _socket_limit(option: int) -> int:
    """Found as UHD meets it, because a container may not show the setting."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.setsockopt(socket.SOL_SOCKET, option, 1 << 29)
        return probe.getsockopt(socket.SOL_SOCKET, option) // 2  # Linux doubles it


def buffer_limits() -> dict[str, Optional[float]]:
    return {"rmem_max": _socket_limit(socket.SO_RCVBUF),
            "wmem_max": _socket_limit(socket.SO_SNDBUF),
            "usbfs_memory_mb": _number_in(USB_MEMORY)}


def describe() -> dict[str, Any]:
    """For a bug report."""
    versions = {"gr_spacetime": version(), "gnuradio": gr.version(),
                "uhd": uhd.get_version_string(), "python": platform.python_version(),
                "system": platform.platform()}
    return {"versions": versions, "buffers": buffer_limits(),
            "host": {"cores": os.cpu_count(), "load": os.getloadavg()[0], "simd": simd()}}
