# SPDX-License-Identifier: GPL-3.0-or-later
"""What must hold for every link and every channel, tried on settings drawn at random."""

import os

import numpy as np
import pytest
from air_models import fourier, gaussian, hear
from gnuradio import spacetime
from gnuradio.spacetime import Channel, Demodulator, Link, Modulator
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

SCHEMES = pytest.mark.parametrize("scheme", spacetime.schemes(), ids=lambda scheme: scheme.name)
SEEDS = st.integers(0, 2**32)
CODES = ["none", "5,7", "13,15,17", "5,7,7,7", "133,171", "rate2/3", "wyner-ash", "tcm4", "tcm16"]
VALUES = {
    "code": st.sampled_from(CODES),
    "mod": st.sampled_from(spacetime.mods()),
    "labels": st.sampled_from(["gray", "partition"]),
    "tx": st.integers(1, 5),
    "bits": st.integers(1, 200),
    "delay": st.integers(0, 9),
    "block": st.integers(1, 40),
    "depth": st.sampled_from([2, 4, 6, 12]),
    "guard": st.integers(0, 5),
    "sps": st.integers(1, 3),
    "words": st.integers(1, 4),
    "active": st.integers(1, 4),
    "precoder": st.sampled_from(["redundant", "non-redundant", "ld4x1", "ld4x2", "rotated"]),
}


def examples(count):
    """SPACETIME_FUZZ multiplies them, for longer runs."""
    return settings(max_examples=count * int(os.environ.get("SPACETIME_FUZZ", 1)), deadline=None,
                    derandomize=True, database=None, suppress_health_check=HealthCheck.all())


@st.composite
def links(draw, scheme, common=("code", "mod", "labels", "tx", "bits")):
    """Starts from the scheme's defaults, and keeps each drawn setting that the link accepts."""
    chosen = {"scheme": scheme.name}
    names = [*common, *sorted(VALUES.keys() & scheme.options)]
    changes = [(name, draw(VALUES[name])) for name in draw(st.permutations(names))]
    for name, value in [*changes, ("receiver", draw(st.sampled_from(scheme.receivers)))]:
        try:
            if Link(**chosen, **{name: value}).states <= 256:
                chosen[name] = value
        except ValueError as error:
            assert any(word in str(error) for word in [name, "survivors", *chosen])
    return Link(**chosen)


def well_conditioned(rng, rx, tx, taps):
    """Orthogonal columns of unequal gain, with echoes too weak to make a null."""
    first = np.linalg.qr(gaussian(rng, rx, tx))[0] * rng.uniform(0.7, 1.4, tx)
    return np.dstack([first, 0.1 / (rx * taps) * gaussian(rng, rx, tx, taps - 1)])


@SCHEMES
@examples(25)
@given(data=st.data(), seed=SEEDS, spare=st.integers(0, 2))
def test_any_link_returns_its_bits_at_80_db(scheme, data, seed, spare):
    link, rng = data.draw(links(scheme)), np.random.default_rng(seed)
    taps = 1 + rng.integers(min(link.guard or 0, 2) * (link.sps or 1) + 1)
    joint = link.scheme == "vblast" and link.receiver in ("ml", "sphere", "zf", "zf-sic")
    if joint or link.receiver.startswith("wmf"):  # these need a flat channel
        taps = 1
    bits = rng.integers(0, 2, (rng.integers(1, 4), link.bits))
    x, h = link.encode(bits), well_conditioned(rng, link.tx + spare, link.tx, taps)
    y = 1e-4 * gaussian(rng, len(x), len(h), link.uses)
    for tap in range(taps):
        y[..., tap:] += (h[..., tap] @ x)[..., :link.uses - tap]
    sent = bits if "genie" in link.receiver or link.receiver == "mfb" else None
    try:
        decoded = link.decode(y, np.broadcast_to(h, (len(x), *h.shape)), 1e-8, sent=sent)
    except ValueError as error:  # an exact receiver may be too large for these taps
        assert "limit" in str(error) and taps > 1
        assume(False)
    np.testing.assert_array_equal(decoded, bits, repr(link))
    assert Link(**link.settings).settings == link.settings


def summary(packets):
    return [(p.payload, p.crc_ok, p.start, p.snr_db, p.sinr_db, p.cfo, p.link) for p in packets]


@SCHEMES
@examples(6)
@given(data=st.data(), seed=SEEDS, sps=st.integers(2, 4), size=st.integers(0, 150))
def test_any_link_crosses_the_modem_however_the_stream_is_cut(scheme, data, seed, sps, size):
    link = data.draw(links(scheme, common=("code", "mod", "labels", "tx")))
    rng = np.random.default_rng(seed)
    payload = rng.bytes(size) if size else b""
    try:
        x = Modulator(sps=sps).modulate(link, payload)
    except ValueError as error:
        assert "modem's limit" in str(error)
        assume(False)
    broken = x[:, :rng.integers(x.shape[1])]
    y = hear(np.hstack([broken, np.zeros((link.tx, 600)), x]), link.tx, 60, sps, seed)
    whole, cut = (Demodulator(tx=link.tx, sps=sps) for _ in range(2))
    expected = whole.demodulate(y) + whole.flush()
    parts = np.array_split(y, np.sort(rng.integers(y.shape[1] + 1, size=40)), axis=1)
    packets = [packet for part in parts for packet in cut.demodulate(part)] + cut.flush()
    assert summary(packets) == summary(expected) and cut.counts == whole.counts
    assert expected and (expected[-1].payload, expected[-1].crc_ok) == (payload, True), link


REALS = st.sampled_from([0, -0.0, 1e-300, 1e-9, 1e-3, 0.02, 0.3, 0.5, 0.999999, 1, 3, 100, 1e6,
                         1e9, 1e30, 1e300, -1e-3, -1, -1e300, np.inf, -np.inf])
WHOLES = st.sampled_from([0, 1, 2, 3, 16, -1, 2**31 - 1, -2**31, 2**32 + 1, 2**64])
AIR = {
    **dict.fromkeys("tx rx taps sps seed dead_tx dead_rx gap interferer_length".split(), WHOLES),
    **dict.fromkeys("rolloff level samp_rate rice doppler tx_corr rx_corr tx_spacing rx_spacing "
                    "skew cfo ppm phase_noise dc delay_spread sir interferer_duty".split(), REALS),
    **dict.fromkeys(["path_delays", "path_powers"], st.lists(REALS, min_size=2, max_size=2)),
    "pulse": st.sampled_from(["rrc", "gmsk", "none", "square"]),
}


@examples(150)
@given(data=st.data(), model=st.sampled_from([*spacetime.channels(), None, fourier(2, 2)]))
def test_any_channel_is_refused_with_a_reason_or_gives_numbers(data, model):
    chosen = {"channel": model}
    channel = Channel(**chosen)
    for name in data.draw(st.lists(st.sampled_from(sorted(AIR)), min_size=8, unique=True)):
        value = data.draw(AIR[name])
        try:
            channel = Channel(**chosen, **{name: value})
            chosen[name] = value
        except ValueError as error:
            assert any(word in str(error) for word in [name, *chosen])
    x = np.full((2, channel.tx, 24), channel.level or 1)
    y, h, noise_var = channel.run(x, 10)
    assert np.isfinite(y).all() and np.isfinite(h).all() and noise_var == pytest.approx(0.1)
    np.testing.assert_array_equal(Channel(**channel.settings).run(x[1:], 10, 1)[0], y[1:])
