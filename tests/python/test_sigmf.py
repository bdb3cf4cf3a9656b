# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading the recordings that people have, and writing valid ones."""

import contextlib
import hashlib
import io
import json
import os
import resource
import tarfile
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from gnuradio.spacetime._formats.streams import Chunk
from gnuradio.spacetime._formats.recordings import Reader
from gnuradio.spacetime._formats.sigmf import BurstWriter, Recorder

SAMPLES = (np.arange(400) - 1j * np.arange(400, 800)).astype(np.complex64).reshape(2, 200)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")


def put(name, content):
    with open(name, "wb") as file:
        file.write(content if isinstance(content, bytes) else json.dumps(content).encode())


def get(name):
    with open(name, "rb") as file:
        return file.read()


def core(**fields):
    return {f"core:{key}": value for key, value in fields.items()}


def save(name, samples=SAMPLES, captures=(), data=None, **fields):
    fields = {"datatype": "cf32_le", "version": "1.0.0", "num_channels": len(samples), **fields}
    put(f"{name}.sigmf-meta", {"global": core(**fields), "captures": captures, "annotations": []})
    put(f"{name}.sigmf-data", samples.T.tobytes() if data is None else data)


def collect(name, bases):
    streams = [{"name": base, "hash": hashlib.sha512(get(f"{base}.sigmf-meta")).hexdigest()}
               for base in bases]
    put(f"{name}.sigmf-collection", {"collection": core(version="1.0.0", streams=streams)})


def pack(name, members):
    with tarfile.open(name, "w", format=tarfile.PAX_FORMAT) as tar:
        for member, source in members.items():
            tar.add(source, member)


def read(*paths, **options):
    """The samples, the gaps by position, and the warnings."""
    with Reader(paths, **options) as reader:
        chunks = list(reader)
    starts = np.cumsum([0] + [chunk.samples.shape[1] for chunk in chunks])
    gaps = {start: chunk.lost for start, chunk in zip(starts, chunks) if chunk.lost != 0}
    samples = np.hstack([np.empty((reader.channels, 0))] + [chunk.samples for chunk in chunks])
    return samples, gaps, reader.report()["warnings"]


def assert_reads(*paths, **options):
    samples, gaps, warnings = read(*paths, **options)
    np.testing.assert_array_equal(samples, SAMPLES)
    assert not gaps and not warnings


@pytest.mark.parametrize("datatype, stored, expected", [
    ("cf32_le", "0000003f 000080bf", 0.5 - 1j),
    ("cf32_be", "3f000000 bf800000", 0.5 - 1j),
    ("cf64_le", "000000000000e03f 000000000000f0bf", 0.5 - 1j),
    ("cf64_be", "3fe0000000000000 bff0000000000000", 0.5 - 1j),
    ("ci32_be", "40000000 80000000", 0.5 - 1j),
    ("ci16_le", "0040 0080", 0.5 - 1j),
    ("CI16_BE ", "4000 8000", 0.5 - 1j),
    ("ci8", "40 80", 0.5 - 1j),
    ("ci8_le", "40 80", 0.5 - 1j),
    ("cu8", "ff 00", (1 - 1j) * 127.5 / 128),
    ("cu16_le", "0080 ff7f", (1 - 1j) / 65536),
])
def test_datatypes(datatype, stored, expected):
    save("a", data=bytes.fromhex(stored), datatype=datatype, num_channels=1)
    samples, _, warnings = read("a")
    assert samples.tolist() == [[expected]] and not warnings


