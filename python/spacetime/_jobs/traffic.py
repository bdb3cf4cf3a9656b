# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a station's datagrams come from and go to: UDP ports, or a TUN device.

GNU Radio's own blocks do not serve here. They cut what is too long, answer only the last client,
and count nothing.
"""

import abc
import errno
import fcntl
import os
import re
import select
import socket
import struct
from typing import Any, Optional

LOCAL = "127.0.0.1"
LONGEST = 1 << 16  # bytes; more than any UDP datagram or IP packet
_SO_MEMINFO, _MEMINFO = 55, struct.Struct("9I")  # Linux's; the last number counts drops
_TUNSETIFF, _TUN_WITHOUT_PREFIX = 0x400454CA, 0x1001


class Traffic(abc.ABC):
    """Open within a `with` block. Neither direction waits for long."""

    name: str
    _file: int

    def __enter__(self) -> "Traffic":
        self._file = self._open()
        os.set_blocking(self._file, False)
        return self

    def __exit__(self, *exception: Any) -> None:
        os.close(self._file)

    @abc.abstractmethod
    def _open(self) -> int:
        """Returns the file descriptor."""

    def read(self, timeout: float) -> Optional[bytes]:
        try:
            return os.read(self._file, LONGEST)
        except BlockingIOError:
            select.select([self._file], [], [], timeout)
            return None

    def write(self, datagram: bytes) -> None:
        """Raises OSError if the host does not take it."""
        os.write(self._file, datagram)

    def dropped(self) -> int:
        """The datagrams that the host dropped before they could be read, as far as it tells."""
        return 0


class Udp(Traffic):
    """It delivers from the port that it listens on, so that replies come back."""

    def __init__(self, listen: int, deliver: int) -> None:
        self._listen, self._deliver = listen, deliver
        self.name = f"UDP from port {listen} and to port {deliver} of {LOCAL}"

    def _open(self) -> int:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
            self._socket.bind((LOCAL, self._listen))
        except OSError as error:
            self._socket.close()
            raise OSError(error.errno, error.strerror, f"UDP port {self._listen}") from None
        return self._socket.fileno()

    def __exit__(self, *exception: Any) -> None:
        self._socket.close()

    def write(self, datagram: bytes) -> None:
        self._socket.sendto(datagram, (LOCAL, self._deliver))

    def dropped(self) -> int:
        figures = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
        return int(_MEMINFO.unpack(figures)[-1])


class Tun(Traffic):
    """It makes the device, unless that exists."""

    def __init__(self, device: str) -> None:
        if not re.fullmatch(r"\w[\w.-]{0,14}", device, re.ASCII):
            raise ValueError(f"--tun {device!r} must be 1 to 15 letters, digits, _, . or -")
        self._device, self.name = device, f"IP on {device}"

    def _open(self) -> int:
        file = None
        try:
            file = os.open("/dev/net/tun", os.O_RDWR)
            fcntl.ioctl(file, _TUNSETIFF,
                        struct.pack("16sH22x", self._device.encode(), _TUN_WITHOUT_PREFIX))
        except OSError as error:
            if file is not None:
                os.close(file)
            raise OSError(error.errno, self._explain(error), f"--tun {self._device}") from None
        return file

    def _explain(self, error: OSError) -> str:
        if isinstance(error, PermissionError):
            return (f"{error.strerror}. Make the device first: sudo ip tuntap add {self._device} "
                    "mode tun user $USER")
        return {errno.ENOENT: "this system has no /dev/net/tun",
                errno.EINVAL: "a device of that name exists, and is no TUN device",
                errno.EBUSY: "another program has that device"}.get(error.errno, error.strerror)
