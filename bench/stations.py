# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures stations and a large transfer on virtual USRPs, each end in a process of its own.

Usage: ./run python bench/stations.py [delay] [sweep] [file]

delay  the one-way delay of 200-byte datagrams, sent both ways (20 s)
sweep  --adapt beside each fixed link, as the SNR goes from 8 to 30 dB and back (4 minutes)
file   20 MB in one pass with --parity 20, while the receiver overflows (3 minutes)
"""

import contextlib
import json
import os
import select
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Iterator

import numpy as np

COMMAND = [sys.executable, "-c",
           "import sys; from gnuradio.spacetime.cli import main; sys.exit(main())"]
RADIO = f"usrp:type=virtual,air=bench{os.getpid()}"
FREQS = ("915M", "925M")
LOW_DB, HIGH_DB, PERIOD, BINS = 8, 30, 30.0, 11
MODS = ("bpsk", "qpsk", "8psk", "16qam", "32cross", "64qam")
STAMP = struct.Struct("d")


@contextlib.contextmanager
def running(*words: str) -> Iterator[dict[str, Any]]:
    """Waits until the command listens. Its report is there after the block."""
    report: dict[str, Any] = {}
    with subprocess.Popen([*COMMAND, *words, "--json"], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr
            if "Ctrl-C" not in (line := process.stderr.readline()):
                raise RuntimeError(line)
            yield report
        finally:
            process.send_signal(signal.SIGINT)
            out, err = process.communicate()
    if not out:
        raise RuntimeError(f"{words[0]} ended with status {process.returncode}: {err[-2000:]}")
    report.update(json.loads(out))


def bound_socket() -> socket.socket:
    made = socket.socket(type=socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", 0))
    return made


def converse(keys: str, flags: list[str], size: int, rates: tuple[float, float],
             seconds: float) -> tuple[Any, list[dict[str, Any]]]:
    """Each end offers so many datagrams a second. Returns (sent, arrived) times, and reports."""
    times: list[tuple[float, float]] = []
    with contextlib.ExitStack() as stack:
        clients, reports = [stack.enter_context(bound_socket()) for _ in FREQS], []
        for end, client in enumerate(clients):
            with bound_socket() as spare:
                client.connect(spare.getsockname())
            reports.append(stack.enter_context(running(
                "station", "--radio", f"{RADIO},serial={end}{keys}", "--id", str(end), "--freq",
                FREQS[end], "--rx-freq", FREQS[1 - end], *flags,
                "--udp", f"{client.getpeername()[1]}:{client.getsockname()[1]}")))
        began, sent = time.monotonic(), [0, 0]
        while (now := time.monotonic()) < began + seconds:
            for end, client in enumerate(clients):
                if sent[end] < (now - began) * rates[end]:
                    client.send(STAMP.pack(now).ljust(size, b"."))
                    sent[end] += 1
            for client in select.select(clients, [], [], 0.002)[0]:
                times.append((STAMP.unpack_from(client.recv(size))[0], time.monotonic()))
    return np.array(times), reports


def loss(*reports: dict[str, Any]) -> float:
    return float(100 * (1 - sum(report["heard"] for report in reports)
                        / max(sum(report["heard"] + report["lost"] for report in reports), 1)))


def delay() -> None:
    times, reports = converse("", [], 200, (37, 41), 15)
    median, tail = np.percentile(1e3 * (times[:, 1] - times[:, 0]), [50, 99])
    leads = " and ".join(f"{1e3 * report['lead']:.0f}" for report in reports)
    print(f"{len(times)} datagrams: median {median:.1f} ms, 99 % within {tail:.1f} ms, "
          f"loss {loss(*reports):.1f} %, leads {leads} ms")


def goodput_by_snr(flags: list[str]) -> Any:
    """In kbit/s, over one period in which the sender is always busy."""
    size, settling = 1400, 1.0
    calm = ["--samp-rate", "250k", "--lead", "0.1"]  # or a busy host would be what is measured
    times, reports = converse(f",snr={LOW_DB},snr_to={HIGH_DB},snr_period={PERIOD}", calm + flags,
                              size, (60, 0), PERIOD + settling)
    arrivals = times[times[:, 1] > times[-1, 1] - PERIOD, 1] if len(times) else np.zeros(0)
    share = 1 - abs(1 - 2 * (arrivals / PERIOD % 1))  # of the way from LOW_DB to HIGH_DB
    rates = np.histogram(share, BINS, (0, 1))[0] * 8e-3 * size * BINS / PERIOD
    print(f"{flags[-1]:9}", *(f"{rate:5.0f}" for rate in rates),
          f"  loss {loss(reports[1]):4.1f} %  load {os.getloadavg()[0]:.1f}", flush=True)
    return rates


def sweep() -> None:
    edges = np.linspace(LOW_DB, HIGH_DB, BINS + 1)
    print("SNR (dB) ", *(f"{snr:5.0f}" for snr in (edges[1:] + edges[:-1]) / 2))
    adapted = goodput_by_snr(["--adapt"])
    best = np.max([goodput_by_snr(["--mod", mod]) for mod in MODS], axis=0)
    print(f"--adapt carries {adapted.sum() / best.sum():.0%} of the best fixed link at each SNR, "
          f"and {min(adapted / best):.0%} where it does worst")


def file() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sent, copy = Path(folder, "sent"), Path(folder, "copy")
        sent.write_bytes(np.random.default_rng(1).bytes(20_000_000))
        began = time.monotonic()
        with running("rx", "--from", f"{RADIO},fault=overflow", "--freq", FREQS[0], "--out",
                     str(copy)) as report:
            subprocess.run([*COMMAND, "tx", sent, "--to", RADIO, "--freq", FREQS[0], "--parity",
                            "20"], stdout=subprocess.DEVNULL)
        same = copy.exists() and copy.read_bytes() == sent.read_bytes()
    print(f"{'The same' if same else 'NOT the same'} after {time.monotonic() - began:.0f} s, "
          f"{report['radio']['overflows']} overflows and {report['recovered_bytes']} bytes rebuilt")


if __name__ == "__main__":
    PARTS = {"delay": delay, "sweep": sweep, "file": file}
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(__doc__)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
        print(f"The load was {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores", flush=True)
