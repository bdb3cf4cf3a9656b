# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations on virtual radios, each in a process of its own."""

import contextlib
import importlib.util
import json
import shutil
import socket
import subprocess
import sys

import pmt
import pytest
from gnuradio.spacetime import Link, usrp
from gnuradio.spacetime.usrp._station import MAX_LEAD, _GrowingTimer

from background import PATIENCE
from radios import COMMAND, FREQ, RADIO, RATE, air, start, virtual_usrp
from test_usrp import late_event, paper_rig

__all__ = ["air", "start", "virtual_usrp"]  # fixtures

CALM = {"samp_rate": RATE, "lead": 0.1, "max_wait": 5}  # for a busy host


@pytest.fixture
def client():
    """client() is a socket that is connected to a free port, for a station to listen on."""
    with contextlib.ExitStack() as sockets:
        def connected():
            made = sockets.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            made.bind(("127.0.0.1", 0))
            with socket.socket(type=socket.SOCK_DGRAM) as spare:
                spare.bind(("127.0.0.1", 0))
                made.connect(spare.getsockname())
            made.settimeout(1)
            return made

        yield connected


def ports(client):
    return f"{client.getpeername()[1]}:{client.getsockname()[1]}"


def await_ready(*stations):
    for station in stations:
        station.until(lambda: "Ctrl-C ends it" in station.err)


def cross(station, sender, receiver, datagram):
    """Sends until it arrives, since a busy host can make any one burst late."""
    def arrived():
        with contextlib.suppress(socket.timeout, ConnectionRefusedError):
            sender.send(datagram)
            while receiver.recv(1 << 16) != datagram:
                pass
            return True

    station.until(arrived)


def report_of(station):
    assert station.interrupt() == 0
    return json.loads(station.out)


def test_two_stations_share_a_frequency(air, start, client, rng):
    clients = client(), client()
    first, second = (start(*COMMAND, "station", "--json", radio=air.usrp(serial=end), id=end,
                           freq=FREQ, udp=ports(clients[end]), **CALM) for end in range(2))
    await_ready(first, second)
    clients[0].send(bytes(16_385))
    cross(first, clients[0], clients[1], rng.bytes(12_000))  # whose client has sent nothing
    cross(second, clients[1], clients[0], b"")
    first.until(lambda: "kbit/s | loss" in first.err)
    near, far = report_of(first), report_of(second)
    assert near["too_large"] == 1 and "over 16384 bytes" in first.err
    assert near["own"] >= 1 and near["bytes_received"] == 0 < near["received"]
    assert far["bytes_received"] == 12_000 * far["received"]
    assert near["offered"] == near["sent"] + near["overload"] + near["too_large"] + near["waiting"]
    assert near["link"] == "wstc 23,35 qpsk" and not air.path.exists()


def test_the_command_adapts_by_the_example_flowgraphs_reports(air, start, client):
    near, far, deliveries = client(), client(), socket.socket(type=socket.SOCK_DGRAM)
    with deliveries:
        deliveries.bind(("127.0.0.1", 0))
        deliveries.settimeout(1)
        station = start(*COMMAND, "station", "--json", "--adapt", radio=air.usrp(serial="a"), id=1,
                        freq=FREQ, rx_freq=FREQ + 1e6, udp=ports(near), **CALM)
        example = start(
            importlib.util.find_spec("gnuradio.spacetime.examples.usrp_station").origin,
            address=air.address(serial="b"), station_id=2, freq=FREQ + 1e6, rx_freq=FREQ,
            listen=far.getpeername()[1], deliver=deliveries.getsockname()[1], samp_rate=RATE)
        await_ready(station)
        cross(example, far, near, b"back")
        station.until(lambda: cross(station, near, deliveries, b"there") or "64qam" in station.err)
        cross(station, near, deliveries, b"fast")
    report = report_of(station)
    assert example.interrupt() == 0
    assert report["ladder"][0]["sent"] > 0 and report["far_sinr_db"] > 20 and report["own"] == 0


def test_overflows_leave_the_json_alone_on_stdout(air, start, client):
    station = start(*COMMAND, "station", "--json", radio=air.usrp(fault="overflow"), id=1,
                    udp=ports(client()), **RADIO)
    station.until(lambda: station.err.count("kbit/s") >= 2)
    assert report_of(station)["radio"]["overflows"] > 0 and "lost samples" in station.err


def test_one_antenna_of_a_b210_and_the_plain_report(air, client, command):
    outcome = command("station", radio=air.usrp(), id=5, udp=ports(client()), scheme="siso",
                      duration=0.1, **RADIO)
    assert outcome.status == 0 and "0 of 0 datagrams" in outcome.out and "siso" in outcome.out


