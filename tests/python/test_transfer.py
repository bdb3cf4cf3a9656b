# SPDX-License-Identifier: GPL-3.0-or-later
"""Splitting files into packets, and putting them together again."""

import hashlib
import os
import random
import threading
import tracemalloc
import zlib

import pytest
from hypothesis import given, settings, strategies as st

from gnuradio.spacetime._formats.transfer import MAX_FRAMING_BYTES, Assembler, Splitter

CONTENT = random.Random(1).randbytes(1000)


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    path = tmp_path_factory.mktemp("sent") / "file"

    def payloads(content, packet_bytes=100):
        path.write_bytes(content)
        with Splitter(path, packet_bytes) as splitter:
            made = list(splitter)
        assert len(made) == splitter.packets
        return made

    return payloads


def assemble(payloads, target=None):
    with Assembler(target) as assembler:
        for payload in payloads:
            assembler.add(payload)
        return assembler.finish()


def leb128(value):
    return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + leb128(value // 128)


def forged(size, number, data, tag=b"xy"):
    return b"\xc1" + tag + leb128(size) + leb128(number) + data


def test_format_is_as_documented(split):
    content = CONTENT[:300]
    digest = hashlib.sha256(content).digest()
    tag = (zlib.crc32(digest + b"\0\0\0\x80") & 0xFFFF).to_bytes(2, "big")
    start = b"\xc1" + tag + b"\xac\x02"
    assert split(content, 128) == [
        start + b"\x01" + content[:128],
        start + b"\x02" + content[128:256],
        start + b"\x00" + content[256:] + digest[:16],
    ]


def test_framing_is_eight_bytes_up_to_two_megabytes(split):
    payloads = split(bytes(2_000_000), 256)
    assert len(payloads) == 7813
    assert max(map(len, payloads)) == 256 + 8


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.binary(max_size=400), st.integers(1, 420), st.randoms(use_true_random=True))
def test_any_size_in_any_order_with_repeats(split, content, packet_bytes, rng):
    payloads = split(content, packet_bytes)
    assert len(payloads) == max(-(-len(content) // packet_bytes), 1)
    assert max(map(len, payloads)) <= packet_bytes + MAX_FRAMING_BYTES
    payloads += rng.choices(payloads, k=5)
    rng.shuffle(payloads)
    outcome = assemble(payloads)
    assert outcome.complete and outcome.sha256 == hashlib.sha256(content).hexdigest()


@pytest.mark.parametrize("size", [0, 1, 100, 101, 1000])
def test_file_is_stored_as_soon_as_it_is_whole(split, tmp_path, size):
    with Assembler(tmp_path / "out") as assembler:
        for payload in split(CONTENT[:size]):
            assert not (tmp_path / "out").exists()
            assembler.add(payload)
        assert (tmp_path / "out").read_bytes() == CONTENT[:size]
    assert os.listdir(tmp_path) == ["out"]


def test_late_receiver_is_served_by_the_repeat(split):
    payloads = split(CONTENT)
    assert assemble(payloads[6:] + payloads[:6]).complete


def test_incomplete_file_is_kept_apart(split, tmp_path):
    payloads = split(CONTENT)
    (tmp_path / "out").write_bytes(b"good")
    (tmp_path / "out.part").write_bytes(b"earlier part")
    outcome = assemble(payloads[1:4] + payloads[6:9], tmp_path / "out")
    assert not outcome.complete and outcome.sha256 is None
    assert outcome.missing == [(0, 100), (400, 600), (900, 1000)] and outcome.missing_bytes == 400
    assert outcome.path == str(tmp_path / "out.1.part")
    (tmp_path / "out.1.part.index").unlink()
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "out": b"good",
        "out.part": b"earlier part",
        "out.1.part": bytes(100) + CONTENT[100:400] + bytes(200) + CONTENT[600:900] + bytes(100),
    }


def test_missing_zeros_do_not_pass_for_complete(split):
    assert assemble(split(bytes(1000))[1:]).missing == [(0, 100)]


def test_wrong_piece_fails_the_hash_until_a_repeat_mends_it(split, tmp_path):
    payloads = split(CONTENT)
    spoiled = payloads[:3] + [payloads[3][:-1] + b"?"] + payloads[4:]
    outcome = assemble(spoiled, tmp_path / "out")
    assert not outcome.complete and outcome.missing_bytes == 0
    assert not (tmp_path / "out").exists()
    assert assemble(spoiled + payloads[3:4], tmp_path / "out").complete
    assert (tmp_path / "out").read_bytes() == CONTENT


def test_two_files_of_one_size_do_not_mix(split, tmp_path):
    first, second = split(CONTENT), split(CONTENT[::-1])
    mixed = [payload for pair in zip(second, first) for payload in pair]
    outcome = assemble(mixed[1:], tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == CONTENT
    assert "more than one file" in outcome.warnings[0]


def test_sender_may_start_again_with_other_packets(split):
    assert assemble(split(CONTENT, 300)[:2] + split(CONTENT, 70)).complete


def test_forged_sizes_and_places_cost_nothing(split, tmp_path):
    claims = [forged(2**63 - 1, 2**50 + n, b"x" * 200) for n in range(3)]
    claims += [forged(2**40 + n, 2**30, b"x" * 50) for n in range(5000)]
    tracemalloc.start()
    outcome = assemble(claims, tmp_path / "out")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20
    assert not outcome.complete and outcome.missing_bytes == 2**63 - 1 - 600
    assert os.listdir(tmp_path) == []
    payloads = split(CONTENT)
    assert assemble(payloads[:5] + claims + payloads[5:]).complete


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(
    st.binary(max_size=30)
    | st.binary(max_size=30).map(lambda rest: b"\xc1xy" + rest)
    | st.builds(forged, st.sampled_from([0, 9, 40, 2**62, 2**70]), st.integers(0, 9),
                st.binary(max_size=30))))
def test_garbage_never_makes_a_file(payloads):
    outcome = assemble(payloads)
    assert not outcome.complete
    assert all(0 <= start < end <= outcome.bytes for start, end in outcome.missing)


def test_memory_does_not_grow_with_the_gaps(tmp_path):
    tracemalloc.start()
    outcome = assemble(forged(10**6, number, b"x") for number in range(1, 60_000, 2))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(outcome.missing) == 10_000 and outcome.missing_bytes == 10**6 - 30_000
    assert peak < 2 << 20


def test_link_and_mode_of_the_target_survive(split, tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    assemble(split(CONTENT), tmp_path / "link")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_bytes() == CONTENT
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_pipes_serve_at_both_ends(tmp_path):
    for name in ("in", "out"):
        os.mkfifo(tmp_path / name)
    heard = []
    ends = [threading.Thread(target=(tmp_path / "in").write_bytes, args=(CONTENT,)),
            threading.Thread(target=lambda: heard.append((tmp_path / "out").read_bytes()))]
    for end in ends:
        end.start()
    with Splitter(tmp_path / "in", 64) as splitter:
        assemble(splitter, tmp_path / "out")
    for end in ends:
        end.join()
    assert heard == [CONTENT] and (tmp_path / "out").is_fifo()


def test_sender_notices_a_file_that_changes(tmp_path):
    (tmp_path / "in").write_bytes(bytes(100_000))
    with Splitter(tmp_path / "in", 100) as splitter:
        (tmp_path / "in").write_bytes(b"x" * 100_000)
        with pytest.raises(OSError, match="changed while"):
            list(splitter)
