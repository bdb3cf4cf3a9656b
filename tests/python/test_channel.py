# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulator's signal path, matrices, pulses, radio impairments and refusals."""

import pathlib

import numpy as np
import pytest
from gnuradio.filter import firdes
from gnuradio.spacetime import Channel, channels

MEASURED = pathlib.Path(__file__).parents[3] / "shared/data/measured-channels.npy"

pytestmark = pytest.mark.filterwarnings("ignore:.*is read as")


def gaussian(*shape):
    return np.random.default_rng(1).standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def response(channel, frames=1):
    return channel.run(np.zeros((frames, channel.tx, 1)), np.inf)[1]


def tone(frequency, times):
    return np.exp(2j * np.pi * frequency * times)


@pytest.mark.parametrize("uses", [1, 3, 37, 1500])
@pytest.mark.parametrize("settings", [
    *({"channel": name, "tx": 2} for name in channels()),
    dict(tx=4, rx=4, taps=4),
    dict(tx=32, rx=3, taps=5, dead_tx=3, random_phase=True),
    dict(tx=3, rx=2, taps=3, sps=2, skew=0.3),
    dict(channel="fast", tx=3, rx=5, taps=2, tx_corr=0.5),
], ids=str)
def test_y_is_x_convolved_with_h(settings, uses):
    channel = Channel(**settings)
    x = gaussian(2, channel.tx, uses)
    y, h, _ = channel.run(x, np.inf)
    h = h if channel.varying else h[:, None].repeat(uses, 1)
    padded = np.pad(x, ((0, 0), (0, 0), (channel.length - 1, 0)))
    past = np.lib.stride_tricks.sliding_window_view(padded, channel.length, 2)[..., ::-1]
    np.testing.assert_allclose(y, np.einsum("fnrtl,ftnl->frn", h, past), atol=1e-4)
    assert Channel(**channel.settings).settings == channel.settings


def test_noise_is_white_and_has_its_variance():
    y, _, noise_var = Channel(rx=3).run(np.zeros((100, 1, 999)), 7)
    assert noise_var == pytest.approx(10**-0.7)
    rows = np.vstack([y.transpose(1, 0, 2).reshape(3, -1), np.roll(y[:, 0], 1, 0).ravel(),
                      np.roll(y[:, 0], 1, 1).ravel()])
    covariance = np.cov(np.vstack([rows.real, rows.imag]))
    np.testing.assert_allclose(covariance / noise_var * 2, np.eye(10), atol=0.015)


@pytest.mark.parametrize("settings", [{}, {"channel": "fast"}, {"doppler": 0.01}, {"gap": 9}])
def test_frames_depend_only_on_seed_and_number(settings):
    x = gaussian(5, 2, 40)
    together = Channel(tx=2, seed=5, **settings).run(x, 3)[0]
    assert np.array_equal(Channel(tx=2, seed=5, **settings).run(x[3:], 3, 3)[0], together[3:])
    assert not np.allclose(Channel(tx=2, seed=6, **settings).run(x, 3)[0], together)


def test_awgn_keeps_the_antennas_apart():
    np.testing.assert_allclose(
        response(Channel("awgn", tx=3, rx=4))[0, ..., 0], np.fft.fft(np.eye(4))[:, :3], atol=1e-6)


def test_a_fixed_matrix_is_used_as_it_is():
    matrix = 1e-5 * gaussian(3, 2, 4).astype(np.complex64)
    assert np.array_equal(response(Channel(matrix), 2), [matrix, matrix])


@pytest.mark.parametrize("kind", ["<c8", ">c16", "<f4", "<i2"])
def test_measured_matrices_are_scaled_and_taken_in_turn(tmp_path, kind):
    matrices = np.asfortranarray(np.arange(36).reshape(3, 2, 2, 3).astype(kind))
    np.save(tmp_path / "h.npy", matrices)
    scaled = matrices / np.sqrt(np.mean(abs(matrices) ** 2.0) * 3)
    np.testing.assert_allclose(
        response(Channel(tmp_path / "h.npy"), 4), scaled[[0, 1, 2, 0]], rtol=1e-6)


@pytest.mark.skipif(not MEASURED.exists(), reason="the measured Wi-Fi channels are absent")
def test_wifi_measurements():
    matrices = np.load(MEASURED)
    h = response(Channel(MEASURED), len(matrices))
    np.testing.assert_allclose(h[..., 0], matrices, rtol=1e-4)


