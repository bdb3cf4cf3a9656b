# SPDX-License-Identifier: GPL-3.0-or-later
"""Every container gives the same samples, from a file or a pipe, and none is read as samples."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import struct
import tarfile
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pmt
import pytest
import scipy.io
import scipy.io.wavfile
from gnuradio import blocks, gr
from gnuradio.spacetime._formats.recordings import Reader
from gnuradio.spacetime._formats.sigmf.datatype import Datatype, likeliest

from recorded import chunk, heard, in_scratch_folder, numbers, saved, sigmf, wav, zipped

__all__ = ["in_scratch_folder"]  # a fixture

SHORTS = np.random.default_rng(0).integers(-30000, 30000, (3000, 2, 2)).astype("<i2")
Y = (SHORTS @ [1, 1j] / 32768).T.astype(np.complex64, order="C")
PAIRS = SHORTS.transpose(1, 0, 2).copy()  # (antennas, samples, I and Q)


def read(*paths, **options):
    with Reader(paths, **options) as reader:
        chunks = list(reader)
    return np.hstack([each.samples for each in chunks]), reader, chunks


def tarred(members):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def piped(data, name="pipe"):
    def write():
        with open(name, "wb") as pipe:
            pipe.writelines(data if isinstance(data, list) else [data])

    os.mkfifo(name)
    threading.Thread(target=write, daemon=True).start()
    return name


META = b'{"global": {"core:datatype": "ci16_le", "core:num_channels": 2}}'
PAIR = {"a/a.sigmf-meta": META, "a/a.sigmf-data": SHORTS.tobytes()}
WIDE = np.pad(SHORTS.view(np.uint8).reshape(-1, 2), ((0, 0), (1, 0))).tobytes()
FORMS = {
    "wav": wav(SHORTS.tobytes(), before=chunk(b"JUNK", b"odd") + b"\0",
               after=chunk(b"LIST", b"x" * 20)),
    "wav by SciPy": saved(numbers(Y).reshape(-1, 4), lambda f,
                          a: scipy.io.wavfile.write(f, 48000, a)),
    "wav, extensible": wav(numbers(Y).astype(float).tobytes(), kind=0xFFFE, width=8),
    "wav, 24 bits": wav(WIDE, width=3, after=chunk(b"LIST", b"x" * 20)),
    "wav, big-endian": wav(SHORTS.astype(">i2").tobytes(), start=b"RIFX"),
    "wav, streamed": wav(SHORTS.tobytes(), size=0xFFFFFFFF),
    "wav, never closed": wav(SHORTS.tobytes(), size=0),
    "wav, stale size": wav(SHORTS.tobytes(), size=800),
    "rf64": wav(SHORTS.tobytes(), size=0xFFFFFFFF, start=b"RF64", after=chunk(b"LIST", b"x" * 20),
                before=chunk(b"ds64", struct.pack("<QQQI", 0, SHORTS.nbytes, 0, 0))),
    "npy": saved(Y), "npy, transposed": saved(Y.T), "npy, time first": saved(Y.T.copy()),
    "npy, Fortran": saved(np.asfortranarray(Y)), "npy, double": saved(Y.astype(">c16")[None]),
    "npy, pairs": saved(PAIRS), "npy, pairs in Fortran": saved(np.asfortranarray(PAIRS)),
    "npy, records": saved(PAIRS.view([("re", "<i2"), ("im", "<i2")])),
    "npz": saved(Y, lambda f, a: np.savez_compressed(f, samples=a, rate=1e6)),
    "gzip": gzip.compress(saved(Y)), "bzip2": bz2.compress(wav(SHORTS.tobytes())),
    "xz in gzip": gzip.compress(lzma.compress(saved(Y.T))),
    "sigmf.gz": gzip.compress(tarred(PAIR)),
    "sigmf.zip": zipped({**PAIR, "__MACOSX/._a.sigmf-meta": b"x"}),
    "zip of antennas": zipped({"a10.dat": Y[1].tobytes(), "a9.dat": Y[0].tobytes(),
                               "README": b"hi"}),
    "tar of a wav": tarred({"x.wav.gz": gzip.compress(wav(SHORTS.tobytes()))}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_told_by_its_content(form):
    Path("cap.dat").write_bytes(FORMS[form])
    for name in "cap.dat", piped(FORMS[form]):
        np.testing.assert_array_equal(read(name)[0], Y)


def test_rows_of_i_and_q():
    np.save("a.npy", [Y[0].real, Y[0].imag])
    np.testing.assert_array_equal(read("a.npy")[0], Y[:1])


def test_a_pair_that_was_compressed_renamed_or_wrapped():
    Path("a.sigmf-meta").write_bytes(META)
    Path("a.sigmf-data.gz").write_bytes(gzip.compress(SHORTS.tobytes()))
    Path("b.json").write_bytes(META.decode().encode("utf-16"))
    Path("b.sigmf-data").write_bytes(wav(SHORTS.tobytes()))
    for name in "a", "a.sigmf-data.gz", "b.json":
        np.testing.assert_array_equal(read(name)[0], Y)


def test_a_wav_states_its_rate_centre_and_date():
    auxi = struct.pack("<8H16xI", 2024, 2, 4, 29, 12, 0, 1, 500, 915_000_000)
    Path("a").write_bytes(wav(SHORTS.tobytes(), before=chunk(b"auxi", auxi)))
    _, reader, chunks = read("a")
    assert (reader.sample_rate, reader.frequency) == (1e6, 915e6)
    assert np.datetime64(chunks[0].time, "ns") == np.datetime64("2024-02-29T12:00:01.5")


@pytest.mark.parametrize("detached", [False, True])
def test_gnu_radios_file_meta_sink(detached):
    def tag(offset, key, value):
        return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})

    def time(fraction):
        return pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(fraction))

    tags = [tag(0, "rx_time", time(0)), tag(700, "other", pmt.PMT_T),
            tag(2000, "rx_time", time(0.5))]
    extras = pmt.to_pmt({"rx_freq": 915e6, "other": False})
    sink = blocks.file_meta_sink(16, "a", 2e6, 1, blocks.GR_FILE_FLOAT, True, 800, extras, detached)
    top = gr.top_block()
    top.connect(blocks.vector_source_c(Y.T.ravel().tolist(), False, 2, tags), sink)
    top.run()
    sink.close()
    for name in ["a", "a.hdr"] if detached else ["a"]:
        y, reader, chunks = read(name)
        np.testing.assert_array_equal(y, Y)
        assert (reader.sample_rate, reader.frequency, reader.dated) == (2e6, 915e6, False)
        assert chunks[0].time == 7 * 10**9 and not reader.report()["warnings"]
        assert [each.time for each in chunks if each.doubtful][-1] == 7_500_000_000


def test_compressed_data_that_is_cut_gives_what_it_has():
    Path("a").write_bytes(gzip.compress(Y[0].tobytes())[:-3000])
    y, reader, _ = read("a")
    assert y.shape[1] > 2000 and "cut short" in reader.report()["warnings"][0]
    np.testing.assert_array_equal(y[0], Y[0, :y.shape[1]])


@pytest.mark.parametrize("data, message", [
    (b"\x28\xb5\x2f\xfd" + bytes(99), "zstd -dc FILE"),
    (saved({"y": Y}, scipy.io.savemat), "MATLAB .* np.save"),
    (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"), (pickle.dumps(Y, 4), "pickle"),
    (saved(np.array([{}])), "holds object"), (saved(np.zeros((99, 99), complex)), "32 antennas"),
    (saved(Y[0], np.savetxt), "text"), ("I;Q\r\n0,5;1,5\r\n".encode("utf-16"), "text"),
    (wav(bytes(99), channels=1), "needs two, I and Q"), (wav(bytes(99), kind=85), "not plain PCM"),
    (wav(b"", before=chunk(b"JUNK", b"", 2**32 - 2)), "claims over"),
    (b"\x93NUMPY\2\0\xff\xff\xff\xff", "limit is 4096"),
    (saved(Y).replace(b"(2, 3000), }      ", b"(2, 3000000000), }"), "but only"),
    (b"\x1f\x8b\x08\0" + bytes(range(99)), "damaged"),
    (zipped({"a": bytes(5000), "b": bytes(6000)}), "holds 2 files"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_what_is_not_read_is_named(data, message):
    Path("cap.dat").write_bytes(data)
    with pytest.raises(ValueError, match=f"^cap.dat: .*{message}"):
        read("cap.dat")


@pytest.mark.parametrize(
    "name", "cf32_le cf32_be cf64_le ci32_le ci16_le ci16_be cu16_le ci8 cu8".split())
@pytest.mark.parametrize("level", [0.05, 0.9])
def test_the_bytes_show_their_datatype(name, level):
    component = Datatype.parse(name).component
    half = 1 if component.kind == "f" else 2.0 ** (8 * component.itemsize - 1)
    stored = numbers(heard()[:, 1000:]) * (level * half) + (half if component.kind == "u" else 0)
    assert likeliest(bytes(4096) + stored.astype(component).tobytes())[0].name == name


def test_a_right_label_is_not_overruled():
    with pytest.raises(ValueError, match="these samples are cf32_le"):
        read(sigmf(heard()), datatype="ci8")


def test_a_long_pipe_takes_little_memory():
    name = piped([wav(b"", size=0), *[SHORTS.tobytes()] * 2000])
    tracemalloc.start()
    with Reader([name]) as reader:
        length = sum(each.samples.shape[1] for each in reader)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert length == 6_000_000 and peak < 4 << 20


def test_a_stalled_pipe_can_be_stopped():
    output, entry = os.pipe()
    os.write(entry, Y[0].tobytes())
    stop = threading.Event()
    with Reader([f"/dev/fd/{output}"], stop=stop) as reader:
        chunks = iter(reader)
        assert next(chunks).samples.size
        stop.set()
        assert not list(chunks)
    os.close(output)
    os.close(entry)