@pytest.mark.parametrize("name", ["a.1.sigmf-meta", "a.1.sigmf-data", "a.1"])
def test_either_file_of_a_pair_or_its_base_name(name):
    save("a.1")
    assert_reads(name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_metadata_as_editors_save_it(encoding):
    save("a", author="Zoë", num_channels=2.0)
    text = json.dumps(json.loads(get("a.sigmf-meta")), indent=1, ensure_ascii=False)
    put("a.sigmf-meta", ("\n" + text + "\n\n").replace("\n", "\r\n").encode(encoding))
    assert_reads("a")


def test_recording_cut_in_mid_sample():
    save("a", data=SAMPLES.T.tobytes()[:-5], captures=[core(sample_start=n) for n in (0, 900)])
    samples, _, warnings = read("a")
    np.testing.assert_array_equal(samples, SAMPLES[:, :-1])
    assert len(warnings) == 1 and "mid-sample" in warnings[0]


def test_raw_files_of_unequal_length():
    for index, samples in enumerate([SAMPLES[0], SAMPLES[1, :150]]):
        put(f"cap.{index}.dat", samples.view(np.float32).astype("<i2").tobytes())
    samples, _, warnings = read("cap.0.dat", "cap.1.dat", datatype="sc16")
    np.testing.assert_array_equal(samples * 32768, SAMPLES[:, :150])
    assert "last 50 samples" in warnings[0]


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.bin"])
def test_dataset_with_headers_and_a_trailer(name):
    captures = [core(sample_start=1000, header_bytes=3), core(sample_start=1050, header_bytes=2)]
    save("a", captures=captures, data=b"", dataset="a.bin", trailing_bytes=4, offset=1000)
    put("a.bin", b"one" + SAMPLES.T[:50].tobytes() + b"2:" + SAMPLES.T[50:].tobytes() + b"tail")
    assert_reads(name)


@pytest.mark.parametrize("second, gaps", [
    (core(), {}),
    (core(global_index=1080), {}),
    (core(global_index=1085), {80: 5}),
    (core(global_index=0), {80: None}),
    (core(frequency=1e9), {}),
    (core(frequency=2e9), {80: None}),
    (core(datetime="2020-01-01T00:00:00.080Z"), {}),
    (core(datetime="2020-01-01T00:00:05Z"), {80: None}),
])
def test_only_some_captures_follow_a_gap(second, gaps):
    first = core(sample_start=0, global_index=1000, frequency=1e9, datetime="2020-01-01T00:00:00Z")
    save("a", captures=[first, {**core(sample_start=80), **second}], sample_rate=1000)
    samples, found, _ = read("a")
    np.testing.assert_array_equal(samples, SAMPLES)
    assert found == gaps


def test_collection_keeps_its_order_on_disk_and_in_an_archive():
    save("z", SAMPLES[:1])
    save("a", SAMPLES[1:])
    collect("c", ["z", "a"])
    assert_reads("c.sigmf-collection")
    members = {f"{name[0]}/{name}": name for name in sorted(os.listdir()) if name[0] != "c"}
    pack("all.sigmf", {**members, "./c.sigmf-collection": "c.sigmf-collection"})
    assert_reads("all.sigmf")
    pack("loose.sigmf", members)
    with pytest.raises(ValueError, match="2 recordings"):
        read("loose.sigmf")
    put("c.sigmf-collection", {"collection": core(streams=[["z", "0" * 128], ["a", ""]])})
    assert read("c")[2] == ["z.sigmf-meta has changed since its collection was made"]


def test_a_recording_beside_its_collection_comes_before_one_in_a_folder():
    os.mkdir("a")
    save("a")
    save("a/a", -SAMPLES)
    collect("c", ["a"])
    assert_reads("c")
    os.remove("a.sigmf-meta")
    np.testing.assert_array_equal(read("c")[0], -SAMPLES)


def test_only_a_required_extension_is_warned_of():
    save("a", sample_rate=None, extensions=[
        {"name": name, "version": "1.0.0", "optional": name == "may"} for name in ("may", "must")])
    assert read("a")[2] == ["a.sigmf-data: the required extension 'must' is ignored"]


def test_archive_of_one_recording_is_read_in_place():
    save("a")
    pack("b.sigmf", {f"deep/er/{name}": name for name in os.listdir()})
    before = os.listdir()
    assert_reads("b.sigmf")
    assert os.listdir() == before


def test_names_cannot_leave_the_folder():
    save("../secret")
    os.symlink("..", "up")
    for base in ("../secret", os.path.abspath("../secret"), "up/secret"):
        collect("c", [base])
        save("a", dataset=f"{base}.sigmf-data")
        for name in ("c", "a"):
            with pytest.raises(ValueError, match="the recording's folder"):
                read(name)


def test_a_data_file_may_be_a_link_only_if_the_user_names_its_pair():
    save("a")
    os.rename("a.sigmf-data", "../elsewhere")
    os.symlink("../elsewhere", "a.sigmf-data")
    assert_reads("a.sigmf-meta")
    collect("a", ["a"])
    with pytest.raises(ValueError, match="a link that leaves"):
        read("a.sigmf-collection")


def test_archive_follows_no_links_and_no_paths_out():
    save("a")
    os.symlink(os.path.abspath("a.sigmf-data"), "link")
    pack("link.sigmf", {"a.sigmf-meta": "a.sigmf-meta", "a.sigmf-data": "link"})
    with pytest.raises(ValueError, match="no regular file 'a.sigmf-data'"):
        read("link.sigmf")
    pack("out.sigmf", {f"../{name}": name for name in ("a.sigmf-meta", "a.sigmf-data")})
    with pytest.raises(ValueError, match="outside"):
        read("out.sigmf")
    assert os.listdir("..") == ["here"]


def test_archive_header_of_a_forged_size():
    member = tarfile.TarInfo("x")
    member.type, member.size = tarfile.XHDTYPE, 2**33 - 1
    put("a.sigmf", member.tobuf(tarfile.USTAR_FORMAT) + bytes(1024))
    with pytest.raises(ValueError, match="headers are too large"):
        read("a.sigmf")


@pytest.mark.parametrize("fields, message", [
    ({"datatype": "rf32_le"}, "real samples"),
    ({"datatype": "cf32_lexx"}, "'cf32_lexx' is unknown"),
    ({"num_channels": 0}, 'num_channels" is 0'),
    ({"num_channels": None}, 'num_channels" is null'),
    ({"captures": [core(sample_start=0, header_bytes=None)]}, 'header_bytes" is null'),
    ({"metadata_only": True}, "without samples"),
    ({"num_channels": 10**30}, "from 1 to 32"),
    ({"num_channels": 1.5}, "whole number"),
    ({"sample_rate": float("nan")}, 'sample_rate" is nan'),
    ({"captures": [core(sample_start=5), core(sample_start=0)]}, "sorted"),
    ({"captures": [7]}, "list of objects"),
    ({"captures": [{}] * 1_000_001}, "limit is 1000000"),
])
def test_bad_metadata_is_named(fields, message):
    save("a", **fields)
    with pytest.raises(ValueError, match=f"^a.sigmf-meta: .*{message}"):
        read("a")


@pytest.mark.parametrize("start, repeats, message", [
    (b"{,", 1, "line 1, column 2"), (b"[", 100_000, "nested"), (b" ", 33 << 20, "limit of 32 MiB")])
def test_bad_json_is_named(start, repeats, message):
    put("a.sigmf-meta", start * repeats)
    with pytest.raises(ValueError, match=message):
        read("a")


VALUES = (st.none() | st.booleans() | st.integers(-5, 300) | st.integers() | st.floats()
          | st.text(max_size=4) | st.lists(st.integers(), max_size=1) | st.just("2020-01-01"))


def some_of(names):
    return st.dictionaries(st.sampled_from(names.split()), VALUES, max_size=3)


def test_any_metadata_is_read_or_refused():
    @settings(max_examples=300, deadline=None, derandomize=True, database=None)
    @given(some_of("datatype num_channels sample_rate offset trailing_bytes dataset"),
           st.lists(some_of("sample_start global_index header_bytes frequency datetime")))
    def check(fields, captures):
        save("a", captures=[core(**capture) for capture in captures], **fields)
        with contextlib.suppress(ValueError, FileNotFoundError):
            assert read("a")[0].size <= SAMPLES.size

    check()


def test_bursts_are_interleaved_and_annotated():
    with BurstWriter("a.sigmf-meta", 2, 1e6, 2.4e9) as writer:
        writer.write(SAMPLES[:, :50])
        writer.write(SAMPLES[:, 50:])
    assert get("a.sigmf-data") == SAMPLES.T.astype("<c8").tobytes()
    assert json.loads(get("a.sigmf-meta")) == {
        "global": core(datatype="cf32_le", version="1.2.0", num_channels=2, sample_rate=1e6,
                       recorder="gr-spacetime"),
        "captures": [core(sample_start=0, frequency=2.4e9)],
        "annotations": [core(sample_start=0, sample_count=50),
                        core(sample_start=50, sample_count=150)],
    }


def test_annotations_cost_the_reader_nothing():
    save("a")
    entries = io.BytesIO(get("a.sigmf-meta")[:-2])
    entries.seek(0, os.SEEK_END)
    entries.write(b'{"core:sample_start": 0},' * 1_500_000 + b'{"core:sample_start": 0}]}')
    put("a.sigmf-meta", entries.getvalue())
    tracemalloc.start()
    assert_reads("a")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 << 20


def test_gaps_are_recorded_as_captures():
    with Recorder("a", 2) as recorder:
        for start, lost in [(0, 0), (50, 7), (100, None), (150, 3)]:
            recorder.write(Chunk(SAMPLES[:, start:start + 50], lost))
    captures = json.loads(get("a.sigmf-meta"))["captures"]
    assert [capture.get("core:global_index") for capture in captures] == [None, 57, 107, 160]
    samples, gaps, _ = read("a")
    np.testing.assert_array_equal(samples, SAMPLES)
    assert gaps == {50: 7, 100: None, 150: 3}


@contextlib.contextmanager
def disk_full_at(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        with pytest.raises(OSError, match="a.sigmf-data"):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_full_disk_leaves_the_earlier_recording():
    save("a")
    with disk_full_at(200_001), BurstWriter("a", 2) as writer:
        writer.write(np.tile(SAMPLES, 100))
    assert sorted(os.listdir()) == ["a.sigmf-data", "a.sigmf-meta"]
    assert_reads("a")


def test_full_disk_keeps_what_was_heard_under_a_new_name():
    save("a")
    put("a.1.sigmf-meta", b"its data file has another name")
    with disk_full_at(200_001), Recorder("a", 2) as recorder:
        for _ in range(100):
            recorder.write(Chunk(SAMPLES))
    assert_reads("a")
    assert recorder.report()["path"] == "a.2.sigmf-meta"
    samples, _, warnings = read("a.2")
    assert samples.shape[1] == recorder.report()["samples"] > 8000 and not warnings
    np.testing.assert_array_equal(samples, np.tile(SAMPLES, 100)[:, :samples.shape[1]])
