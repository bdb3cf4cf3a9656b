# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded mutations of files that we make: each is read, or refused with one message."""

import bz2
import gzip
import io
import json
import lzma
import os
import re
import tarfile
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio.spacetime import Channel, Link
from gnuradio.spacetime._plots import measured, results
from gnuradio.spacetime._formats import comparison
from gnuradio.spacetime._figures._description import PAPERS
from gnuradio.spacetime._figures._description import read as read_description
from gnuradio.spacetime._formats.recordings import Reader
from gnuradio.spacetime._sweep import read_result
from gnuradio.spacetime._formats.transfer import Assembler, Splitter

from recorded import chunk, saved, wav, zipped

TRIALS = 400 * int(os.environ.get("SPACETIME_FUZZ", 1))  # the variable is for longer runs
WORDS = [b"0", b"1", b"-1", b"2", b"64", b"0.5", b"1e308", b"1e999", b"NaN", b"2147483648",
         b"9223372036854775807", b"18446744073709551616", b"9" * 400, b"null", b"true", b"[]",
         b"{}", b"[[1]]", b'""', b'"x"', b'"../x"', b'"\\u0000"', b'"\\ud800"',
         b'"$\\\\x{"', b"'O'"]
TOKEN = re.compile(rb"""-?[\d.]+|"[^"]*"|'[^']*'|\[[^][]*\]|\{[^{}]*\}""")

META = json.dumps({
    "global": {"core:datatype": "ci16_le", "core:num_channels": 2, "core:sample_rate": 1e6,
               "core:offset": 0, "core:trailing_bytes": 8, "core:dataset": "a.sigmf-data"},
    "captures": [{"core:sample_start": 9 * n, "core:header_bytes": 8, "core:frequency": 1e9,
                  "core:datetime": "2020-01-01T00:00:00Z", **more}
                 for n, more in enumerate([{}, {}, {"core:global_index": 30}])],
    "annotations": []}).encode()
COLLECTION = b'{"collection": {"core:streams": [{"name": "a", "hash": "00"}, ["a", ""]]}}'


def mutations(seed, rng):
    for _ in range(TRIALS):
        data = seed
        for _ in range(rng.integers(1, 4)):
            start, kind = rng.integers(len(data) + 1), rng.integers(8)
            if kind < 5 and (token := TOKEN.search(data, start)):
                data = data[:token.start()] + WORDS[rng.integers(len(WORDS))] + data[token.end():]
            elif kind < 7:
                data = data[:start] + rng.bytes(1) + data[start + 1:]
            else:
                data = data[:start] + data[rng.integers(len(data) + 1):]
        yield data


def fuzz(path, seed, read, rng, mend=bytes):
    """The commands turn a ValueError or an OSError into one message."""
    path.write_bytes(mend(seed))
    read(path)
    refused = 0
    for data in mutations(seed, rng):
        path.write_bytes(mend(data))
        try:
            read(path)
        except (ValueError, OSError) as error:
            assert not isinstance(error, UnicodeError) and str(error), data
            refused += 1
        except Exception as error:
            raise AssertionError(data) from error
    assert 0 < refused < TRIALS


def read_recording(path):
    with Reader([path]) as reader:
        assert sum(chunk.samples.shape[1] for chunk in reader) <= 1 << 16


@pytest.mark.parametrize("name, seed", [("a.sigmf-meta", META), ("a.sigmf-collection", COLLECTION)],
                         ids=["metadata", "collection"])
def test_sigmf(tmp_path, rng, name, seed):
    (tmp_path / "a.sigmf-meta").write_bytes(META)
    (tmp_path / "a.sigmf-data").write_bytes(bytes(400))
    fuzz(tmp_path / name, seed, read_recording, rng)


def with_checksums(archive):
    """Or no mutated header would be looked at."""
    blocks = [archive[at:at + 512] for at in range(0, len(archive), 512)]
    return b"".join(
        block[:148] + b"%06o\0 " % (sum(block[:148] + block[156:]) + 256) + block[156:]
        if block[257:262] == b"ustar" else block for block in blocks) + bytes(1024)


def test_sigmf_archive(tmp_path, rng):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for name, data in {"a/a.sigmf-meta": META, "a/a.sigmf-data": b"\1" * 400}.items():
            member = tarfile.TarInfo(name)
            member.size, member.pax_headers = len(data), {"size": str(len(data))}
            archive.addfile(member, io.BytesIO(data))
    fuzz(tmp_path / "a.sigmf", packed.getvalue().rstrip(b"\0"), read_recording, rng, with_checksums)


