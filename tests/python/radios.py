# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests on the virtual USRP share. Import it before anything opens UHD."""

import itertools
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import background
from background import PATIENCE, leave_the_network, wait_until

RATE = 250e3  # every product can make it, and a busy host can keep up with it
FREQ = 433e6
RADIO = {"freq": FREQ, "samp_rate": RATE}
FRAMES = ",num_send_frames=256,num_recv_frames=256"  # a B210's own are too few for a busy host
COMMAND = background.COMMAND[1:]  # for start(), which adds the interpreter


@pytest.fixture(scope="module", autouse=True)
def virtual_usrp():
    leave_the_network()  # UHD can broadcast, though it does not for type=virtual
    pytest.importorskip("gnuradio.uhd")
    from gnuradio.spacetime.usrp._uhd import VIRTUAL_USRP

    if not VIRTUAL_USRP.exists():
        pytest.skip("the virtual USRP is not built, as UHD's headers are absent")
    return VIRTUAL_USRP


class Air:
    """Makes the addresses of devices on an air of their own."""

    _numbers = itertools.count()

    def __init__(self):
        self.name = f"test{os.getpid()}-{next(self._numbers)}"
        self.path = Path(f"/dev/shm/gr-spacetime-air1-{os.geteuid()}-{self.name}")

    def address(self, **keys):
        keys = {"type": "virtual", "air": self.name, "serial": self.name, **keys}
        return ",".join(f"{key}={value}" for key, value in keys.items())

    def usrp(self, **keys):
        return "usrp:" + self.address(**keys)


@pytest.fixture
def air():
    return Air()


class Program:
    """A Python program in a process of its own, with its output in files."""

    def __init__(self, stem, words, flags):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        options = [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
        with open(self._out, "w") as out, open(self._err, "w") as err:
            self.process = subprocess.Popen([sys.executable, *map(str, words), *options],
                                            stdout=out, stderr=err, cwd=stem.parent)

    out = property(lambda self: self._out.read_text())
    err = property(lambda self: self._err.read_text())

    def until(self, condition):
        def met():
            assert self.process.poll() is None, self.err
            return condition()

        wait_until(met)

    def wait(self):
        return self.process.wait(PATIENCE)

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        return self.wait()


@pytest.fixture
def start(tmp_path):
    """start(*words, **flags) runs Python with those arguments, at most until the test ends."""
    programs = []

    def launch(*words, **flags):
        programs.append(Program(tmp_path / f"program{len(programs)}", words, flags))
        return programs[-1]

    yield launch
    for program in programs:
        program.process.kill()
        program.process.wait()
