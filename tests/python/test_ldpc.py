# SPDX-License-Identifier: GPL-3.0-or-later
"""LDPC codes, the scheme bicm, and the receivers app and ep."""

import itertools
import math
import zlib

import numpy as np
import pytest
from air_models import receive
from gnuradio.spacetime import Channel, Code, Link, Modulator, Simulator, burst_channel
from gnuradio.spacetime._bench.ldpc import alist, parity_checks

RATES = {"1/2": 12, "2/3": 16, "3/4": 18, "5/6": 20}  # columns of information, of 24

# The CRC-32 of each table of shifts in the standard, as signed bytes.
TABLES = {
    ("1/2", 27): 0x5c506ae2, ("1/2", 54): 0x4f1389b1, ("1/2", 81): 0x8a247a75,
    ("2/3", 27): 0xd2347c40, ("2/3", 54): 0xfa9a2bbe, ("2/3", 81): 0x91ec11f0,
    ("3/4", 27): 0x3ec965c6, ("3/4", 54): 0x55a221aa, ("3/4", 81): 0x166ad9cf,
    ("5/6", 27): 0x00426b17, ("5/6", 54): 0xd637aaa2, ("5/6", 81): 0x9f0817a9}

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


def llrs_of(code, bits, ebn0, rng):
    variance = code.length / code.bits / 2 / 10 ** (ebn0 / 10)
    x = 1 - 2.0 * code.encode(bits)
    return 2 * (x + math.sqrt(variance) * rng.standard_normal(x.shape)) / variance


def sum_product(matrix, llrs, iterations):
    """Flooding, by the tanh rule."""
    checks, bits = np.nonzero(matrix)
    by_check, by_bit = np.flatnonzero(np.diff(checks, prepend=-1)), np.argsort(bits, kind="stable")
    starts = np.flatnonzero(np.diff(bits[by_bit], prepend=-1))
    messages, posterior = np.zeros((len(llrs), len(bits))), llrs
    for _ in range(iterations):
        tanh = np.tanh((posterior[:, bits] - messages) / 2) + 1e-30
        others = np.multiply.reduceat(tanh, by_check, axis=1)[:, checks] / tanh
        messages = 2 * np.arctanh(np.clip(others, -1 + 1e-12, 1 - 1e-12))
        posterior = llrs + np.add.reduceat(messages[:, by_bit], starts, axis=1)
    return posterior


@pytest.mark.parametrize("rate, lift", TABLES)
def test_the_codes_are_the_standards(rate, lift):
    width = RATES[rate]
    code = Code(f"ldpc{rate}", bits=width * lift)
    blocks = parity_checks(code).reshape(24 - width, lift, 24, lift)[:, :, :width]
    shifts = np.where(blocks[:, 0].any(axis=-1), blocks[:, 0].argmax(axis=-1), -1)
    assert code.length == 24 * lift
    assert all((blocks[:, n] == np.roll(blocks[:, 0], n, axis=-1)).all() for n in range(lift))
    assert zlib.crc32(shifts.astype(np.int8).tobytes()) == TABLES[rate, lift]


@pytest.mark.parametrize("rate, ebn0", [("1/2", 1.3), ("5/6", 3.2)])
def test_it_loses_no_more_words_than_sum_product(rng, rate, ebn0):
    code = Code(f"ldpc{rate}", bits=27 * RATES[rate])
    bits = rng.integers(0, 2, (200, code.bits))
    llrs = llrs_of(code, bits, ebn0, rng)
    theirs = sum_product(parity_checks(code), llrs, 50)[:, :code.bits] < 0
    lost = [(decided != bits).any(axis=1).sum() for decided in (code.decode(llrs), theirs)]
    assert 10 < lost[0] <= lost[1] + 2


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("bits", [1, 100, 700, 1024, 2024, 12264])
def test_any_frame_fits(rng, rate, bits):
    code, sent = Code(f"ldpc{rate}", bits=bits), rng.integers(0, 2, (3, bits))
    assert (code.decode(llrs_of(code, sent, 30 if bits < 700 else 5, rng)) == sent).all()
    if bits > 700:
        assert 1 <= code.length * RATES[rate] / 24 / bits < (1.08 if bits < 5000 else 1.01)


def test_on_a_tree_it_is_exact(rng):
    code = Code(alist=[[1, 1, 1, 1]], bits=3)
    words = np.array(list(itertools.product((0, 1), repeat=3)))
    llrs, priors = rng.normal(0, 2, (5, 4)), rng.normal(0, 1, (5, 3))
    chances = np.exp(-llrs @ code.encode(words).T - priors @ words.T)
    assert code.decode_soft(llrs, priors=priors) == pytest.approx(
        np.log(chances @ (1 - words) / (chances @ words)), abs=2e-3)


@pytest.mark.parametrize("change", [
    str, lambda text: text.replace("\n", "\r\n"), lambda text: alist(HAMMING.T),
    lambda text: text.replace("\n1 \n", "\n1 0 0\n")],
    ids=["plain", "crlf", "transposed", "padded"])
