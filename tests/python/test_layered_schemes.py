# SPDX-License-Identifier: GPL-3.0-or-later
"""The schemes for flat channels beside the plain wrapped code: what they send, and brute force."""

import itertools

import numpy as np
import pytest
from code_models import all_words, convolve, gray_points, to_bits, to_numbers
from gnuradio import spacetime
from gnuradio.spacetime import Channel, Link, Simulator
from link_models import (assert_finds_the_nearest_word, describe, gaussian, random_bits, through,
                         transmit, wrong_frames)

ALAMOUTI = np.zeros((2, 2, 2, 2))  # [C or D][symbol][antenna][use]
ALAMOUTI[0, 0, 0, 0] = ALAMOUTI[0, 1, 1, 0] = ALAMOUTI[1, 0, 1, 1] = 1
ALAMOUTI[1, 1, 0, 1] = -1


def code_word(link, bits):
    return Link("siso", code=link.code, mod=link.mod, bits=bits.shape[1]).encode(bits)[:, 0]


def systematic_labels(inputs, tx, size):
    state, columns = 0, []
    for given in [*inputs, *[0] * (tx - 1)]:
        digits = [state // size ** k % size for k in range(tx - 1)]
        first = (given + sum(digits)) % size
        columns.append([first] + [(first + digit) % size for digit in digits])
        state = size * (state % size ** (tx - 2)) + given
    return np.transpose(columns)


@pytest.mark.parametrize("tx, mod, width", [
    (2, "qpsk", 2), (3, "8psk", 3), (4, "4ask", 2), (5, "bpsk", 1), (4, "16psk", 4)])
def test_systematic_code_is_that_of_safar_and_liu(rng, tx, mod, width):
    link = Link("sttc", tx=tx, mod=mod, bits=20 * width)
    frames = transmit(rng, link, 40, 1)
    labels = systematic_labels(to_numbers(frames.bits, width)[0], tx, 2 ** width)
    points = (2 * labels - 3) / 5 ** 0.5 if mod == "4ask" else 1j ** (4 * labels / 2 ** width)
    np.testing.assert_allclose(link.encode(frames.bits)[0], points / np.sqrt(tx), atol=1e-6)
    np.testing.assert_array_equal(link.decode(*frames.received), frames.bits)


@pytest.mark.parametrize("settings, snr", [
    (dict(scheme="sttc", tx=2, rx=1, bits=10), 4),
    (dict(scheme="sttc", tx=3, rx=1, mod="4ask", bits=9), 8),
    (dict(scheme="sttc", tx=2, rx=2, mod="16qam", bits=8), 8),
    (dict(scheme="sttc", tx=3, rx=2, code="tcm8", mod="8psk", bits=10), 4),
    (dict(scheme="nstc", tx=4, rx=1, code="5,7,7,7", mod="16qam", bits=10), 8),
    (dict(scheme="nstc", tx=3, rx=2, code="23,35", bits=10), 0),
    (dict(scheme="nstc-dd", tx=4, rx=2, code="5,7,7,7", labels="partition", bits=10), -2),
    (dict(scheme="wstc", tx=4, rx=2, code="wyner-ash", mod="bpsk", delay=1, bits=9), 0),
    (dict(scheme="wstc", tx=2, rx=1, code="5,7", delay=1, words=3, bits=10), 2),
    (dict(scheme="wstc", tx=4, rx=2, active=2, delay=0, code="5,7", bits=10), -1),
    (dict(scheme="wstc", tx=4, rx=1, active=3, delay=1, code="5,7", bits=10), 2),
    (dict(precoder="ld4x1", delay=0, code="5,7", bits=10), 0),
    (dict(precoder="ld4x2", rx=1, delay=0, code="5,7", bits=10), 0),
    (dict(dispersion=ALAMOUTI, rx=1, delay=1, code="none", mod="16qam", bits=8), 8),
], ids=lambda value: describe(value) if "dispersion" not in str(value) else "own-dispersion")
@pytest.mark.parametrize("varying", [False, True])
def test_ml_finds_the_nearest_word(rng, settings, snr, varying):
    link = Link(**settings)
    h = gaussian(rng, 48, *[link.uses] * varying, link.rx, link.tx, 1)
    assert_finds_the_nearest_word(link, transmit(rng, link, snr - 2 * varying, h=h), "ml")


@pytest.mark.parametrize("depth", [0, 1, 3])
@pytest.mark.parametrize("simd", ["plain", ""])
def test_a_decision_is_the_best_path_of_its_time(rng, monkeypatch, depth, simd):
    monkeypatch.setenv("SPACETIME_SIMD", simd)
    link = Link("sttc", tx=2, rx=1, bits=12, decision_depth=depth)
    frames = transmit(rng, link, 3, 13)
    words = all_words(12)
    x = link.encode(words)
    for y, h, decided in zip(frames.y, frames.h, link.decode(*frames.received, "ml")):
        costs = (abs(y - h[..., 0] @ x) ** 2).sum(axis=1).cumsum(axis=1)
        best = costs.argmin(axis=0)[np.minimum(np.arange(6) + depth, 6)]
        np.testing.assert_array_equal(decided, words[np.repeat(best, 2), np.arange(12)])


@pytest.mark.parametrize("scheme, delay", [("nstc", 0), ("nstc-dd", 1)])
def test_natural_code_sends_each_generator_from_its_antenna(rng, scheme, delay):
    link = Link(scheme, tx=4, code="5,7,7,7", mod="16qam", bits=30)
    bits = random_bits(rng, link, 3)
    rows = convolve("5,7,7,7", bits).reshape(3, -1, 4)
    x = link.encode(bits)
    for antenna in range(4):
        sent = gray_points("16qam")[to_numbers(rows[..., antenna], 4)] / 2
        expected = np.pad(sent, ((0, 0), (antenna * delay, (3 - antenna) * delay)))
        np.testing.assert_allclose(x[:, antenna], expected, atol=1e-6)


@pytest.mark.parametrize("scheme, words, columns", [("tstc", 4, 36), ("pi-nstc", 1, 33)])
def test_interleavers_keep_each_bit_in_its_thread_and_on_its_antenna(rng, scheme, words, columns):
    link = Link(scheme, tx=4, code="5,7", bits=128)
    bits = random_bits(rng, link, 64)
    x = link.encode(bits)
    assert x.shape == (64, 4, columns)
    places = np.stack([x.real, x.imag], axis=-1) < 0
    for word, antenna in itertools.product(range(words), range(4)):
        coded = convolve("5,7", np.split(bits, words, axis=1)[word])[:, (antenna - word) % 4::4]
        owned = places[:, antenna, (antenna - word) % words::words].reshape(64, -1)
        spare = [[0] * 64] * (owned.shape[1] - coded.shape[1])
        assert sorted(owned.T.tolist()) == sorted(coded.T.tolist() + spare)
        assert (owned[:, :coded.shape[1]] != coded).any()


def test_layered_codes_send_each_word_on_its_row_or_diagonal(rng):
    vblast = Link("vblast", tx=3, code="5,7", bits=30)
    dblast = Link("dblast", tx=3, code="5,7", delay=4, bits=30)
    bits = random_bits(rng, vblast, 2)
    words = np.stack([code_word(vblast, part) for part in np.split(bits, 3, axis=1)], 1) / 3 ** 0.5
    np.testing.assert_allclose(vblast.encode(bits), words, atol=1e-6)
    expected = np.zeros((2, 3, 20), complex)
    for word, antenna in itertools.product(range(3), repeat=2):
        expected[:, antenna, 4 * (word + antenna):][:, :4] = words[:, word, antenna::3]
    np.testing.assert_allclose(dblast.encode(bits), expected, atol=1e-6)


def test_dblast_is_lost_exactly_when_its_genie_is(rng):
    link = Link("dblast", tx=3, code="5,7", delay=5, bits=100)
    frames = transmit(rng, link, 6, 200)
    lost = wrong_frames(link.decode(*frames.received), frames.bits)
    assert 20 < lost.sum() < 180
    told = link.decode(*frames.received, "genie", sent=frames.bits)
    np.testing.assert_array_equal(lost, wrong_frames(told, frames.bits))


def test_concatenated_words_share_one_pair_of_corners(rng):
    link = Link("wstc", tx=4, delay=2, words=5, bits=5 * 28)
    bits = random_bits(rng, link, 2)
    expected = np.zeros((2, 4, 5 * 8 + 6), complex)
    for word, part in enumerate(np.split(bits, 5, axis=1)):
        expected[..., 8 * word:][..., :14] += Link("wstc", tx=4, delay=2, bits=28).encode(part)
    np.testing.assert_allclose(link.encode(bits), expected, atol=1e-6)


def test_selection_visits_every_set_of_antennas_in_turn(rng):
    link = Link("wstc", tx=4, active=2, delay=0, bits=44)
    x = link.encode(random_bits(rng, link, 1))[0]
    assert (2 ** np.arange(4) @ (x != 0)).tolist() == [3, 5, 6, 9, 10, 12] * 4
    np.testing.assert_allclose((abs(x) ** 2).sum(axis=0), 1, 1e-6)


def test_alamouti_as_a_dispersion_code_is_alamouti(rng, tmp_path):
    np.save(tmp_path / "code.npy", 7 * ALAMOUTI)
    settings = dict(code="23,35", mod="16qam", bits=100)
    # With delay 0 the last layer takes the first part, so the matrices go in backwards.
    backwards = 1j * ALAMOUTI[::-1, ::-1] * np.array([-1, 1])[:, None, None, None]
    link, peer = Link(dispersion=backwards, delay=0, **settings), Link("alamouti", **settings)
    bits = random_bits(rng, link, 4)
    np.testing.assert_allclose(link.encode(bits), peer.encode(bits), atol=1e-6)
    np.testing.assert_array_equal(Link(**link.settings).encode(bits), link.encode(bits))
    np.testing.assert_allclose(Link(dispersion=tmp_path / "code.npy", **settings).encode(bits),
                               Link(dispersion=ALAMOUTI, **settings).encode(bits), atol=1e-6)


@pytest.mark.parametrize("precoder, symbols", [("ld4x1", 4), ("ld4x2", 8)])
def test_built_in_dispersion_codes_are_orthonormal_and_use_every_antenna(precoder, symbols):
    link = Link(precoder=precoder, code="none", delay=0, bits=2 * symbols)
    x = link.encode(to_bits(np.array([[0], *2 ** np.arange(link.bits)[:, None]]), link.bits))
    layers = (x[0] - x[1:]) / 2
    flat = layers.reshape(link.bits, -1)
    np.testing.assert_allclose((flat @ flat.conj().T).real, np.eye(link.bits) * 2 / symbols,
                               atol=1e-6)
    assert (np.linalg.matrix_rank(layers, tol=1e-4) == 4).all()


def test_one_iteration_filters_like_the_papers_mmse(rng):
    link = Link("pi-nstc", tx=3, rx=2, bits=41)
    frames = transmit(rng, link, 8, 4)
    result = link.decode_in_detail(*frames.received, iterations=1)
    for y, h, symbols in zip(frames.y, frames.h[..., 0] / 3 ** 0.5, result.symbols):
        filters = np.linalg.solve(h @ h.conj().T + frames.noise_var * np.eye(2), h).conj().T
        expected = filters @ y / np.diag(filters @ h)[:, None]
        np.testing.assert_allclose(symbols.reshape(-1, 3).T[::-1], expected, atol=1e-4)


@pytest.mark.parametrize("receiver, loading", [("genie-sic", 1), ("wmf-genie-sic", 0)])
def test_cancellation_takes_the_best_antenna_first(rng, receiver, loading):
    link = Link("wstc", tx=4, delay=0, bits=20)
    frames = transmit(rng, link, 8, 10)
    result = link.decode_in_detail(*frames.received, receiver, sent=frames.bits)
    for h, sinr in zip(frames.h[..., 0] / np.sqrt(4 * frames.noise_var), result.sinr):
        left = list(range(4))
        while left:
            gram = h[:, left].conj().T @ h[:, left] + loading * np.eye(len(left))
            present = 1 / np.diag(np.linalg.inv(gram)).real - loading
            assert sinr[left.pop(present.argmax())] == pytest.approx(present.max(), rel=1e-3)


def test_sim_counts_each_iteration_and_each_word():
    def run(iterations):
        link = Link("tstc", tx=4, code="5,7", bits=128, iterations=iterations)
        return Simulator(link, Channel(tx=4, rx=4, seed=2)).run(5, frames=600)

    first, third = run(1), run(3)
    counts = [(step.frame_errors, step.bit_errors) for step in third.iterations]
    assert counts[::2] == [(point.frame_errors, point.bit_errors) for point in (first, third)]
    assert third.frame_errors < first.frame_errors / 2
    assert first.frame_errors < first.code_word_errors < 4 * first.frame_errors


CHOICES = [(scheme.name, receiver) for scheme in spacetime.schemes()
           for receiver in scheme.receivers]


@pytest.mark.parametrize("scheme, receiver", CHOICES)
def test_extreme_frames_are_decoded_or_dropped_alone(rng, scheme, receiver):
    link = Link(scheme, rx=2, bits=61, receiver=receiver)
    bits = random_bits(rng, link, 19)
    h = gaussian(rng, 19, 2, link.tx, 1 + (link.guard is not None and scheme != "tcm-trstbc"))
    h[1] *= 1e-12
    h[2] *= 1e12
    y, noise_var = through(h, link.encode(bits)), np.full(19, 1e-4)
    noise_var[:3] = 0
    h[4], h[9, 0, 0, 0], y[10, :, :] = 0, np.inf, np.nan
    result = link.decode_in_detail(y, h, noise_var, sent=bits)
    assert np.flatnonzero(~result.usable).tolist() == [4, 9, 10]
    np.testing.assert_array_equal(result.bits, bits * result.usable[:, None])
    assert np.isfinite(result.symbols).all()
    assert np.isfinite(result.sinr).all()


@pytest.mark.parametrize("settings, cause", [
    (dict(scheme="tstc", words=2), "words=2 does not apply"),
    (dict(scheme="zp-only", precoder="redundant"), "does not apply"),
    (dict(scheme="sttc", dispersion=ALAMOUTI), "does not apply"),
    (dict(scheme="lp-cp-only", precoder="ld4x1"), "non-redundant, redundant"),
    (dict(scheme="zp-only", code="23,35", receiver="ml"), "needs code=none"),
    (dict(scheme="zp-only", code="133,171", block=2), "too few for the tail"),
    (dict(scheme="dblast", delay=1), "too few for the tail"),
    (dict(scheme="vblast", tx=4, bits=3), "bits=3 is too few"),
    (dict(scheme="sttc", tx=5, mod="16psk"), "2\\^20 branches"),
    (dict(scheme="tstc", iterations=33), "iterations=33"),
    (dict(iterations=2), "does not apply to receiver=mmse-psp"),
    (dict(decision_depth=20), "does not apply to scheme=wstc"),
    (dict(tx=2, active=3), "active=3"),
    (dict(tx=2, precoder="ld4x2"), "for 4 antennas"),
    (dict(precoder="ld4x2", active=2), "only one"),
    (dict(precoder="ld4x2", mod="bpsk"), "is real"),
    (dict(precoder="ld4x2", receiver="hard-sic"), "does not work"),
    (dict(dispersion=np.zeros((2, 2, 2))), "nowhere"),
    (dict(dispersion=np.full((2, 2, 2), np.nan)), "not finite"),
    (dict(dispersion=np.ones((2, 2))), "has shape"),
    (dict(dispersion=np.ones((0, 2, 2))), "0 symbols"),
])
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        Link(**settings)
