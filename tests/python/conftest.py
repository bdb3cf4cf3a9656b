# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixtures for all tests."""

import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

MEASURED_CHANNELS = Path(__file__).resolve().parents[3] / "shared/data/measured-channels.npy"


@pytest.fixture
def rng(request):
    """Random numbers that depend only on the test's name."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))


@pytest.fixture
def measured_channels():
    """The path of measured 802.11n matrices (snapshots, 3, 2), which the project does not ship."""
    if not MEASURED_CHANNELS.exists():
        pytest.skip(f"the measured channels are not at {MEASURED_CHANNELS}")
    return MEASURED_CHANNELS


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capfd):
    """Runs gr_spacetime in this process: command("sim", "--json", tx=2) gives an Outcome."""
    from gnuradio.spacetime.cli import main

    def run(*words, **flags):
        arguments = [str(word) for word in words]
        for name, value in flags.items():
            arguments += ["--" + name.replace("_", "-"), str(value)]
        capfd.readouterr()
        status = main(arguments)
        return Outcome(status, *capfd.readouterr())

    return run
