# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft values in and out, against sums over all code words."""

import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, fec, gr
from gnuradio.spacetime import Channel, Code, Link, Simulator, schemes
from scipy.special import logsumexp

LTE = Path(__file__).resolve().parents[3] / "shared/data/lte-broadcast.npz"


def all_words(bits):
    return np.array(list(itertools.product((0, 1), repeat=bits)), np.uint8)


def llrs_of(logs, words):
    """From the logarithms (frames, words) of the words' probabilities."""
    return np.stack([logsumexp(logs[:, bit == 0], axis=1) - logsumexp(logs[:, bit == 1], axis=1)
                     for bit in words.T], axis=1)


def brute_force(link, y, h, noise_var, priors=0):
    words = all_words(link.bits)
    x = link.encode(words).astype(complex)
    logs = -np.broadcast_to(priors, (len(y), link.bits)) @ words.T.astype(float)
    prefix, slot = (link.guard, link.block + link.guard) if link.scheme == "cp-only" else (0, 1)
    kept = np.arange(link.uses) % slot >= prefix  # a receiver drops prefixes
    for frame, response in enumerate(h):
        heard = np.zeros((len(words), *y.shape[1:]), complex)
        for tap in range(min(h.shape[-1], link.uses)):
            late = np.roll(x, tap, axis=2) * (np.arange(link.uses) >= tap)
            pattern = "urt,wtu->wru" if h.ndim == 5 else "rt,wtu->wru"
            heard += np.einsum(pattern, response[..., tap], late)
        logs[frame] -= (abs(y[frame] - heard)[..., kept] ** 2).sum(axis=(1, 2)) / noise_var
    return llrs_of(logs, words)


def send(link, rng, snr, frames, **air):
    bits = rng.integers(0, 2, (frames, link.bits))
    return bits, *Channel(**{"tx": link.tx, "rx": link.rx, **air}).run(link.encode(bits), snr)


EXACT = [
    (dict(scheme="siso", mod="16qam", bits=7), {}),
    (dict(scheme="siso", code="5,7", bits=8), dict(taps=2)),
    (dict(scheme="mrc", code="1,15/13", mod="8psk", bits=8), dict(channel="fast")),
    (dict(scheme="siso", code="13,15,17", termination="tail-biting", bits=7), {}),
    (dict(scheme="alamouti", code="tcm4", mod="8psk", bits=8), {}),
    (dict(scheme="alamouti", mod="64qam", bits=12), {}),
    (dict(scheme="ostbc", tx=3, bits=8), {}),
    (dict(scheme="wstc", code="5,7", delay=1, bits=9), {}),
    (dict(scheme="wstc", code="5,7", delay=1, words=2, termination="tail-biting", bits=9), {}),
    (dict(scheme="wstc", code="5,7", delay=1, bits=6), dict(taps=2)),
    (dict(scheme="wstc", code="none", tx=3, delay=2, bits=11), {}),
    (dict(scheme="wstc", code="none", tx=3, active=2, delay=0, bits=8), {}),
    (dict(scheme="wstc", code="5,7", precoder="ld4x1", delay=0, bits=6), {}),
    (dict(scheme="vblast", code="none", tx=3, mod="16qam", bits=12), {}),
    (dict(scheme="vblast", code="none", tx=3, rx=1, bits=11), dict(channel="fast")),
    (dict(scheme="vblast", code="5,7", bits=9), {}),
    (dict(scheme="golden", bits=10), {}),
    (dict(scheme="golden", mod="8psk", bits=12), {}),
    (dict(scheme="golden", code="5,7", bits=7), {}),
    (dict(scheme="qostbc", mod="bpsk", precoder="rotated", bits=8), {}),
    (dict(scheme="sttc", code="tarokh8", bits=9), {}),
    (dict(scheme="nstc", code="5,7", mod="bpsk", bits=8), {}),
    (dict(scheme="tcm-trstbc", block=3, depth=2, guard=1, bits=8), dict(taps=2)),
    (dict(scheme="zp-only", block=2, guard=2), dict(taps=3)),
    (dict(scheme="cp-only", block=3, guard=1), dict(taps=2)),
]


@pytest.mark.parametrize("snr", [0, 18])
@pytest.mark.parametrize("settings, air", EXACT, ids=lambda s: " ".join(map(str, s.values())))
def test_ml_gives_the_exact_llrs(settings, air, snr, rng):
    link = Link(**settings, receiver="ml")
    bits, y, h, noise_var = send(link, rng, snr, 5, **air)
    for priors in None, rng.normal(0, 3, bits.shape):
        wanted = brute_force(link, y, h, noise_var, 0 if priors is None else priors)
        found = link.decode_soft(y, h, noise_var, priors=priors)
        np.testing.assert_allclose(found, wanted, atol=0.01, rtol=2e-3)


