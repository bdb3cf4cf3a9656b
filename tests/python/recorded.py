# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as people make them, for the tests of rx."""

import functools
import io
import json
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio.spacetime import Link, Modulator
from scipy import signal

MATRIX = np.array([[0.7, 0.4j, 0.3, -0.5j], [-0.3 + 0.2j, 0.8, 0.5j, 0.4]])
PACKETS = 6


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rx(command):
    """Gives the JSON, with all warnings but those about the file as `said`."""
    def run(*words, **flags):
        outcome = command("rx", "--json", "--from", *words, **flags)
        assert outcome.out, outcome.err
        report = json.loads(outcome.out)
        said = " ".join(text for text in report["warnings"] if "piece of a file" not in text)
        return {**report, "said": said}

    return run


def noise(shape, level=0.01, seed=1):
    return level / 2**0.5 * np.random.default_rng(seed).standard_normal((*shape, 2)) @ [1, 1j]


@functools.lru_cache
def clean(scheme="wstc", tx=2, sps=2, mod=None):
    """(2, samples) without noise, and the bursts' starts."""
    link, modulator = Link(scheme, tx=tx, mod=mod), Modulator(sps=sps)
    rng = np.random.default_rng(0)
    bursts = [np.pad(modulator.modulate(link, rng.bytes(400)), ((0, 0), (700, 0)))
              for _ in range(PACKETS)]
    starts = 700 + np.cumsum([0] + [burst.shape[1] for burst in bursts[:-1]])
    return MATRIX[:, :tx] @ np.pad(np.hstack(bursts), ((0, 0), (0, 700))), starts


def heard(up=1, down=1, offset=0.0, **link):
    """At up / down times the rate, and `offset` cycles per sample from the centre."""
    y = signal.resample_poly(clean(**link)[0], up, down, axis=1, window=("kaiser", 8))
    y = y * np.exp(2j * np.pi * offset * np.arange(y.shape[1]))
    return (y + noise(y.shape)).astype(np.complex64)


def numbers(y):
    """I and Q of all antennas, interleaved."""
    return np.ascontiguousarray(y.T, np.complex64).view(np.float32).ravel()


def sigmf(y, rate=1e6, captures=(), data=None, name="cap"):
    Path(f"{name}.sigmf-data").write_bytes((numbers(y) if data is None else data).tobytes())
    fields = {"core:datatype": "cf32_le", "core:num_channels": len(y), "core:sample_rate": rate}
    Path(f"{name}.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    return name


def chunk(name, body, size=None, order="<"):
    return name + struct.pack(order + "I", len(body) if size is None else size) + body


def wav(data, channels=4, kind=1, width=2, before=b"", after=b"", size=None, start=b"RIFF"):
    order = ">" if start == b"RIFX" else "<"
    form = struct.pack(order + "HHIIHH", kind, channels, 10**6, 0, channels * width, 8 * width)
    if kind == 0xFFFE:
        form += struct.pack("<HHIH14x", 22, 8 * width, 0, 3)
    return (start + b"\0\0\0\0WAVE" + before + chunk(b"fmt ", form, order=order)
            + chunk(b"data", data, size, order) + after)


def saved(array, save=np.save):
    file = io.BytesIO()
    save(file, array)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()
