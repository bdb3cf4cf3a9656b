# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver: impairments, reports, streams, and its loss against a known channel."""

import numpy as np
import pytest
from air_models import fourier, gaussian, hear, receive
from gnuradio.spacetime import Channel, Demodulator, Link, Modulator, burst_channel


def wstc(tx=2, mod="qpsk"):
    return Link("wstc", tx=tx, code="23,35", mod=mod, delay=4)


def trstbc(tx=2, mod="8psk"):
    return Link("tcm-trstbc", tx=tx, code="tcm16", mod=mod)


def payloads(count, size):
    rng = np.random.default_rng(size)
    return [rng.bytes(size) for _ in range(count)]


def over_air(link, sent, snr, channel=None, sps=2, **radio):
    modulator = Modulator(sps=sps)
    x = np.array([modulator.modulate(link, payload) for payload in sent])
    air = Channel(channel, tx=link.tx, sps=sps, pulse="none", level=0.25 * link.tx**0.5, gap=400,
                  random_phase=True, seed=3, **radio)
    return np.hstack(air.run(x, snr)[0])


def good(packets):
    return [packet.payload for packet in packets if packet.crc_ok]


def paths(rx, tx):
    return fourier(rx, tx)[..., None] * np.array([0.5, 0.5j, -0.5, 0.5])


RADIO = {"cfo": 0.03, "ppm": 40, "phase_noise": 0.003, "dc": 1}


@pytest.mark.parametrize("link", [wstc(), trstbc()], ids=["wstc", "trstbc"])
@pytest.mark.parametrize(
    "radio",
    [{name: value} for name, value in RADIO.items()]
    + [{"cfo": -0.03, "ppm": -40}, {"skew": 0.1}, {"dead_rx": 0}, {**RADIO, "skew": 0.1}],
    ids=str,
)
def test_each_impairment(link, radio):
    sent = [bytes(1500), b"\xff" * 1500] + payloads(4, 1500)
    packets, counts = receive(over_air(link, sent, 27, fourier(3, 2), **radio), 2)
    assert good(packets) == sent and counts["retries"] == 0


@pytest.mark.parametrize(
    "link, channel, sps, size, radio",
    [(wstc(tx), fourier(tx + tx % 2, tx), 2, 600, {"skew": 0.1 * (tx > 1)}) for tx in range(1, 9)]
    + [(trstbc(tx), paths(1, tx), 2, 600, {}) for tx in range(1, 9)]
    + [(trstbc(), paths(1, 2), sps, 600, {"skew": 1}) for sps in (2, 3, 4, 16)]
    + [
        (wstc(), fourier(2, 2), 4, 0, {}),
        (wstc(), fourier(2, 2), 2, 65535, {}),
        (wstc(4), fourier(2, 4), 2, 600, {}),
        (wstc(2, "16qam"), fourier(2, 2), 2, 1500, {"phase_noise": 0.002, "skew": 0.1}),
        (trstbc(2, "16qam"), paths(1, 2), 2, 1500, {"phase_noise": 0.002}),
        (trstbc(), fourier(1, 2), 2, 1500, {"skew": 0.5}),
        (trstbc(), fourier(1, 2), 2, 1500, {"dead_tx": 0}),
    ],
)
def test_all_impairments_together(link, channel, sps, size, radio):
    sent = payloads(2, size)
    y = over_air(link, sent, 27, channel, sps, **{**RADIO, **radio})
    assert good(receive(y, link.tx, sps=sps)[0]) == sent


@pytest.mark.parametrize(
    "link",
    [Link(name) for name in ("zp-only", "cp-only", "ap-cp-only", "st-ofdm")]
    + [Link("lp-cp-only", precoder="redundant")],
    ids=lambda link: link.scheme,
)
def test_pilots_never_split_a_block(link):
    sent = payloads(10, 1500)
    packets, counts = receive(over_air(link, sent, 35, paths(2, 2), **RADIO), 2, symbols=True)
    assert good(packets) == sent
    symbols = np.hstack([packet.symbols for packet in packets])
    assert np.hypot(abs(symbols.real) - 0.5**0.5, abs(symbols.imag) - 0.5**0.5).max() < 0.35


def test_links_and_levels_change_from_burst_to_burst_without_a_gap():
    links = [wstc(), trstbc(2, "qpsk"), Link("alamouti"), trstbc(2, "32cross")] * 6
    sent = [payloads(1, 13 * size)[0] for size in range(len(links))]
    levels = [1, 1e3, 1, 1e-3, 1e-6, 1e-3] * 4
    modulator = Modulator()
    bursts = [hear(modulator.modulate(*burst), 2) for burst in zip(links, sent)]
    y = np.hstack([level * burst for level, burst in zip(levels, bursts)])
    packets, _ = receive(y, 2)
    assert good(packets) == sent
    assert [packet.link["mod"] for packet in packets] == [link.mod for link in links]