@pytest.mark.parametrize("scheme", [scheme.name for scheme in schemes()])
@pytest.mark.parametrize("code", [None, "none", "5,7"])
def test_every_link_has_llrs_that_fit_its_errors(scheme, code, rng):
    """An LLR of L is wrong with the probability 1 / (1 + exp |L|)."""
    link = Link(scheme, code=code, bits=96)
    bits, y, h, noise_var = send(link, rng, 5, 100)
    llrs = link.decode_soft(y, h, noise_var)
    wrong, foretold = ((llrs < 0) != bits).mean(), (0.5 - 0.5 * np.tanh(abs(llrs) / 2)).mean()
    assert wrong < 1.3 * (link.decode(y, h, noise_var) != bits).mean()
    assert 0.5 < foretold / wrong < 1.5


@pytest.mark.parametrize("scheme", ["wstc", "vblast"])
def test_an_uncoded_link_takes_ml_for_its_soft_output(scheme, rng):
    link = Link(scheme, code="none", bits=8)
    _, y, h, noise_var = send(link, rng, 8, 4)
    assert link.receiver != "ml"
    np.testing.assert_allclose(link.decode_soft(y, h, noise_var),
                               brute_force(link, y, h, noise_var), atol=0.01, rtol=2e-3)


@pytest.mark.parametrize("settings", [{}, dict(scheme="tstc"), dict(scheme="golden")], ids=str)
def test_certain_priors_decide_and_a_bad_frame_spoils_no_other(settings, rng):
    link = Link(bits=40, **settings)
    bits, y, h, noise_var = send(link, rng, -5, 3)
    y[1, 0, 5] = np.nan
    llrs = link.decode_soft(y, h, noise_var, priors=np.where(bits, -np.inf, np.inf))
    assert not llrs[1].any() and np.isfinite(llrs).all()
    assert np.array_equal(llrs[::2] < 0, bits[::2])
    with pytest.raises(ValueError, match=r"priors has shape \(3, 2\)"):
        link.decode_soft(y, h, noise_var, priors=np.zeros((3, 2)))
    with pytest.raises(ValueError, match="priors holds NaN"):
        link.decode_soft(y, h, noise_var, priors=bits * np.nan)


@pytest.mark.parametrize("settings", [
    dict(code="5,7"), dict(code="1,15/13"), dict(code="1,6,7/7,7,4"), dict(code="none"),
    dict(code="1,5/7,3/7", puncture="11,10,01"), dict(code="133,171", puncture="110,101"),
    dict(code="133,171,165", termination="tail-biting")], ids=str)
def test_a_code_alone_is_decoded_exactly(settings, rng):
    code, words = Code(bits=8, **settings), all_words(8)
    llrs, priors = rng.normal(0, 2, (11, code.length)), rng.normal(0, 1, (11, 8))
    sent = code.encode(words)
    logs = -llrs @ sent.T - priors @ words.T
    np.testing.assert_allclose(code.decode_soft(llrs, priors=priors), llrs_of(logs, words),
                               atol=0.01)
    free = sent.any(axis=0)
    np.testing.assert_allclose(code.extrinsic(llrs, priors=priors)[:, free],
                               llrs_of(logs, sent[:, free]) - llrs[:, free], atol=0.01)
    assert np.array_equal(pickle.loads(pickle.dumps(code)).decode(9 - 18.0 * sent), words)


def test_the_recursive_code_is_that_of_lte(rng):
    """Its parity is the input times (1 + D + D^3) / (1 + D^2 + D^3), and its tail empties it."""
    bits = rng.integers(0, 2, (1, 40))
    systematic, parity = Code("(1, 15/13)", bits=40).encode(bits).reshape(-1, 2).T
    assert np.array_equal(systematic[:40], bits[0]) and len(parity) == 43
    assert not ((np.convolve(parity, [1, 0, 1, 1]) + np.convolve(systematic,
                                                                 [1, 1, 0, 1])) % 2).any()


@pytest.mark.parametrize("mod", ["bpsk", "qpsk", "16qam"])
@pytest.mark.parametrize("settings", [
    dict(code="1,33/23"), dict(code="23,35", termination="tail-biting")], ids=str)
def test_such_codes_work_in_a_link(settings, mod):
    link = Link(mod=mod, bits=51, **settings)
    assert Simulator(link, Channel("awgn", tx=2), threads=1).run(22, frames=20).bit_errors == 0


def test_tail_biting_sends_what_gnu_radio_does(rng):
    bits = rng.integers(0, 2, (1, 40))
    theirs = fec.cc_encoder_make(40, 7, 3, [0o155, 0o117, 0o127], 0, fec.CC_TAILBITING)  # reversed
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(blocks.vector_source_b(bits[0].tolist()), fec.encoder(theirs, 1, 1), sink)
    top.run()
    settings = dict(code="133,171,165", bits=40, termination="tail-biting")
    assert Code(**settings).encode(bits)[0].tolist() == list(sink.data())
    assert (Link("siso", mod="bpsk",
                 **settings).encode(bits)[0, 0].real < 0).tolist() == list(sink.data())