def file_meta():
    header = pmt.to_pmt({"version": 0, "rx_rate": 1e6, "size": 8, "type": 5, "cplx": True})
    time = pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(0.5))
    start, size = map(pmt.from_uint64, (150, 16))
    for key, value in ("rx_time", time), ("strt", start), ("bytes", size):
        header = pmt.dict_add(header, pmt.intern(key), value)
    return (pmt.serialize_str(header) + b"\6" + bytes(16)) * 3


ARRAY = saved(np.ones((2, 9, 2), "<i2"))
CONTAINERS = {
    "wav": wav(bytes(48), width=3, before=chunk(b"ds64", bytes(28)) + chunk(b"auxi", bytes(40))),
    "npy": ARRAY, "file-meta": file_meta(), "gzip": gzip.compress(ARRAY, mtime=0),
    "xz": lzma.compress(ARRAY), "bzip2": bz2.compress(ARRAY), "zip": zipped({"a.npy": ARRAY})}


@pytest.mark.parametrize("form", CONTAINERS)
def test_container(tmp_path, rng, form):
    fuzz(tmp_path / "a", CONTAINERS[form], read_recording, rng)


def test_comparison_file(tmp_path, rng):
    def export(path):
        curves = [measured.Measured(each.name, each) for each in comparison.read(path) or []]
        measured.export(Path(os.devnull), curves, [])
        json.dumps([each.points for each in curves], allow_nan=False)

    kept = Path(__file__).parents[1] / "released/comparison-v1.json"
    fuzz(tmp_path / "a.json", json.dumps(json.loads(kept.read_text())).encode(), export, rng)


def test_result_file(tmp_path, rng):
    def export(path):
        result = read_result(path)
        results.describe([result])
        results.write_csv(Path(os.devnull), [result])
        json.dumps(result.as_json()["points"], allow_nan=False)

    kept = Path(__file__).parents[1] / "released/result-v1.json"
    seed = json.dumps(json.loads(kept.read_text())).encode()
    fuzz(tmp_path / "a.json", seed, export, rng)


@pytest.mark.parametrize("name", ["sl-table2", "gc-fig6"])
def test_figure_description(tmp_path, rng, name):
    fuzz(tmp_path / "a.yml", (PAPERS / f"{name}.yml").read_bytes(), read_description, rng)


def cross(link):
    h = np.eye(link.tx)[None, ..., None]
    assert link.decode(link.encode(np.ones((1, link.bits), int)), h, 0.1).shape == (1, link.bits)


def test_trellis_file(tmp_path, rng):
    seed = b"2 4 4\n\n0 2\n0 2\n1 3\n1 3\n\n0 3\n3 0\n1 2\n2 1\n\nfree text\n"
    fuzz(tmp_path / "a.fsm", seed, lambda path: cross(Link(trellis=path, bits=20)), rng)


@pytest.mark.parametrize("read", [
    lambda path: cross(Link("wstc", tx=2, bits=20, dispersion=path)),
    lambda path: Channel(path)], ids=["dispersion", "channel"])
@pytest.mark.filterwarnings("ignore")
def test_npy_file(tmp_path, rng, read):
    saved = io.BytesIO()
    np.save(saved, np.eye(4, dtype=np.float32).reshape(4, 2, 2))
    fuzz(tmp_path / "a.npy", saved.getvalue(), read, rng)


def test_pieces_of_a_file_make_that_file_or_none(tmp_path, rng):
    sent, received = tmp_path / "sent", tmp_path / "received"
    sent.write_bytes(rng.bytes(50))
    with Splitter(sent, 8) as splitter:
        pieces = list(splitter)
    spoilt = zip(*(mutations(piece, rng) for piece in pieces))
    whole = 0
    for _, forged in zip(range(TRIALS // 5), spoilt):
        heard = [*forged, *pieces, *pieces]
        received.unlink(missing_ok=True)
        with Assembler(received) as assembler:
            for index in rng.permutation(len(heard)):
                assembler.add(heard[index])
            outcome = assembler.finish()
        assert outcome.complete == received.exists()
        assert not outcome.complete or received.read_bytes() == sent.read_bytes()
        whole += outcome.complete
    assert whole