@pytest.mark.parametrize("content, cause", [
    (np.zeros((2, 2, 2)), "all zero"),
    (np.full((2, 2, 2), np.nan), "not finite"),
    (np.full((2, 2, 2), 1e300), "not finite"),
    (np.ones((0, 2, 2)), "at least one matrix"),
    (np.ones((2, 2)), "has shape"),
    (np.ones((2, 40, 2)), "rx=40"),
    (np.array([[[print]]]), "not a .npy file of numbers"),
])
def test_bad_files_are_refused(tmp_path, content, cause):
    np.save(tmp_path / "h.npy", content)
    with pytest.raises(ValueError, match=cause):
        Channel(tmp_path / "h.npy")


@pytest.mark.parametrize("sps, rolloff", [(2, 0.22), (4, 0.5)])
def test_rrc_is_gnu_radios(sps, rolloff):
    channel = Channel("awgn", sps=sps, rolloff=rolloff)
    h = response(channel).ravel()
    theirs = np.array(firdes.root_raised_cosine(1, sps, 1, rolloff, len(h)))
    np.testing.assert_allclose(h, theirs / np.linalg.norm(theirs), atol=1e-5)
    assert channel.span >= 3


def test_linearised_gmsk_is_close_to_gmsk():
    sps, count = 8, 200
    bits = np.random.default_rng(2).choice([-1, 1], count)
    frequency = np.convolve(firdes.gaussian(1, sps, 0.3, 4 * sps), np.ones(sps) / sps)
    x = np.zeros((2, count * sps), complex)
    x[:, ::sps] = bits, 1j ** np.cumsum(bits)
    gmsk = np.exp(0.5j * np.pi * np.cumsum(np.convolve(x[0].real, frequency)))
    y = Channel("awgn", sps=sps, pulse="gmsk").run(x[None, 1:], np.inf)[0].ravel()[50:-50]
    match = abs(np.correlate(gmsk, y)).max() / np.linalg.norm(y) / np.sqrt(len(y))
    assert 0.995 < match < 0.9995  # the other Laurent pulses hold 0.4 % of the energy


def test_level_keeps_the_snr():
    channel = Channel("awgn", sps=2, pulse="none", level=0.2, dc=0.5)
    y = channel.run(0.2 * gaussian(1, 1, 100_000), np.inf)[0]
    assert np.var(y) == pytest.approx(1 / 2, rel=0.02)
    assert abs(y.mean()) / y.std() == pytest.approx(0.5, rel=0.02)


def test_carrier_offset_and_phase_noise():
    channel = Channel("awgn", rx=2, cfo=-0.03, phase_noise=0.003)
    y = channel.run(np.ones((1, 1, 400_000)), np.inf)[0][0]
    assert np.array_equal(y[0], y[1])
    np.testing.assert_allclose(abs(y), 1, atol=1e-5)
    phase = np.unwrap(np.angle(y[0].astype(complex)))
    assert np.diff(phase).mean() / (2 * np.pi) == pytest.approx(-0.03, abs=3e-6)
    assert np.diff(phase).std() == pytest.approx(0.003, rel=0.01)
    assert np.diff(phase[::100]).std() == pytest.approx(0.03, rel=0.05)


@pytest.mark.parametrize("ppm", [40, -1000])
def test_clock_offset(ppm):
    times = np.arange(60_000)
    y = Channel("awgn", ppm=ppm).run(tone(0.3, times)[None, None], np.inf)[0].ravel()
    np.testing.assert_allclose(y[8:-20], tone(0.3, times * (1 + ppm * 1e-6))[8:-20], atol=5e-3)


def test_skew_delays_every_second_antenna():
    h = response(Channel(np.ones((1, 3)), sps=2, pulse="none", skew=0.35))[0, 0]
    for frequency in (0, 0.1, -0.3):
        gain = h @ tone(-frequency, np.arange(h.shape[1]))
        np.testing.assert_allclose(abs(gain), 1, atol=1e-3)
        np.testing.assert_allclose(gain / gain[0], [1, tone(-frequency, 0.7), 1], atol=1e-3)


def test_each_chain_gets_a_new_phase():
    h = response(Channel(np.ones((2, 2)), random_phase=True), 4000)[..., 0]
    np.testing.assert_allclose(abs(h), 1, atol=1e-6)
    np.testing.assert_allclose(np.linalg.det(h), 0, atol=1e-5)
    np.testing.assert_allclose(np.cov(h.reshape(-1, 4).T), np.eye(4), atol=0.06)


