# SPDX-License-Identifier: GPL-3.0-or-later
"""The bounds on error rates against closed forms, independent figures and simulation."""

import math

import numpy as np
import pytest
from gnuradio.spacetime import Channel, Link, Simulator, theory


def tail(x):
    return math.erfc(x / math.sqrt(2)) / 2


def test_union_bound_without_fading():
    """(5,7) has 2^n events of weight 5 + n, whose sum diverges below 1.4 dB."""
    link, snrs = Link("siso", code="5,7", bits=998), [1, 6, 9.05]
    sums = [1000 * sum(2**n * tail(math.sqrt((5 + n) * 10 ** (snr / 10))) for n in range(200))
            for snr in snrs]
    found = theory.union_bound(link, Channel("awgn"), snrs).values
    assert found == pytest.approx(np.minimum(sums, 1), 0.01, 0)


def test_union_bound_on_unequal_antennas():
    """Against the transfer function of (5,7) with a variable for each generator."""
    gains, angles = np.array([1.2, 3.1]), (np.arange(200) + 0.5) * np.pi / 400
    a, b = np.exp(-gains[:, None] / np.sin(angles) ** 2)
    through = b + a * a / (1 - b)  # from the state 10 to 01, directly or by way of 11
    exact = 100 * np.mean((a * b) ** 2 * through / (1 - through)) / 2
    for delay, order in ((1, gains), (0, gains[::-1])):
        link = Link(code="5,7", mod="bpsk", tx=2, bits=98, delay=delay)
        found = theory.union_bound(link, Channel(np.diag(np.sqrt(2 * order))), 0)
        assert found.values == pytest.approx([exact], 0.005)


def test_union_bound_of_trellis_coded_modulation():
    found = theory.union_bound(Link("tcm-trstbc", tx=1), Channel("awgn"), [9, 10])
    assert found.values == pytest.approx([3.33e-2, 2.51e-3], 0.02)  # an independent search's


def test_fading_is_averaged_after_the_limit():
    """Against the integral over the gamma-distributed gain of the bound without fading."""
    link, gains = Link("tcm-trstbc"), np.linspace(0.001, 3, 3000)
    given = theory.union_bound(link, Channel(np.ones((1, 2))), 13 + 10 * np.log10(gains)).values
    density = 8**8 * gains**7 * np.exp(-8 * gains) / math.factorial(7)
    found = theory.union_bound(link, Channel(tx=2, rx=1, taps=4), 13, filter="mfb")
    assert found.values == pytest.approx([np.trapz(given * density, gains)], 0.03)


@pytest.mark.parametrize("code, mod, snrs, figures", [
    ("23,35", "qpsk", [7, 8], [2.8e-2, 6.1e-3]), ("5,7,7,7", "bpsk", [1], [1.43e-2])])
def test_caire_and_colavolpes_bound(code, mod, snrs, figures):
    link = Link(code=code, mod=mod, tx=4, delay=2, bits=128)
    found = theory.union_bound(link, Channel(tx=4, rx=4), snrs, effort=0.3)
    assert found.values == pytest.approx(figures, 0.12)  # an independent simulator's


def test_the_whitened_bound_lies_above_the_simulation():
    link, channel = Link(tx=2, rx=3, delay=16, bits=128, receiver="wmf-psp"), Channel(tx=2, rx=3)
    simulated = Simulator(link, channel).run(6, frames=20000).wer
    bound = theory.bounds(link, channel, 6, effort=0.1)["union-wmf"].values[0]
    assert simulated < bound < 3 * simulated


def test_the_receiver_lies_between_kobayashi_and_caires_curves():
    link, channel = Link("tcm-trstbc", guard=3), Channel(tx=2, rx=1, taps=4)
    curves = {name: curve.values[0] for name, curve in theory.bounds(link, channel, 13).items()}
    simulated = Simulator(link, channel).run(13, frames=40000).wer
    assert curves["outage"] < curves["union-mfb"] < simulated < curves["union-mmse"] < 2 * simulated


@pytest.mark.parametrize("link, air, names", [
    (dict(), dict(rx=2), ["outage", "union-mmse"]),
    (dict(), dict(channel="fast", rx=2), []),
    (dict(scheme="alamouti"), dict(rx=2), ["outage", "outage-scheme", "union-mmse", "closed-form"]),
    (dict(scheme="tcm-trstbc"), dict(rx=1, taps=2), ["outage", "union-mmse", "union-mfb"]),
])
def test_the_curves_that_suit_a_link(link, air, names):
    sender = Link(**link)
    channel = Channel(tx=sender.tx, **air)
    assert list(theory.bounds(sender, channel, [5, 10], effort=0.01)) == names


@pytest.mark.parametrize("air, name, cause", [
    (dict(tx=2), "best", "choose from outage"), (dict(tx=3), "outage", "tx=3"),
    (dict(tx=2, taps=2), "union-mmse", "flat"), (dict(tx=2, rx=1), "union-wmf", "rx >= tx"),
    (dict(tx=2), "pairwise", "changes within"), (dict(tx=2), "evolution-ber", "pi-nstc"),
])
def test_refusals(air, name, cause):
    with pytest.raises(ValueError, match=cause):
        theory.bounds(Link(), Channel(**air), 5, [name])


@pytest.mark.parametrize("trivial", [dict(active=1), dict(dispersion=np.ones((1, 1, 1)))])
def test_a_trivial_precoder_changes_nothing(trivial):
    plain, precoded = (theory.union_bound(Link(tx=1, **settings), Channel("awgn"), 5).values
                       for settings in ({}, trivial))
    assert precoded == pytest.approx(plain, 0.01)


def test_one_antenna_at_a_time_is_like_a_diagonal_channel():
    gains = np.array([0.5, 1.2, 2, 0.9])
    cyclic = theory.union_bound(Link(tx=4, active=1, delay=0), Channel([gains]), 6).values
    parallel = theory.union_bound(Link(tx=4), Channel(np.diag(2 * gains)), 6).values
    assert cyclic == pytest.approx(parallel) and 0 < parallel < 1


def test_density_evolution_follows_the_iterations_on_one_matrix():
    draw = np.random.default_rng(1).normal(size=(2, 4, 4))
    channel = Channel((draw[0] + 1j * draw[1]) / 2**0.5)
    settings = dict(scheme="pi-nstc", code="5,7,7,7", mod="bpsk", tx=4, bits=10000)
    found = theory.evolve(Link(iterations=3, **settings), channel, -1, weights=16)
    for done in (1, 3):
        simulated = Simulator(Link(iterations=done, **settings), channel).run(-1, frames=50).ber
        assert 0.5 < found.ber[done - 1].values[0] / simulated < 1.5
    first, second, last = found.residuals[0]
    assert (first > second).all() and (second > last).all() and (last < 0.01).all()


@pytest.mark.parametrize("scheme, mod, snr", [("pi-nstc", "bpsk", 0), ("tstc", "qpsk", 3)])
def test_density_evolution_in_fading(scheme, mod, snr):
    link = Link(scheme, code="5,7,7,7", mod=mod, tx=4, bits=128, iterations=4)
    channel = Channel(tx=4, rx=4)
    simulated = Simulator(link, channel).run(snr, frames=3000).wer
    found = theory.bounds(link, channel, [snr - 0.5, snr + 0.5], effort=0.1)
    before, after = found["evolution-wer"].values
    assert before > simulated > after
