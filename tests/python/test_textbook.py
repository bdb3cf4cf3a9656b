# SPDX-License-Identifier: GPL-3.0-or-later
"""The textbook's schemes, channels and curves, against its formulas."""

import json

import numpy as np
import pytest
from gnuradio.spacetime import Channel, Demodulator, Link, Modulator, Simulator, theory
from scipy import special

from test_soft import all_words, send


def q(x):
    return special.erfc(x / np.sqrt(2)) / 2


def mrc(snr, branches):
    mu = np.sqrt(snr / (1 + snr))
    return ((1 - mu) / 2) ** branches * sum(
        special.comb(branches - 1 + k, k) * ((1 + mu) / 2) ** k for k in range(branches))


def test_the_closed_forms_are_the_textbooks():
    snr_db = np.arange(-20, 24.0, 4)
    snr = 10 ** (snr_db / 10)
    d = np.sqrt(snr / 5)
    for mod, diversity, wanted in [
            ("bpsk", None, q(np.sqrt(2 * snr))), ("qpsk", None, q(np.sqrt(snr))),
            ("16qam", None, (3 * q(d) + 2 * q(3 * d) - q(5 * d)) / 4),
            ("bpsk", 1, mrc(snr, 1)), ("qpsk", 3, mrc(snr / 2, 3)), ("bpsk", 16, mrc(snr, 16))]:
        found = theory.bit_error_rate(mod, snr_db, diversity=diversity)
        np.testing.assert_allclose(found.values, wanted, rtol=1e-4)


@pytest.mark.parametrize("settings, model, snr", [
    (dict(scheme="mrc", rx=3, mod="8psk"), "rayleigh", 8),
    (dict(scheme="mrc", mod="4ask"), "fast", 8),
    (dict(scheme="siso", mod="16psk", labels="partition"), "awgn", 12),
    *((dict(scheme="ostbc", tx=tx, mod="16qam"), "rayleigh", 12) for tx in range(2, 9)),
    (dict(scheme="ostbc", tx=3, rx=2), "awgn", 0),
    (dict(scheme="vblast", receiver="zf", tx=3, rx=3), "rayleigh", 15),
    (dict(scheme="vblast", receiver="zf", tx=2, rx=4, mod="64qam"), "fast", 15),
    (dict(scheme="vblast", receiver="zf", tx=2, rx=3), "awgn", 3)], ids=str)
def test_simulations_meet_their_closed_forms(settings, model, snr, rng):
    link = Link(code="none", bits=72, **settings)
    bits, y, h, noise_var = send(link, rng, snr, 8000, channel=model)
    errors = (link.decode(y, h, noise_var) != bits).mean(axis=1)
    curve = theory.bounds(link, Channel(model, tx=link.tx, rx=link.rx), snr)["closed-form"]
    assert abs(errors.mean() - curve.values[0]) < 3.5 * errors.std() / np.sqrt(len(errors))


@pytest.mark.parametrize("settings, air", [
    (dict(scheme="siso", code="5,7"), {}), (dict(scheme="golden"), {}),
    (dict(scheme="mrc"), dict(rice=1)),
    (dict(scheme="vblast", code="none"), {}), (dict(scheme="siso", mod="32cross"), {})], ids=str)
def test_no_closed_form_is_claimed_where_none_holds(settings, air):
    link = Link(**settings)
    with pytest.raises(ValueError, match="closed form"):
        theory.bounds(link, Channel(tx=link.tx, rx=link.rx, **air), 0, ["closed-form"])


def test_the_golden_code_is_the_published_one(rng):
    bits = rng.integers(0, 2, (1, 8))
    a, b, c, d = Link("siso", bits=8).encode(bits)[0, 0]
    t, u = (1 + 5 ** 0.5) / 2, (1 - 5 ** 0.5) / 2
    wanted = [[(1 + 1j * u) * (a + b * t), (1 + 1j * u) * (c + d * t)],
              [1j * (1 + 1j * t) * (c + d * u), (1 + 1j * t) * (a + b * u)]]
    np.testing.assert_allclose(Link("golden", bits=8).encode(bits)[0], np.divide(wanted, 10 ** 0.5),
                               atol=1e-6)


def test_the_golden_code_has_its_error_rate():
    point = Simulator(Link("golden", bits=256), Channel(tx=2, rx=2), threads=1).run(20,
                                                                                    frames=40_000)
    assert point.wer_low < 3.0e-3 < point.wer_high


@pytest.mark.parametrize("settings, snr", [
    (dict(scheme="golden", mod="16qam", bits=16), 12), (dict(scheme="qostbc", bits=8), 3),
    (dict(scheme="vblast", code="none", tx=4, bits=15), 3),
    (dict(scheme="vblast", code="5,7", bits=11), -2)], ids=str)
