# SPDX-License-Identifier: GPL-3.0-or-later
"""Any level, any SNR, and frames that cannot be decoded, on every vector code that the CPU has."""

import numpy as np
import pytest
from gnuradio import spacetime
from link_models import describe, gaussian, transmit, wrong_frames

WSTC = dict(scheme="wstc", tx=4, rx=4, delay=2, code="23,35", bits=120)
TRSTBC = dict(scheme="tcm-trstbc", tx=2, rx=1, block=16, depth=4, guard=3)
LINKS = [
    dict(WSTC, mod="qpsk"),
    dict(WSTC, mod="qpsk", code="133,171"),
    dict(WSTC, mod="16qam"),
    dict(WSTC, mod="64qam", tx=2, rx=3),
    dict(WSTC, mod="16qam", receiver="wmf-psp"),
    dict(WSTC, mod="16qam", receiver="genie"),
    dict(WSTC, mod="16qam", receiver="list-psp"),
    dict(WSTC, mod="16qam", receiver="ml", tx=2, rx=2, code="5,7", delay=1),
    dict(TRSTBC, code="tcm4", mod="8psk"),
    dict(TRSTBC, code="tcm8", mod="16qam"),
    dict(TRSTBC, code="tcm8", mod="16qam", receiver="mfb"),
    dict(TRSTBC, code="tcm8", mod="16qam", receiver="list-psp"),
    dict(scheme="siso", code="133,171", mod="qpsk", bits=120),
    dict(scheme="alamouti", code="none", mod="16qam", bits=120),
]
VECTOR_CODES = ["plain", "baseline", "avx2", "avx512"]


@pytest.fixture(autouse=True, params=VECTOR_CODES[:VECTOR_CODES.index(spacetime.simd()) + 1])
def vector_code(request, monkeypatch):
    monkeypatch.setenv("SPACETIME_SIMD", request.param)


@pytest.fixture(params=LINKS, ids=describe)
def link(request, vector_code):
    return spacetime.Link(**request.param)


def send(rng, link, snr, frames):
    return transmit(rng, link, snr, frames, taps=(link.guard or 0) + 1)


def decode(link, frames, **changes):
    sent = frames.bits if link.receiver in ("genie", "mfb") else None
    return link.decode_in_detail(*frames._replace(**changes).received, sent=sent)


def scaled(frames, level):
    return frames._replace(
        y=level * frames.y, h=level * frames.h, noise_var=level ** 2 * frames.noise_var)


def test_no_errors_at_any_level_and_high_snr(rng, link):
    for snr in (50, 80, 120, np.inf):
        frames = send(rng, link, snr, 19)
        for level in (1e-6, 1e-3, 1, 3e4):
            decoded = decode(link, scaled(frames, level))
            assert not wrong_frames(decoded.bits, frames.bits).any(), f"{snr} dB, level {level}"
            assert np.isfinite(decoded.sinr).all() and np.isfinite(decoded.symbols).all()


def test_mistakes_do_not_depend_on_the_level(rng, link):
    frames = send(rng, link, 4, 40)
    expected = decode(link, frames)
    for level in (1e-6, 3e4):
        decoded = decode(link, scaled(frames, level))
        assert wrong_frames(decoded.bits, expected.bits).sum() <= 2
        np.testing.assert_allclose(decoded.sinr, expected.sinr, rtol=1e-2)


def test_frames_of_one_call_may_differ_in_level_and_snr(rng, link):
    frames = send(rng, link, np.inf, 37)
    level = 10 ** rng.uniform(-6, 4.5, 37)[:, None, None]
    noise_var = level ** 2 * 10 ** rng.uniform(-12, -5, level.shape)
    y = level * frames.y + np.sqrt(noise_var) * gaussian(rng, *frames.y.shape)
    decoded = decode(link, frames, y=y, h=level[..., None] * frames.h, noise_var=noise_var.ravel())
    np.testing.assert_array_equal(decoded.bits, frames.bits)


def test_a_bad_frame_spoils_only_itself(rng, link):
    frames = send(rng, link, 6, 37)
    expected = decode(link, frames)
    y, h, noise_var = frames.y.copy(), frames.h.copy(), np.full(37, frames.noise_var)
    h[0], h[5, -1, -1, -1], h[6, 0, 0, 0] = 0, np.nan, np.inf
    y[17, 0, link.uses // 2], y[18], y[36, -1, 0] = np.nan, np.inf, complex(0, np.nan)
    noise_var[30] = np.nan
    bad = np.isin(np.arange(37), [0, 5, 6, 17, 18, 30, 36])
    decoded = decode(link, frames, y=y, h=h, noise_var=noise_var)
    np.testing.assert_array_equal(decoded.usable, ~bad)
    for result, unspoilt in zip(decoded, expected):
        np.testing.assert_array_equal(result[~bad], unspoilt[~bad])
        assert not result[bad].any()
    np.testing.assert_array_equal(decode(link, frames).bits, expected.bits)


def test_samples_far_beyond_the_channel_spoil_only_their_frame(rng, link):
    frames = send(rng, link, 50, 20)
    y = frames.y.copy()
    y[3] *= 1e30
    y[8] = 0
    wrong = wrong_frames(decode(link, frames, y=y).bits, frames.bits)
    assert set(np.flatnonzero(wrong)) <= {3, 8}


@pytest.mark.parametrize("snr", [30, 60, 90, 120, np.inf])
@pytest.mark.parametrize("fault", ["dead tx", "weak tx", "dead rx", "twin rx", "two rx"])
def test_a_strong_code_survives_a_channel_of_low_rank(rng, fault, snr):
    link = spacetime.Link("wstc", tx=4, rx=4, code="25,27,33,37", mod="qpsk", delay=4, bits=100)
    h = gaussian(rng, 20, 4, 4, 1)
    h = {"dead tx": h * [[1], [0], [1], [1]], "weak tx": h * [[1], [1e-4], [1], [1]],
         "dead rx": h * [[[1]], [[1]], [[0]], [[1]]], "twin rx": h[:, [0, 1, 0, 3]],
         "two rx": h[:, :2]}[fault]
    frames = transmit(rng, link, snr, h=h)
    np.testing.assert_array_equal(link.decode(*frames.received), frames.bits)


@pytest.mark.parametrize("settings", [
    dict(WSTC, mod="qpsk", bits=200_000), dict(TRSTBC, code="tcm4", mod="8psk", block=20_000),
], ids=describe)
def test_metrics_last_through_a_long_noisy_frame(rng, settings):
    link = spacetime.Link(**settings)
    h = np.eye(4)[None, :link.rx, :link.tx, None] * np.sqrt(link.tx)
    frames = transmit(rng, link, 4 if link.mod == "qpsk" else 8, h=h)
    errors = link.decode(*frames.received) != frames.bits
    assert 0 < errors.mean() < 3e-3
