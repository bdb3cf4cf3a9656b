# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's parity, and taking up what an earlier run kept."""

import hashlib
import json
import os
import random
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from gnuradio.spacetime._formats.transfer import Splitter

from test_transfer import CONTENT, assemble, leb128

RELEASED = Path(__file__).parents[1] / "released"
STORED = bytes(range(251)) * 3  # the file behind the released parity and part


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    path = tmp_path_factory.mktemp("sent") / "file"

    def payloads(content, packet_bytes=100, parity=0):
        path.write_bytes(content)
        with Splitter(path, packet_bytes, parity) as splitter:
            made = list(splitter)
        assert len(made) == splitter.packets and max(map(len, made)) <= splitter.longest
        return made

    return payloads


def times(a, b):
    """In GF(256), bit by bit."""
    product = 0
    for bit in range(8):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ 0x11D * (a >> 7)
    return product


def test_parity_is_as_documented(split):
    content, across, rows = CONTENT[:599], 3, 100  # 300 pieces, and 100 % parity
    payloads = split(content, 2, 100)
    assert payloads[:300] == split(content, 2) and len(payloads) == 600
    inverse = {a: b for a in range(256) for b in range(256) if times(a, b) == 1}

    def group(place):
        turn = hashlib.sha256(bytes([place // across])).digest()[:8]
        return (place + int.from_bytes(turn, "big")) % across

    for place in (300, 301, 302, 599):
        data = [0, 0]
        for piece in (piece for piece in range(rows * across) if group(piece) == group(place)):
            for index, byte in enumerate(content[2 * piece:2 * piece + 2]):
                data[index] ^= times(byte, inverse[place // across ^ piece // across])
        assert payloads[place] == (b"\xc2" + payloads[0][1:3] + leb128(599) + leb128(across)
                                   + leb128(place) + bytes(data)
                                   + hashlib.sha256(content).digest()[:16])


def test_released_parity_alone_gives_its_file():
    payloads = map(bytes.fromhex, (RELEASED / "parity-v1.txt").read_text().split())
    assert assemble(payloads).sha256 == hashlib.sha256(STORED).hexdigest()


@pytest.mark.parametrize("loss", ["fifth", "first tenth", "last tenth", "every fourth"])
def test_900_kb_survive_with_40_per_cent(split, loss):
    content = random.Random(2).randbytes(900_000)
    payloads = split(content, 1500, 40)
    assert len(payloads) == 840
    draws = [random.Random(seed).sample(range(840), 168) for seed in range(5)]
    for lost in {"fifth": draws, "first tenth": [range(84)], "last tenth": [range(516, 600)],
                 "every fourth": [range(0, 840, 4)]}[loss]:
        outcome = assemble(payload for n, payload in enumerate(payloads) if n not in lost)
        assert outcome.sha256 == hashlib.sha256(content).hexdigest()
        assert outcome.recovered_bytes == 1500 * sum(n < 600 for n in lost)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.binary(max_size=100), st.integers(1, 120), st.randoms(use_true_random=True))
def test_any_half_of_a_small_file_at_100_per_cent_serves_in_any_order(split, content, size, rng):
    payloads = split(content, size, 100)
    outcome = assemble(rng.sample(payloads, len(payloads) // 2))
    assert outcome.sha256 == hashlib.sha256(content).hexdigest()


def test_too_little_parity_leaves_honest_gaps(split):
    outcome = assemble(split(CONTENT, 100, 20)[3:])
    assert (outcome.complete, outcome.missing, outcome.recovered_bytes) == (False, [(0, 300)], 0)


def test_a_sender_may_start_again_with_other_parity(split):
    assert assemble(split(CONTENT, 2, 1)[300:] + split(CONTENT, 2, 200)[500:]).complete


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(st.sampled_from([0, 1, 2, 5, 2**62]), st.integers(0, 600),
                          st.binary(max_size=130)), max_size=6))
def test_parity_that_does_not_fit_never_makes_a_wrong_file(split, claims):
    payloads = split(CONTENT)
    forged = [b"\xc2" + payloads[0][1:5] + leb128(across) + leb128(place) + data
              for across, place, data in claims]
    assert not assemble(payloads[1:5] + forged + payloads[5:]).complete
    assert assemble(payloads[1:5] + forged + payloads).complete


def test_memory_does_not_grow_with_the_file(tmp_path, rng):
    (tmp_path / "in").write_bytes(rng.bytes(12_000_000))
    tracemalloc.start()
    with Splitter(tmp_path / "in", 1500, 10) as splitter:
        outcome = assemble(payload for n, payload in enumerate(splitter) if n % 50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcome.complete and peak < 4 << 20


def test_later_runs_take_up_the_part_and_then_remove_it(split, tmp_path):
    payloads, out = split(CONTENT, 100, 20), tmp_path / "out"
    assert assemble(payloads[:3], out).resumed_bytes == 0
    second = assemble(payloads[5:10], out)
    assert (second.resumed_bytes, second.missing, second.warnings) == (300, [(300, 500)], [])
    assert sorted(os.listdir(tmp_path)) == ["out.part", "out.part.index"]
    assert assemble([], out).bytes is None and (tmp_path / "out.part").exists()
    third = assemble(payloads[10:], out)
    assert (third.resumed_bytes, third.recovered_bytes) == (800, 200)
    assert out.read_bytes() == CONTENT and os.listdir(tmp_path) == ["out"]


def test_a_released_part_is_taken_up(split, tmp_path):
    for suffix in (".part", ".part.index"):
        shutil.copy(RELEASED / f"kept-v1{suffix}", tmp_path / f"out{suffix}")
    assert assemble(split(STORED)[2:4], tmp_path / "out").complete
    assert (tmp_path / "out").read_bytes() == STORED


@pytest.mark.parametrize("same_tag, kept, heard", [
    (False, slice(0, 5), slice(5, 10)), (True, slice(0, 5), slice(5, 10)),
    (True, slice(0, 5), slice(4, 7)), (True, slice(8, 10), slice(9, 10))],
    ids=["tag", "hash", "piece", "check"])
def test_another_files_part_is_never_mixed_in(split, tmp_path, same_tag, kept, heard):
    first, other, out = split(CONTENT), split(CONTENT[::-1]), tmp_path / "out"
    if same_tag:
        other = [first[0][:3] + payload[3:] for payload in other]
    assemble(first[kept], out)
    before = (tmp_path / "out.part").read_bytes()
    outcome = assemble(other[heard], out)
    assert not outcome.complete and outcome.resumed_bytes == 0
    assert outcome.missing_bytes == 1000 - 100 * len(other[heard])
    assert "out.part was left alone" in outcome.warnings[0]
    assert assemble(other[:heard.start] + other[heard.stop:], out).complete
    assert out.read_bytes() == CONTENT[::-1] and (tmp_path / "out.part").read_bytes() == before


def test_a_part_that_was_edited_gives_its_sound_pieces_and_stays(split, tmp_path):
    payloads, part = split(CONTENT), tmp_path / "out.part"
    assemble(payloads[:5], tmp_path / "out")
    part.write_bytes(b"edited" + part.read_bytes()[6:])
    outcome = assemble(payloads[:1] + payloads[5:], tmp_path / "out")
    assert outcome.complete and outcome.resumed_bytes == 400 and "changed" in outcome.warnings[0]
    assert part.read_bytes().startswith(b"edited")


@pytest.mark.parametrize("index", [b"", b"x" * 99, b"stcpart1" + b"\xff" * 99])
def test_an_index_that_is_not_ours_is_ignored(split, tmp_path, index):
    (tmp_path / "out.part").write_bytes(b"mine")
    (tmp_path / "out.part.index").write_bytes(index)
    assert assemble(split(CONTENT)[1:], tmp_path / "out").path == str(tmp_path / "out.1.part")


def test_the_commands_resume_and_rebuild(command, tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(CONTENT)
    sent = json.loads(command("tx", "in", "--json", to="air", packet_bytes=100, parity="30%").out)
    assert (sent["packets"], sent["parity_packets"]) == (13, 3)
    clean = np.fromfile("air.sigmf-data", np.float32)
    samples = (clean + rng.normal(0, 0.003, len(clean))).astype(np.float32).tobytes()
    starts = [16 * burst["core:sample_start"]
              for burst in json.loads(Path("air.sigmf-meta").read_text())["annotations"]]
    Path("air.sigmf-data").write_bytes(samples[:starts[4]])
    assert command("rx", "--from", "air", out="out").status == 1
    Path("air.sigmf-data").write_bytes(samples[starts[7]:])
    heard = command("rx", "--from", "air", out="out")
    assert "Resumed: 400 bytes" in heard.out and "rebuilt 300 bytes" in heard.out
    assert heard.status == 0 and Path("out").read_bytes() == CONTENT


@pytest.mark.parametrize("flags, cause", [
    ({"parity": -1}, "0 to 400"), ({"parity": "nan"}, "not a number"),
    ({"to": "type=virtual"}, "write usrp:type=virtual"), ({"to": "usrp"}, "usrp:ARGS"),
    ({"to": "192.168.10.2"}, "usrp:addr=192.168.10.2"), ({"to": "uhd:type=b200"}, "usrp:ARGS"),
    ({"to": "soapy:driver=lime"}, "only USRPs")], ids=str)
def test_bad_parity_and_mistyped_radios_write_nothing(command, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    sent = command("tx", __file__, **{"to": "air", **flags})
    assert sent.status == 2 and cause in sent.err and not os.listdir()
    if "to" in flags:
        for words in (["rx", "--from"], ["compare", "--to"], ["compare", "--from"]):
            assert cause in command(*words, flags["to"]).err and not os.listdir()


@pytest.mark.parametrize("name", ["./snr=10", "snr=10.sigmf-meta"])
def test_a_recording_can_still_have_such_a_name(command, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(CONTENT)
    assert command("tx", "in", to=name).status == command("rx", "--from", "snr=10").status == 0