SERVER = """import socket, sys
with socket.create_server(("10.9.0.2", 5000)) as server:
    print(flush=True)
    with server.accept()[0] as peer:
        peer.sendall(bytes(range(250)) * 80)
        peer.shutdown(socket.SHUT_WR), peer.recv(1)"""
CLIENT = """import socket
peer = socket.create_connection(("10.9.0.2", 5000))
assert peer.makefile("rb").read() == bytes(range(250)) * 80"""
# The station, in a network namespace of its own.
APART = ["-c", "import os, sys; os.execvp('unshare', ['unshare', '-n', *sys.argv[1:]])",
         sys.executable, *COMMAND]


def test_ping_and_tcp_pass_through_tun_devices(air, start):
    if missing := [tool for tool in ("unshare", "nsenter", "ip", "ping") if not shutil.which(tool)]:
        pytest.skip(f"{missing[0]} is not installed")
    if subprocess.run("unshare -n ip tuntap add trial mode tun".split(),
                      capture_output=True).returncode:
        pytest.skip("network namespaces and TUN devices need root, and /dev/net/tun")
    stations = [start(*APART, "station", "--json", radio=air.usrp(serial=end), id=end, tun="air0",
                      freq=FREQ + 1e6 * end, rx_freq=FREQ + 1e6 * (1 - end), **CALM)
                for end in range(2)]
    await_ready(*stations)
    near, far = (["nsenter", f"--net=/proc/{station.process.pid}/ns/net"] for station in stations)
    for inside, address in ((near, "10.9.0.1/24"), (far, "10.9.0.2/24")):
        subprocess.run([*inside, "ip", "address", "add", address, "dev", "air0"], check=True)
        subprocess.run([*inside, "ip", "link", "set", "air0", "up"], check=True)
    subprocess.run([*near, "ping", "-c", "1", "-w", str(PATIENCE), "10.9.0.2"], check=True)
    with subprocess.Popen([*far, sys.executable, "-c", SERVER], stdout=subprocess.PIPE) as server:
        try:
            server.stdout.readline()
            subprocess.run([*near, sys.executable, "-c", CLIENT], check=True, timeout=PATIENCE)
        finally:
            server.kill()
    assert report_of(stations[0])["bytes_received"] > 20_000


def test_the_lead_grows_once_for_each_spell_of_late_bursts_and_only_so_far():
    rig = paper_rig()
    timer, leads = _GrowingTimer(rig, 1, 0.1), []
    for now in (1.0, 1.1, 2.0, 3.0, 4.0):
        rig._watch.now = lambda: now
        timer._handle_event(late_event(now))
        leads.append(timer._lead)
    assert leads == pytest.approx([0.15, 0.15, 0.225, MAX_LEAD, MAX_LEAD])


def test_the_block_counts_bad_messages_and_refuses_bad_settings():
    block = usrp.station(paper_rig(), 1, max_bytes=3)
    for message in (pmt.PMT_T, pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(1, 0)), b"long", b"ok"):
        block.send(message)
    assert {"bad_messages": 2, "too_large": 1, "waiting": 1}.items() <= block.counts().items()
    for settings, cause in [({"ladder": [Link()]}, "needs adapt"),
                            ({"ladder": [Link(tx=3)], "adapt": True}, "tx=3")]:
        with pytest.raises(ValueError, match=cause):
            usrp.station(paper_rig(), 1, **settings)


@pytest.mark.parametrize("words, cause", [
    ("--udp 5:5", "must differ"), ("--udp 5", "two ports"), ("--udp 5:70000", "65535"),
    ("", "--tun"),
    ("--tun ../x", "letters"), ("--tun a --udp 5:6", "not allowed"), ("--tun a --id 65536", "id="),
    ("--tun a --radio type=virtual", "usrp:ARGS"), ("--tun a --ladder wstc", "needs --adapt"),
    ("--tun a --adapt --ladder nope", "--ladder nope"), ("--tun a --adapt --mod qpsk", "--mod"),
    ("--tun a --adapt --ladder wstc --code tcm4", "--code"), ("--tun a --max-bytes 1e5", "65517"),
    ("--udp {taken}:5", "already in use")])
def test_bad_usage_gets_one_message(air, client, command, words, cause):
    outcome = command("station", "--radio", air.usrp(), "--id", 1,
                      *words.format(taken=client().getsockname()[1]).split(), **RADIO)
    assert (outcome.status, len(outcome.err.splitlines())) == (2, 1) and cause in outcome.err
    assert not air.path.exists()
