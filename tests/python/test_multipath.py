# SPDX-License-Identifier: GPL-3.0-or-later
"""The schemes without blocks in multipath, against dense matrices and brute force."""

import json
import math

import numpy as np
import pytest
from flowgraphs import Frames, chain, frame_source, random_payloads, run
from gnuradio import spacetime
from gnuradio.spacetime import Channel, Link, theory
from link_models import (assert_finds_the_nearest_word, describe, gaussian, random_bits, through,
                         transmit, wrong_frames)

GUARDED = ["wstc", "siso", "vblast", "dblast", "nstc-dd"]
RECEIVERS = [
    *((scheme, receiver) for scheme in ("wstc", "siso", "dblast", "nstc-dd", "sttc", "nstc")
      for receiver in ("mmse-psp", "list-psp", "genie")),
    ("siso", "ml"), ("dblast", "mmse-sic"), ("vblast", "mmse"), ("vblast", "mmse-sic"),
    ("tstc", "mmse-ic"), ("pi-nstc", "mmse-ic")]
each_receiver = pytest.mark.parametrize("scheme, receiver", RECEIVERS)


def decode(link, frames, receiver=None, **options):
    sent = frames.bits if receiver == "genie" else None
    return link.decode_in_detail(*frames.received, receiver, sent=sent, **options)


def convolution_matrix(link, h):
    """From the places that carry symbols to all samples; and each such place's antenna."""
    used = link.encode(np.zeros((1, link.bits), int))[0] != 0
    units = np.eye(used.size)[used.ravel()].reshape(-1, *used.shape) / np.sqrt(link.tx)
    heard = through(np.broadcast_to(h, (len(units), *h.shape)), units)
    return heard.reshape(len(units), -1).T, np.nonzero(used)[0]


@pytest.mark.parametrize("receiver, options", [("list-psp", dict(survivors=64)), ("ml", {})])
@pytest.mark.parametrize("settings, taps, snr", [
    (dict(scheme="wstc", tx=2, delay=1, code="5,7"), 2, 0),
    (dict(scheme="wstc", tx=2, delay=0, code="5,7", guard=2, rx=1), 3, 3),
    (dict(scheme="wstc", tx=3, delay=1, code="5,7", mod="bpsk"), 2, -6),
    (dict(scheme="siso", mod="16qam", guard=1), 2, 12),
    (dict(scheme="siso", code="5,7"), 4, 0),
    (dict(scheme="nstc-dd", tx=2, code="5,7", delay=1), 2, -2),
    (dict(scheme="nstc", tx=2, code="5,7"), 2, -2),
    (dict(scheme="sttc", tx=2), 3, 0),
], ids=describe)
def test_exact_receivers_find_the_nearest_word(rng, settings, taps, snr, receiver, options):
    link = Link(**settings, bits=8)
    assert_finds_the_nearest_word(link, transmit(rng, link, snr, 40, taps=taps), receiver,
                                  **options)


@pytest.mark.parametrize("settings, taps", [
    (dict(tx=2, delay=4), 4), (dict(tx=4, rx=2, delay=1), 2), (dict(tx=3, delay=0, guard=2), 3),
], ids=describe)
def test_the_layers_add_up_to_the_channels_information(rng, settings, taps):
    """Per channel use, so a long frame's corners must not count: they are the same in both."""
    short, long = (Link(**settings, code="none", bits=2 * settings["tx"] * n) for n in (40, 80))
    h = gaussian(rng, 1, long.rx, long.tx, taps) / np.sqrt(taps)
    matrices = (convolution_matrix(link, h[0])[0] for link in (short, long))
    less, more = (np.linalg.slogdet(np.eye(m.shape[1]) + 10 * m.conj().T @ m)[1] for m in matrices)
    endless = Link(**settings, bits=30_000)
    sinr = decode(endless, transmit(rng, endless, 10, h=h)).sinr
    assert np.log1p(sinr).sum() == pytest.approx((more - less) / 40, rel=0.005)


@each_receiver
def test_zero_taps_change_nothing(rng, scheme, receiver):
    link = Link(scheme)
    frames = transmit(rng, link, 10 if scheme == "siso" else 4, 40)
    padded = frames._replace(h=np.pad(frames.h, [(0, 0)] * 3 + [(0, 2)]))
    flat, echoed = decode(link, frames, receiver), decode(link, padded, receiver)
    lost = wrong_frames(flat.bits, frames.bits)
    assert 0 < lost.sum() < 40
    assert (lost != wrong_frames(echoed.bits, frames.bits)).sum() <= 2