def test_dead_antennas():
    h = response(Channel(tx=3, rx=2, dead_tx=0, dead_rx=1))[0, ..., 0]
    assert (h != 0).tolist() == [[False, True, True], [False] * 3]


@pytest.mark.parametrize("ppm", [0, 1000, -1000])
def test_a_burst_arrives_whole_after_a_fractional_gap(ppm):
    burst = np.convolve(gaussian(3000), firdes.root_raised_cosine(1, 2, 1, 0.35, 21))
    x = np.tile(burst, (300, 1, 1))
    power = abs(Channel("awgn", gap=50, ppm=ppm).run(x, np.inf)[0][:, 0]) ** 2
    rate = 1 + ppm * 1e-6
    np.testing.assert_allclose(power.sum(1) * rate, np.sum(abs(burst) ** 2), rtol=1e-3)
    centre = np.average(np.arange(len(burst)), weights=abs(burst) ** 2)
    delay = power @ np.arange(power.shape[1]) / power.sum(1) * rate - centre - 8
    assert -0.1 < delay.min() < 2 and 48 < delay.max() < 50.1
    assert np.std(delay % 1) == pytest.approx(12**-0.5, rel=0.1)


@pytest.mark.parametrize("settings, cause", [
    (dict(channel="raleigh"), "channel='raleigh' is unknown; choose from rayleigh"),
    (dict(channel="absent.npy"), "No such file"),
    (dict(channel="fixed"), "needs at least one matrix"),
    (dict(channel=np.eye(2), tx=3), "tx=3"),
    (dict(tx=0), "tx=0"),
    (dict(seed=-1), "seed=-1"),
    (dict(channel="awgn", taps=2), "taps does not apply"),
    (dict(channel="fast", doppler=0.1), "doppler does not apply"),
    (dict(channel="ring", tx_corr=0.1), "tx_corr does not apply"),
    (dict(channel="gsm-tu", path_delays=[0]), "path_delays does not apply"),
    (dict(samp_rate=1e6), "samp_rate does not apply"),
    (dict(rolloff=0.3), "rolloff does not apply"),
    (dict(doppler=100), "doppler=100 .* cycles per sample"),
    (dict(cfo=np.inf), "cfo=inf"),
    (dict(rice=np.nan), "rice=nan"),
    (dict(rx=2, dead_rx=2), "dead_rx=2 must be from 0 to 1"),
    (dict(taps=200, sps=2), "at most 256"),
    (dict(path_delays=[0, 1e-6]), "needs .* samp_rate"),
    (dict(path_delays=[0, 200], samp_rate=1e6), "in seconds"),
    (dict(path_delays=[np.inf], samp_rate=1e6), "in seconds"),
    (dict(path_delays=[-1e-6], samp_rate=1e6), "path_delays holds"),
    (dict(path_delays=[], samp_rate=1e6), "0 paths"),
    (dict(path_delays=[0], path_powers=[0, 1]), "path_powers 2"),
], ids=str)
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        Channel(**settings)


@pytest.mark.parametrize("name, value", [
    ("tx", 2.0), ("cfo", "1"), ("tx_corr", 0.5j), ("random_phase", "no"), ("path_delays", "0,1")])
def test_wrong_types_name_their_setting(name, value):
    with pytest.raises(TypeError, match=name):
        Channel(**{name: value})


@pytest.mark.parametrize("uses", [1, 700, 4096, 5000])
@pytest.mark.parametrize("settings", [
    dict(tx=2, taps=3), dict(tx=2, taps=3, gap=0), dict(channel="fast", tx=3, rx=2, taps=2),
    dict(doppler=1e-3, gap=0), dict(tx=4, channel="itu-ped-b", doppler=1e-4, gap=3000, ppm=-300),
    dict(tx=32, doppler=1e-2, ppm=900, random_phase=True, cfo=0.01)], ids=str)
def test_the_samples_are_the_same_without_the_response(rng, settings, uses):
    channel = Channel(**settings)
    x = rng.normal(size=(2, channel.tx, uses if channel.tx < 32 else uses // 50 + 1))
    np.testing.assert_array_equal(channel.hear(x, 10, 5), channel.run(x, 10, 5)[0])