def test_ml_finds_the_nearest_word(settings, snr, rng):
    link = Link(receiver="ml", **settings)
    bits, y, h, noise_var = send(link, rng, snr, 12)
    words = all_words(link.bits)
    x = link.encode(words)
    nearest = [words[(abs(heard - gains[..., 0] @ x) ** 2).sum(axis=(1, 2)).argmin()] for heard,
               gains in zip(y, h)]
    assert np.array_equal(link.decode(y, h, noise_var), nearest) and (nearest != bits).any()


@pytest.mark.parametrize("scheme", ["vblast", "wstc"])
def test_ml_on_64qam_is_never_farther_than_what_was_sent(scheme, rng):
    link = Link(scheme, code="none", tx=4, mod="64qam", bits=96, receiver="ml")
    bits, y, h, noise_var = send(link, rng, 23, 60)
    decided = link.decode(y, h, noise_var)
    found, sent = ((abs(y - h[..., 0] @ link.encode(word)) ** 2).sum(axis=(1, 2))
                   for word in (decided, bits))
    assert (found <= sent * 1.0001).all() and (found < sent).any()


def test_the_receivers_of_vblast_rank_as_in_the_textbook(rng):
    link = Link("vblast", code="none", tx=4, bits=16)
    bits, y, h, noise_var = send(link, rng, 14, 4000)
    errors = {name: (link.decode(y, h, noise_var, name) != bits).sum()
              for name in ("zf", "mmse", "zf-sic", "wmf-sic", "mmse-sic", "sphere", "ml")}
    assert errors["zf"] > errors["mmse"] > errors["mmse-sic"] > errors["ml"] == errors["sphere"]
    assert errors["zf"] > errors["zf-sic"] == errors["wmf-sic"] > errors["mmse-sic"]
    estimates = np.linalg.pinv(h[..., 0]) @ y * 2
    np.testing.assert_allclose(link.decode_in_detail(y, h, noise_var, "zf").symbols[:50],
                               estimates.reshape(len(y), -1)[:50], atol=1e-3)


@pytest.mark.parametrize("code, determinant, trace, snr", [
    ("tarokh4", 4, 4, 10.0), ("tarokh8", 12, 8, 8.1), ("tarokh16", 12, 8, 7.6),
    ("tarokh32", 12, 12, 7.1), ("cyv4", 4, 10, 8.6), ("cyv8", 8, 12, 7.8), ("cyv16", 8, 16, 7.1),
    ("cyv32", 20, 16, 6.7), ("cyv64", 16, 18, 6.3)])
def test_the_classic_trellis_codes(code, determinant, trace, snr):
    """The SNR is that for a frame error rate of 0.1 on 2x2, with 130 symbols."""
    probe = Link("sttc", code=code, bits=260)
    link = Link("sttc", code=code, bits=260 - 2 * (probe.uses - 130))
    found = theory.analyze(link, effort=1 if code == "cyv64" else 0.05)
    assert (found.min_determinant, found.free_distance) == (determinant, trace)
    assert found.states == int(code.lstrip("tarokhcyv"))
    assert 0.08 < Simulator(link, Channel(tx=2, rx=2), threads=1).run(snr, frames=3000).wer < 0.12


@pytest.mark.parametrize("settings, rank, determinant", [
    (dict(scheme="alamouti"), 2, 4), (dict(scheme="alamouti", code="5,7"), 2, 100),
    (dict(scheme="ostbc", tx=3, mod="bpsk"), 3, (16 / 3) ** 3), (dict(scheme="golden"), 2, 4 / 5),
    (dict(scheme="golden", mod="16qam"), 2, 0.4 ** 2 / 5), (dict(scheme="qostbc"), 2, None),
    (dict(scheme="qostbc", precoder="rotated"), 4, 16),
    (dict(code="none", precoder="ld4x1"), 2, None)], ids=str)
def test_block_codes_have_their_rank_and_determinant(settings, rank, determinant):
    found = theory.analyze(Link(**settings), effort=0.05)
    assert found.rank_diversity == found.inner_rank == rank
    assert found.min_determinant == pytest.approx(determinant, rel=1e-4)


@pytest.mark.parametrize("settings", [
    dict(scheme="mrc"), dict(scheme="ostbc", tx=3), dict(scheme="golden", mod="16qam"),
    dict(scheme="golden", code="23,35"), dict(scheme="qostbc", precoder="rotated"),
    dict(scheme="sttc", code="cyv16"), dict(code="1,15/13"),
    dict(code="23,35", termination="tail-biting")], ids=str)
def test_the_modem_carries_them(settings, rng):
    link, payload = Link(**settings), rng.bytes(100)
    burst = np.pad(Modulator().modulate(link, payload), ((0, 0), (300, 300)))
    y = Channel("awgn", tx=link.tx, rx=4, pulse="none", sps=2).hear([burst], 35)[0]
    assert [packet.payload for packet in Demodulator(tx=link.tx, rx=4).demodulate(y)] == [payload]