@each_receiver
@pytest.mark.parametrize("snr, level", [(30, 1e-6), (40, 3e4), (120, 1)])
def test_there_is_no_error_floor(rng, scheme, receiver, snr, level):
    link = Link(scheme, rx=3, guard=3 if scheme in GUARDED else None)
    bits, y, h, noise_var = frames = transmit(rng, link, snr, 40, taps=4)
    scaled = frames._replace(y=level * y, h=level * h, noise_var=level**2 * noise_var)
    np.testing.assert_array_equal(decode(link, scaled, receiver).bits, bits)


@pytest.mark.parametrize("receiver", ["mmse-psp", "list-psp", "genie"])
@pytest.mark.parametrize("snr", [30, 40, 120])
@pytest.mark.parametrize("tx, rx", [(4, 4), (2, 1), (4, 2)])
def test_nor_is_there_with_many_antennas_or_too_few(rng, tx, rx, snr, receiver):
    link = Link(tx=tx, rx=rx, delay=4, bits=512, guard=3)
    frames = transmit(rng, link, snr, 60, taps=4)
    np.testing.assert_array_equal(decode(link, frames, receiver).bits, frames.bits)


@pytest.mark.parametrize("scheme", ["vblast", "tstc", "pi-nstc"])
@pytest.mark.parametrize("snr", [40, 120])
def test_nor_behind_a_linear_equaliser_with_no_spare_antenna(rng, scheme, snr):
    """Rounding errors have a long frame to grow in, and do so in few channels."""
    link = Link(scheme, tx=2, rx=2, bits=1024)
    frames = transmit(rng, link, snr, 250, taps=3)
    np.testing.assert_array_equal(decode(link, frames).bits, frames.bits)