@pytest.mark.parametrize("settings, reason", [
    (dict(code="1,15/13,17/11"), "share one feedback"), (dict(code="1,15/7"), "no fewer bits"),
    (dict(code="1/2"), "more inputs than outputs"), (dict(termination="none"), "zero-tail"),
    (dict(code="1,5/7", termination="tail-biting"), "without feedback"),
    (dict(code="133,171", bits=5, termination="tail-biting"), "raise bits")])
def test_a_bad_code_is_refused(settings, reason):
    with pytest.raises(ValueError, match=reason):
        Code(**settings)


@pytest.mark.parametrize("generators, pattern", [("23,35", "110,101"), ("5,7", "10101,11010")])
def test_tail_biting_is_refused_exactly_where_puncturing_confuses_words(generators, pattern):
    rows, refused = np.array([list(row) for row in pattern.split(",")]) == "1", 0
    for bits in [*range(4, 20), *range(90, 96)]:
        whole = Code(generators, bits=bits,
                     termination="tail-biting").encode(np.eye(bits, dtype=int))
        basis: list[int] = []
        for row in whole[:, np.resize(rows.T, 2 * bits)]:
            word = int("".join(map(str, row)), 2)
            for known in basis:
                word = min(word, word ^ known)
            basis.append(word)
        if all(basis):
            Code(generators, bits=bits, puncture=pattern, termination="tail-biting")
        else:
            refused += 1
            with pytest.raises(ValueError, match="send the same code bits"):
                Code(generators, bits=bits, puncture=pattern, termination="tail-biting")
    assert 0 < refused < 22


def gold_sequence(seed, length):
    """3GPP TS 36.211, 7.2."""
    first, second = [1] + [0] * 30, [seed >> n & 1 for n in range(31)]
    for n in range(1600 + length):
        first.append(first[n + 3] ^ first[n])
        second.append(second[n + 3] ^ second[n + 2] ^ second[n + 1] ^ second[n])
    return (np.array(first) ^ second)[1600:1600 + length]


@pytest.mark.skipif(not LTE.exists(), reason="the off-air LTE frames are not shipped")
def test_the_broadcast_channel_of_real_lte_cells_decodes():
    air = np.load(LTE)
    # LTE sends the transpose of our design: the same with the second symbol and antenna changed.
    h = air["h"][:, :, None, :, None]
    link, code = Link("alamouti", bits=480), Code("133,171,165", bits=40, termination="tail-biting")
    llrs = link.decode_soft(air["y"][:, None], h, air["noise_var"])
    llrs[:, 2::4] *= -1
    columns = [int(f"{n:05b}"[::-1], 2) ^ 1 for n in range(32)]
    read = [place for column in columns for place in (column - 24, column + 8) if place >= 0]
    places = np.array([3 * place + stream for stream in range(3) for place in read])
    right = 0
    for heard, cell, message in zip(llrs, air["cell"], air["message"]):
        signs = 1 - 2 * gold_sequence(int(cell), 1920).reshape(4, 4, 120)  # by frame number
        words = np.zeros((4, 120))
        words[:, places] = (heard.reshape(4, 120) * signs).sum(axis=1)
        right += (code.decode(words)[:, :24] == message).all(axis=1).any()
    assert right >= 91  # of 94; a few are at the edge


@pytest.mark.parametrize("scheme, words", [("vblast", 2), ("golden", 1)])
def test_sphere_on_a_coded_link_is_the_detector_and_then_the_decoder(scheme, words, rng):
    code = Code("5,7", bits=6)
    link = Link(scheme, code="5,7", bits=6 * words, receiver="sphere")
    _, y, h, noise_var = send(link, rng, 2, 9)
    detected = Link(scheme, code="none", bits=code.length * words).decode_soft(y, h, noise_var)
    wanted = code.decode_soft(detected.reshape(-1, code.length)).reshape(9, -1)
    np.testing.assert_allclose(link.decode_soft(y, h, noise_var), wanted, atol=0.02)


@pytest.mark.parametrize("receiver", ["sphere", "ml"])
@pytest.mark.parametrize("scheme", ["vblast", "golden"])
def test_equalised_symbols_come_in_the_codes_order(scheme, receiver, rng):
    link = Link(scheme, code="5,7", bits=28, receiver=receiver)
    bits, y, h, noise_var = send(link, rng, 60, 2, channel="awgn")
    words = bits.reshape(2 * link.code_words, -1)
    sent = Link("siso", code="5,7", bits=words.shape[1]).encode(words).reshape(2, -1)
    np.testing.assert_allclose(link.decode_in_detail(y, h, noise_var).symbols[:, :sent.shape[1]],
                               sent, atol=0.02)