def test_a_users_matrix(tmp_path, change):
    (tmp_path / "h.alist").write_bytes(change(alist(HAMMING)).encode())
    words = Code(alist=tmp_path / "h.alist", bits=4).encode(np.eye(4, dtype=int))
    assert (words[:, :4] == np.eye(4)).all() and not (words @ HAMMING.T % 2).any()


def test_a_matrix_with_a_redundant_check_or_late_information(rng):
    matrix = np.vstack([HAMMING, HAMMING[0] ^ HAMMING[1]])[:, [4, 5, 6, 0, 1, 2, 3]]
    code, bits = Code(alist=matrix, bits=30), rng.integers(0, 2, (20, 30))
    assert code.length == 70 and (code.decode(llrs_of(code, bits, 14, rng)) == bits).all()


@pytest.mark.parametrize("text, cause", [
    ("", "4 sizes"), ("7 3\n3 4\n1 x", "line 3"), (alist(HAMMING)[:-9], "ones of row 3"),
    (alist(HAMMING).replace("2 3 4 7", "2 3 4 6"), "same matrix"),
    (alist(np.eye(3)), "more bits than checks"), (alist(np.ones((1, 65))), "over 64 bits")])
def test_a_bad_alist_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "h.alist").write_text(text)
    with pytest.raises(ValueError, match=cause):
        Link("bicm", alist=tmp_path / "h.alist")


def test_ldpc_needs_an_interleaver():
    with pytest.raises(ValueError, match="interleaver, such as bicm"):
        Link("wstc", code="ldpc1/2")


@pytest.mark.parametrize("tx, rx, mod", [(1, 1, "64qam"), (2, 2, "16qam"), (3, 2, "8psk"),
                                         (4, 4, "qpsk")])
def test_app_is_exact(rng, tx, rx, mod):
    width = {"qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6}[mod]
    link = Link("bicm", code="none", tx=tx, mod=mod, bits=tx * width, receiver="app")
    words = np.array(list(itertools.product((0, 1), repeat=link.bits)))
    y, h, noise_var = Channel(tx=tx, rx=rx).run(link.encode(rng.permutation(words)[:20]), 6)
    heard = np.einsum("frt,wt->fwr", h[..., 0], link.encode(words)[..., 0])
    chances = np.exp(-(abs(y[:, None, :, 0] - heard) ** 2).sum(axis=-1, dtype=float) / noise_var)
    assert link.decode_soft(y, h, noise_var) == pytest.approx(
        np.log(chances @ (1 - words) / (chances @ words)), abs=5e-3)


def test_the_receivers_rank_as_they_should():
    app, ep, cancelling, linear = (
        Simulator(Link("bicm", tx=4, bits=972, receiver=name), Channel(tx=4, seed=1))
        .run(5, frames=600).wer for name in ("app", "ep", "mmse-ic", "mmse"))
    assert 0 < app <= ep < 0.7 * cancelling < 0.7 * linear and app < 0.07


@pytest.mark.parametrize("settings, air", [
    ({"scheme": "bicm", "tx": 1}, {}), ({"scheme": "bicm", "tx": 8}, {}),
    ({"scheme": "bicm", "mod": "64qam", "code": "ldpc5/6"}, {"rx": 4}),
    ({"scheme": "bicm", "tx": 3, "code": "ldpc2/3"}, {"taps": 3}),
    ({"scheme": "bicm"}, {"doppler": 1e-4}), ({"scheme": "bicm"}, {"rx": 1}),
    ({"scheme": "bicm", "alist": HAMMING}, {}), ({"scheme": "tstc", "code": "ldpc3/4"}, {}),
    ({"scheme": "pi-nstc", "code": "ldpc1/2"}, {}),
    ({"scheme": "zp-only", "code": "ldpc1/2"}, {"taps": 2}),
    ({"scheme": "st-ofdm", "code": "ldpc2/3", "words": 3}, {"taps": 3})], ids=str)
def test_it_crosses_the_modem(rng, settings, air):
    link, sent = Link(**settings), [rng.bytes(size) for size in (0, 220, 2500)]
    channel = burst_channel(tx=link.tx, seed=2, cfo=0.004, **air)
    y = np.hstack([channel.hear(Modulator().modulate(link, payload)[None], 30, n)[0]
                   for n, payload in enumerate(sent)])
    packets, _ = receive(y, link.tx, alist=link.alist)
    assert [packet.payload for packet in packets if packet.crc_ok] == sent
    if link.alist is not None:
        assert receive(y, link.tx)[1]["unsupported"] == 3


@pytest.mark.parametrize("tx, size", [(2, 249), (2, 1529), (4, 1529)])
def test_its_bursts_are_hardly_longer_than_the_default_links(tx, size):
    ours, usual = (Modulator().samples(Link(scheme, tx=tx), size) for scheme in ("bicm", "wstc"))
    assert ours < 1.05 * usual