@each_receiver
@pytest.mark.parametrize("hold, snr", [(1, 40), (2, 120), (37, 30)])
def test_nor_in_a_channel_that_varies(rng, scheme, receiver, hold, snr):
    link = Link(scheme, rx=3, guard=2 if scheme in GUARDED else None)
    held = gaussian(rng, 6, -(-link.uses // hold), link.rx, link.tx, 3) / np.sqrt(3)
    frames = transmit(rng, link, snr, h=held.repeat(hold, axis=1)[:, :link.uses])
    decoded = decode(link, frames._replace(h=held), receiver, hold=hold)
    np.testing.assert_array_equal(decoded.bits, frames.bits)


@pytest.mark.parametrize("settings, taps", [
    (dict(tx=2), 3), (dict(tx=3, rx=2, guard=1), 2), (dict(tx=2, rx=4, guard=5), 6)], ids=describe)
def test_the_linear_equaliser_solves_the_whole_system(rng, settings, taps):
    link = Link("vblast", **settings, bits=60)
    frames = transmit(rng, link, 8, 3, taps=taps)
    result = decode(link, frames, "mmse")
    for y, h, symbols, sinr in zip(frames.y, frames.h, result.symbols, result.sinr):
        matrix, antennas = convolution_matrix(link, h)
        gram = matrix.conj().T @ matrix
        inverse = np.linalg.inv(gram + frames.noise_var * np.eye(len(gram)))
        share = np.diag(inverse @ gram).real
        np.testing.assert_allclose(symbols, inverse @ matrix.conj().T @ y.ravel() / share,
                                   rtol=1e-3, atol=1e-3)
        expected = [(share / (1 - share))[antennas == a].mean() for a in range(link.tx)]
        assert sinr == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("flags, snr, frames", [  # in which an independent simulator lost 600
    ("--tx 2 --rx 2 --delay 4 --bits 1024 --taps 2", 8, 11221),
    ("--tx 4 --rx 4 --delay 2 --bits 512 --taps 2", 6, 6734),
    ("--tx 2 --rx 2 --delay 4 --bits 512 --taps 4 --receiver genie", 6, 9260),
    ("--tx 4 --rx 4 --delay 2 --bits 512 --taps 4 --receiver list-psp --survivors 4", 4.5, 7125)])
def test_word_error_rate_is_the_reference(command, flags, snr, frames):
    outcome = command("sim", "--json", *flags.split(), scheme="wstc", code="23,35", mod="qpsk",
                      snr=snr, frames=frames // 3, errors=0, seed=1)
    assert abs(json.loads(outcome.out)["points"][0]["frame_errors"] - 200) < 3.5 * math.sqrt(267)


@pytest.mark.parametrize("scheme", GUARDED)
def test_a_guard_is_silence_after_the_frame(rng, scheme):
    plain, guarded = Link(scheme), Link(scheme, guard=5)
    bits = random_bits(rng, plain, 2)
    assert "guard" not in plain.settings
    np.testing.assert_array_equal(guarded.encode(bits),
                                  np.pad(plain.encode(bits), [(0, 0), (0, 0), (0, 5)]))
    assert guarded.nominal_rate == plain.nominal_rate
    assert guarded.true_rate * guarded.uses == pytest.approx(plain.true_rate * plain.uses)
    for receiver in next(s.receivers for s in spacetime.schemes() if s.name == scheme):
        if receiver != "ml" or scheme != "wstc":  # its trellis would be too large
            frames = transmit(rng, guarded, 60, 4)
            told = next(r.needs_sent for r in spacetime.receivers() if r.name == receiver)
            np.testing.assert_array_equal(frames.bits, guarded.decode(
                *frames.received, receiver, sent=frames.bits if told else None))


@pytest.mark.parametrize("flags, guard", [
    ("", None), ("--taps 3", 2), ("--taps 3 --guard 0", 0), ("--taps 3 --scheme tstc", None)])
def test_sim_adds_a_guard_only_for_echoes(command, flags, guard):
    report = json.loads(command("sim", "--json", *flags.split(), snr=9, frames=1).out)
    assert report["link"].get("guard") == guard


@pytest.mark.parametrize("scheme", GUARDED)
def test_the_theory_is_not_misled_by_a_guard_or_by_echoes(scheme):
    plain, guarded = (Link(scheme, code="5,7", guard=guard) for guard in (None, 4))
    expected = theory.analyze(plain)._replace(true_rate=guarded.true_rate)
    assert repr(theory.analyze(guarded)) == repr(expected)
    channel = Channel(gaussian(np.random.default_rng(0), 2, plain.tx, 3))
    assert list(theory.bounds(guarded, channel, [])) == ["outage"]
    assert theory.capacity(channel, 9, link=guarded).values == pytest.approx(
        theory.capacity(channel, 9).values, rel=1e-3)
    with pytest.raises(ValueError, match="union bound"):
        theory.union_bound(guarded, channel, 9)


@pytest.mark.parametrize("scheme", [*GUARDED, "tstc"])
@pytest.mark.parametrize("air", [dict(taps=3), dict(channel="office", doppler=1e-4)], ids=describe)
def test_the_decoder_block_follows_the_channel_block(scheme, air):
    link = Link(scheme, rx=3, guard=8 if scheme in GUARDED else None, bits=256,
                receiver="mmse-psp" if scheme in ("siso", "nstc-dd") else None)
    payloads, received = random_payloads([32, 1, 32]), Frames(np.uint8)
    sender = ([spacetime.trellis_encoder(link), spacetime.wstc_formatter(link)]
              if scheme in ("wstc", "siso") else [spacetime.encoder(link)])
    channel = spacetime.mimo_channel(Channel(tx=link.tx, rx=3, **air), 40)
    run(chain(frame_source(payloads), *sender, channel, spacetime.decoder(link), received))
    assert received.as_bytes() == payloads


@pytest.mark.parametrize("settings, taps, cause", [
    (dict(receiver="wmf-psp"), 2, "receiver=wmf-psp needs a flat"),
    (dict(tx=4, active=2), 2, "needs a flat"), (dict(tx=4, precoder="ld4x2"), 2, "needs a flat"),
    (dict(tx=8, delay=20), 2, "limit is 1024"), (dict(tx=4, delay=40, bits=100_000), 2, r"2\^25"),
    (dict(scheme="vblast", tx=8), 200, "limit is 1024"), (dict(receiver="ml"), 16, "ml"),
    (dict(guard=257), 1, "guard=257"), (dict(guard=-1), 1, "guard=-1"),
    (dict(tx=4, active=2, guard=1), 1, "guard=1"), (dict(scheme="tstc", guard=1), 1, "guard"),
], ids=describe)
def test_what_is_past_a_limit_is_refused(settings, taps, cause):
    with pytest.raises(ValueError, match=cause):
        link = Link(**settings)
        link.decode(np.ones((1, link.rx, link.uses)), np.ones((1, link.rx, link.tx, taps)), 1)
