# SPDX-License-Identifier: GPL-3.0-or-later
"""Programs that run beside a test, and a network that leads nowhere."""

import contextlib
import ctypes
import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
import time

PATIENCE = 120  # seconds
COMMAND = [sys.executable, "-c",
           "import sys; from gnuradio.spacetime.cli import main; sys.exit(main())"]


def leave_the_network():
    """Where it is permitted, leaves this thread and all that it starts with loopback only."""
    new_network, set_flags, up_and_loopback = 0x40000000, 0x8914, 0x9
    if ctypes.CDLL(None).unshare(new_network) == 0:
        with socket.socket() as handle:
            fcntl.ioctl(handle, set_flags, struct.pack("16sH22x", b"lo", up_and_loopback))


@contextlib.contextmanager
def started(*words, output=subprocess.PIPE, **environment):
    with subprocess.Popen([str(word) for word in words], stdout=output, stderr=output, text=True,
                          env={**os.environ, **environment}) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def saved_frames(path):
    """The frames of each point in a result file, which must be whole at every moment."""
    points = json.loads(path.read_text())["points"] if path.exists() else []
    return [point["frames"] for point in points]