@pytest.mark.parametrize("profile", "abcde")
@pytest.mark.parametrize("spread", [30e-9, 300e-9])
def test_a_tdl_profile_has_the_delay_spread_that_was_asked_for(profile, spread):
    rate = 10 / spread
    channel = Channel(f"tdl-{profile}", tx=4, delay_spread=spread, samp_rate=rate, rolloff=1)
    h = channel.run(np.zeros((300, 4, 1)), 0)[1]
    power, times = (abs(h) ** 2).mean(axis=(0, 1, 2)), np.arange(channel.length) / rate
    assert np.sqrt(np.cov(times, aweights=power, ddof=0)) == pytest.approx(spread, rel=0.02)
    sight = abs(h[..., channel.latency].mean()) ** 2 / power.sum()
    assert sight == pytest.approx({"d": 0.888, "e": 0.895}.get(profile, 0), abs=0.02)


def test_pilots_give_a_least_squares_estimate():
    x, air = np.ones((2000, 3, 4)), dict(tx=3, rx=2, taps=2)
    (y, h, noise_var), (same, estimate, _) = (Channel(pilots=n, **air).run(x, 7)
                                              for n in (None, 12))
    assert np.array_equal(y, same)
    assert np.var(estimate - h) == pytest.approx(noise_var * 3 / 12, rel=0.03)
    with pytest.raises(ValueError, match="pilots=5 .* at least 6"):
        Channel(pilots=5, **air)


def test_one_pilot_makes_bpsk_as_good_as_dpsk(command):
    out = command("sim", "--json", scheme="siso", mod="bpsk", bits=1, pilots=1, snr=10, errors=4000,
                  threads=1).out
    assert json.loads(out)["points"][0]["ber"] == pytest.approx(1 / (2 * 11), rel=0.05)


def test_water_filling_on_known_eigenmodes():
    channel, snr = Channel(np.diag([2, 1])), 10 * np.log10([0.5, 2])
    wanted = [np.log2(1 + 4 * 0.5), np.log2(4 * 1.625 ** 2)]  # the level is (2 + 1 + 1/4) / 2
    np.testing.assert_allclose(theory.capacity(channel, snr, water_filling=True).values, wanted)


def test_capacity_distributions_agree_with_outage():
    channel = Channel(tx=3, rx=2, taps=2)
    found = [theory.capacity_distribution(channel, 5, water_filling=filling, draws=2000)
             for filling in (False, True)]
    assert (found[1].bits > found[0].bits).all()
    for filling, each in enumerate(found):
        outage = theory.outage(channel, each.bits[999], 5, water_filling=filling, effort=0.02)
        assert outage.values[0] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("settings, corners", [
    (None, [(0, 6), (1, 2), (2, 0)]), (dict(scheme="golden"), [(0, 6), (1, 2), (2, 0)]),
    (dict(scheme="alamouti"), [(0, 6), (1, 0)]),
    (dict(scheme="vblast", receiver="zf"), [(0, 2), (2, 0)]),
    (dict(scheme="vblast", receiver="ml"), [(0, 3), (2, 0)])], ids=str)
def test_the_trade_off(settings, corners):
    found = theory.tradeoff(Channel(tx=2, rx=3), link=settings and Link(**settings))
    assert list(zip(found.gains, found.diversities)) == corners


def test_an_exit_chart_meets_what_is_known():
    """Without interference the detector gives the capacity of BPSK, whatever it is told. The
    decoder of a repetition code passes on what it is told."""
    link, channel = Link("pi-nstc", code="1,1", mod="bpsk", bits=400), Channel("awgn", tx=2, rx=2)
    chart = theory.exit_chart(link, channel, -2, effort=0.5)
    bpsk = theory.capacity(Channel("awgn"), -2, mod="bpsk").values[0]
    np.testing.assert_allclose(chart.detector, bpsk, atol=0.015)
    np.testing.assert_allclose(chart.decoder, chart.priors, atol=0.015)
    rising = theory.exit_chart(Link("zp-only", code="5,7"), Channel(tx=2, rx=1, taps=4), 3,
                               effort=0.1)
    assert rising.detector[-1] > rising.detector[0] + 0.01
    with pytest.raises(ValueError, match="iterates"):
        theory.exit_chart(Link(), channel, 0)


def test_the_textbook_set_is_drawn(command, tmp_path):
    result = command("figures", "textbook", "--json", effort=0.01, threads=1, out=tmp_path,
                     format="svg")
    made = json.loads(result.out)["figures"]
    assert len(made) == len(list(tmp_path.glob("textbook-*"))) == 15
    awgn = next(figure for figure in made if figure["name"] == "textbook-awgn")["curves"][1]
    np.testing.assert_allclose(awgn["ber"], q(np.sqrt(2 * 10 ** (np.divide(awgn["ebn0_db"], 10)))),
                               rtol=1e-3)