@pytest.mark.parametrize("level", [1e-12, 32768, 1e12])
def test_any_level(level):
    y = level * over_air(wstc(), [b"level"], 20, fourier(2, 2), **RADIO)
    assert good(receive(y, 2)[0]) == [b"level"]


def test_reports_match_the_channel():
    x = np.pad(Modulator().modulate(wstc(), bytes(1500)), ((0, 0), (333, 50)))
    y = hear(x, 3, [20, 20, 14]) * np.exp(2j * np.pi * 0.0123 * np.arange(x.shape[1]))
    (packet,), _ = receive(y, 2, symbols=True)
    gain, noise = 0.25 * 2, 0.25 * 10 ** -np.array([2, 2, 1.4])
    assert (packet.start, packet.samples) == (333, x.shape[1] - 383)
    assert packet.cfo == pytest.approx(0.0123, abs=1e-6)
    np.testing.assert_allclose(packet.noise_var, noise, rtol=0.2)
    assert packet.snr_db == pytest.approx(10 * np.log10(gain**2 / noise.mean()), abs=0.6)
    turn = packet.h[0, 0] / abs(packet.h[0, 0])
    np.testing.assert_allclose(packet.h / turn, gain * fourier(3, 2), atol=0.02)
    assert packet.evm == pytest.approx((gain**2 / noise).mean() ** -0.5, rel=0.15)
    assert packet.misfit < 1e-3

    h = gain * fourier(3, 2) / np.sqrt(2 * noise)[:, None]
    capacity = np.linalg.det(np.eye(2) + h.conj().T @ h).real
    assert packet.sinr_db == pytest.approx(10 * np.log10(capacity**0.5 - 1), abs=0.6)
    nearest = (np.sign(packet.symbols.real) + 1j * np.sign(packet.symbols.imag)) / np.sqrt(2)
    error_db = 10 * np.log10(np.mean(abs(packet.symbols - nearest) ** 2))
    assert error_db == pytest.approx(-packet.sinr_db, abs=0.7)


def test_misfit_and_response_show_multipath():
    taps = np.array([1, 0, 0.5j])
    y = over_air(trstbc(), [bytes(100)], 30, fourier(2, 2)[..., None] * taps)
    (packet,), _ = receive(y, 2)
    assert packet.misfit == pytest.approx(0.2, abs=0.01)
    profile = abs(packet.response).mean((0, 1))
    first = profile.argmax()
    np.testing.assert_allclose(profile[first:first + 3] / profile[first], abs(taps), atol=0.02)


def test_a_noisy_antenna_does_not_drown_a_good_one():
    y = hear(Modulator().modulate(trstbc(), bytes(500)), 3, [15, -30, 15])
    y[2] = 0
    (packet,), _ = receive(y, 2)
    assert packet.crc_ok and packet.noise_var[2] == 0


@pytest.mark.parametrize("kind", ["zeros", "noise", "dc", "tone", "tones", "nan"])
def test_no_signal_gives_no_packets(kind):
    time = np.arange(400_000)
    noise = gaussian(np.random.default_rng(1), 2, len(time))
    y = {
        "zeros": 0 * noise,
        "noise": noise,
        "dc": 0 * noise + 0.3,
        "tone": 0.01 * noise + np.exp(0.1j * time),
        "tones": 0.01 * noise + np.exp(0.1j * time) + np.exp(0.1246j * time),
        "nan": noise * np.nan,
    }[kind]
    packets, counts = receive(y, 2)
    assert not packets and counts["headers_bad"] + counts["broken"] <= 1
    assert counts["bad_samples"] == (y.size if kind == "nan" else 0)


