# SPDX-License-Identifier: GPL-3.0-or-later
"""Space-time trellis codes and natural codes: Safar and Liu's tables and bounds, and the ranks."""

import itertools
import json
import math

import numpy as np
import pytest
from gnuradio.spacetime import Channel, Link, theory


# Their Table I, to the digits printed.
@pytest.mark.parametrize("mod, tx, printed, digits", [
    ("bpsk", 2, 16, 4), ("bpsk", 3, 64, 4), ("bpsk", 4, 256, 3),
    ("qpsk", 2, 4, 4), ("qpsk", 3, 8, 4), ("qpsk", 4, 16, 4),
    ("8psk", 2, 0.3431, 4), ("8psk", 3, 0.0345, 4), ("8psk", 4, 0.0035, 4),
    ("16psk", 2, 0.0232, 4), ("16psk", 3, 2.4e-5, 6),
    ("4ask", 2, 0.64, 4), ("4ask", 3, 0.512, 4), ("4ask", 4, 0.4096, 4),
])
def test_minimum_determinants(mod, tx, printed, digits):
    link = Link("sttc", mod=mod, tx=tx)
    found = theory.analyze(link, effort=1 if link.states >= 256 else 0.1)
    assert round(found.min_determinant, digits) == printed
    assert found.rank_diversity == found.time_diversity == tx


def test_norm_products(command):
    two, three = (json.loads(command("analyze", "--json", scheme="sttc", mod="qpsk", tx=tx).out)
                  for tx in (2, 3))
    assert two["norm_products"] == {"2": 24, "3": 32, "4": 64, "5": 128, "6": 256}
    assert [three["norm_products"][length] for length in "3456"] == [384, 384, 2304, 6144]
    assert (two["min_determinant"], three["min_determinant"]) == (4, 8)


@pytest.mark.parametrize("scheme, code, mod, tx", [
    ("nstc", "5,7", "qpsk", 2), ("nstc", "5,7,7", "qpsk", 3), ("nstc-dd", "5,7,7,7", "qpsk", 4),
    ("nstc", "5,7,7,7", "bpsk", 4), ("sttc", "5,7", "qpsk", 2), ("sttc", "13,15,17", "bpsk", 3),
])
def test_columns_against_brute_force(scheme, code, mod, tx):
    link = Link(scheme, code=code, mod=mod, tx=tx, bits=8)
    words = link.encode(list(itertools.product((0, 1), repeat=8))).astype(complex) * np.sqrt(tx)
    first, second = np.triu_indices(len(words), 1)
    gaps = words[first] - words[second]
    found = theory.analyze(link, effort=0.05)
    assert found.block_diversity == (abs(gaps).max(axis=2) > 1e-3).sum(axis=1).min()
    assert found.rank_diversity == np.linalg.matrix_rank(gaps, tol=1e-3).min()
    if scheme != "nstc-dd":
        norms = (abs(gaps) ** 2).sum(axis=1)
        lengths = (norms > 1e-3).sum(axis=1)
        products = np.where(norms > 1e-3, norms, 1).prod(axis=1)
        assert found.time_diversity == lengths.min()
        assert found.norm_products[lengths.min()] == pytest.approx(
            products[lengths == lengths.min()].min(), 1e-5)


def test_trellises_of_ones_own():
    delay_diversity = (4, 4, 16, [0, 1, 2, 3] * 4, list(range(16)))
    found = theory.analyze(Link("sttc", trellis=delay_diversity))
    assert (found.rank_diversity, found.min_determinant, found.norm_products[2]) == (2, 4, 4)
    catastrophic = Link("sttc", trellis=(2, 2, 4, [0, 1, 0, 1], [0, 3, 3, 0]), mod="bpsk")
    assert "catastrophic" in theory.analyze(catastrophic).omitted[0]
    with pytest.raises(ValueError, match="same symbols for different inputs"):
        theory.analyze(Link("sttc", trellis=(2, 1, 4, [0, 0], [1, 1]), mod="bpsk"))


def test_the_wyner_ash_code_needs_a_delay():
    plain, delayed = (theory.analyze(Link(code="wyner-ash", mod="bpsk", tx=4, delay=delay))
                      for delay in (0, 1))
    assert (plain.rank_diversity, delayed.rank_diversity, plain.singleton_bound) == (1, 2, 2)
    assert (plain.free_distance, plain.least_delay) == (3, 1)


def test_interleavers_do_not_give_full_rank():
    """Guillen i Fabregas and Caire's counterexample."""
    natural, delayed, interleaved = (
        theory.analyze(Link(scheme, code="5,7,7,7", mod="bpsk", tx=4, bits=128), effort=0.1)
        for scheme in ("nstc", "nstc-dd", "pi-nstc"))
    assert natural.block_diversity == interleaved.block_diversity == 4
    assert (natural.binary_rank, delayed.binary_rank) == (2, 4) and interleaved.binary_rank < 4


def test_event_bounds_in_fast_fading():
    link, channel = Link("sttc", mod="qpsk", tx=2), Channel("fast", tx=2, rx=2)
    pairwise, event = (curve.values[0] for curve in theory.event_bounds(link, channel, 20))
    assert pairwise == pytest.approx(math.comb(7, 3) / 50**4 / 24**2, 1e-5)
    assert event == pytest.approx(4**2 / (50 * 2 / 4) ** 4, 1e-5)
    longer = theory.event_bounds(link, channel, 20, length=3)[0].values[0]
    assert longer == pytest.approx(math.comb(11, 5) / 50**6 / 32**2, 1e-5, 0)
    assert list(theory.bounds(link, channel, 20)) == ["pairwise", "error-event"]


def test_correlation_costs_the_smallest_eigenvalues():
    link = Link("sttc", mod="qpsk", tx=2)
    independent, correlated, low, high = (
        theory.event_bounds(link, Channel(tx=2, rx=1, **air), 60)[0].values[0]
        for air in (dict(channel="fast"), dict(channel="fast", tx_corr=0.8),
                    dict(channel="ring-low"), dict(channel="ring-high")))
    assert correlated / independent == pytest.approx(1 / 0.2**2, 0.08)
    assert independent < low < high / 100 and high < 1