def test_bad_samples_spoil_at_most_their_own_burst():
    sent = payloads(4, 300)
    y = over_air(wstc(), sent, 27, fourier(2, 2))
    quarter = y.shape[1] // 4
    y[0, quarter // 2] = np.nan
    y[1, quarter + quarter // 2] = np.inf
    y[:, 2 * quarter + 2500:][:, :100] = 1e14
    packets, counts = receive(y, 2)
    assert good(packets) == sent[:2] + sent[3:] and counts["bad_samples"] == 2
    assert all(np.isfinite([p.snr_db, p.sinr_db, p.cfo, p.evm, p.misfit]).all() for p in packets)


@pytest.mark.parametrize("told", [False, True])
@pytest.mark.parametrize("cut", [200, 480, 900, 1500, 9000, 13000])
def test_a_gap_costs_only_the_broken_burst(cut, told):
    sent = payloads(2, 1500)
    first, second = (hear(Modulator().modulate(wstc(), payload), 2) for payload in sent)
    demodulator = Demodulator()
    packets = demodulator.demodulate(first[:, :cut])
    if told:
        demodulator.reset()
    packets += demodulator.demodulate(second)
    assert good(packets) == sent[1:] and packets[-1].start == cut


def test_a_false_peak_in_a_burst_does_not_displace_it_wherever_it_starts():
    """In this fade, the burst's own start looks faintly like a second burst, 192 symbols later."""
    air = burst_channel(tx=4, rx=4, cfo=0.002, ppm=5, random_phase=True)
    y = air.run([Modulator().modulate(wstc(4), bytes(1500))], 40, first_frame=9471)[0][0]
    for silence in range(0, 512, 2):
        assert good(receive(np.pad(y, ((0, 0), (silence, 0))), 4)[0]) == [bytes(1500)], silence


def test_flush_finishes_a_burst_without_its_tail():
    y = hear(Modulator().modulate(wstc(), b"last"), 2)
    demodulator = Demodulator()
    assert not demodulator.demodulate(y[:, :-16])
    assert good(demodulator.flush()) == [b"last"]
    assert not demodulator.demodulate(y[:, :-80]) and not demodulator.flush()
    assert demodulator.counts["broken"] == 1


@pytest.mark.parametrize("sps", [2, 3])
def test_results_do_not_depend_on_how_the_stream_is_cut(sps):
    y = over_air(wstc(), payloads(40, 256), 7, sps=sps, rx=2, **RADIO)
    y = np.delete(y, np.s_[20_000:21_111], axis=1)
    y[0, ::9001] = np.nan
    whole, counts = receive(y, 2, sps=sps, symbols=True)
    assert counts["rescued"] and counts["packets_bad"]
    rng = np.random.default_rng(2)
    for longest in (8, 700, 20_000):
        demodulator = Demodulator(sps=sps, symbols=True)
        cuts = np.cumsum(rng.integers(longest, size=3 * y.shape[1] // longest))
        chunks = np.split(y, cuts[cuts < y.shape[1]], axis=1)
        packets = [packet for chunk in chunks for packet in demodulator.demodulate(chunk)]
        np.testing.assert_equal(packets + demodulator.flush(), whole)
        assert demodulator.counts == counts


@pytest.mark.parametrize(
    "link, rx, taps, snr, known",
    [(wstc(2), 2, 1, 10, 0.041), (wstc(4), 4, 1, 6, 0.28), (trstbc(), 1, 4, 11, 0.093)],
    ids=["2x2", "4x4", "2x1"],
)
def test_loss_in_rayleigh_fading(link, rx, taps, snr, known):
    """With a known channel, mmse-psp would lose 80 packets, and twice that 1 dB lower."""
    count = round(80 / known)
    y = over_air(link, payloads(count, 256), snr, rx=rx, taps=taps, cfo=0.01, ppm=20)
    plain, retried = (count - receive(y, link.tx, retry=retry)[1]["packets_ok"] for retry in (0, 1))
    assert plain < 150 and retried < min(90, 0.85 * plain)


def test_retries_are_bounded_by_the_samples_received():
    y = over_air(wstc(), payloads(200, 1500), 3, fourier(2, 2))
    _, counts = receive(y, 2)
    assert counts["packets_bad"] > 150 and 5 < counts["retries"] < 20


@pytest.mark.parametrize(
    "link, rx, snr",
    [
        (Link("siso", code="133,171", mod="qpsk"), 1, 1.5),
        (Link("tcm-trstbc", tx=2, code="tcm64", mod="qpsk"), 1, 1.5),
        (Link("wstc", tx=4, code="135,135,147,163", mod="bpsk"), 4, -4.5),
    ],
    ids=["1x1", "2x1", "4x4"],
)
def test_the_header_outlasts_payloads_of_one_bit_per_use(link, rx, snr):
    y = over_air(link, payloads(100, 64), snr, fourier(rx, link.tx), cfo=0.03)
    _, counts = receive(y, link.tx, retry=False)
    assert counts["packets_bad"] >= 15
    assert counts["packets_ok"] + counts["packets_bad"] >= 97
