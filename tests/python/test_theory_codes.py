# SPDX-License-Identifier: GPL-3.0-or-later
"""Distances, diversities and determinants against the papers' tables and against brute force."""

import itertools
import json

import numpy as np
import pytest
from gnuradio.spacetime import Link, theory

QUICK = 0.02

# Caire and Colavolpe's Table I: BPSK, then QPSK, each for 2, 4 and 8 antennas.
RATE_HALF = {
    "5,7": (2, 3, 4, 2, 3, 3),
    "15,17": (2, 3, 4, 2, 3, 4),
    "23,35": (2, 3, 5, 2, 3, 4),
    "53,75": (2, 3, 5, 2, 3, 4),
    "133,171": (2, 3, 5, 2, 3, 5),
}
# Their Table II, for 4 and 8 antennas.
RATE_QUARTER = {
    "5,7,7,7": (4, 5, 3, 5),
    "13,15,15,17": (4, 6, 4, 6),
    "25,27,33,37": (4, 7, 4, 6),
    "53,67,71,75": (4, 7, 4, 7),
    "135,135,147,163": (4, 6, 3, 5),
}


@pytest.mark.parametrize("table, bounds", [(RATE_HALF, {2: 2, 4: 3, 8: 5}),
                                           (RATE_QUARTER, {4: 4, 8: 7})])
def test_block_diversity_tables(table, bounds):
    for code, row in table.items():
        for (mod, tx), printed in zip(itertools.product(("bpsk", "qpsk"), bounds), row):
            found = theory.analyze(Link(code=code, mod=mod, tx=tx), effort=QUICK)
            assert (found.block_diversity, found.singleton_bound) == (printed, bounds[tx]), code


def test_the_errata():
    misprint = theory.analyze(Link(code="23,25", mod="bpsk", tx=8), effort=QUICK)
    assert (misprint.free_distance, misprint.block_diversity) == (6, 4)
    assert theory.analyze(Link(code="5,7", tx=3), effort=QUICK).singleton_bound == 2


def test_weight_spectra():
    small = theory.analyze(Link("siso", code="5,7")).weights  # from D^5 N / (1 - 2 D N)
    assert small == [(5 + n, 2**n, (n + 1) * 2**n) for n in range(8)]
    large = theory.analyze(Link("siso", code="133,171", mod="16qam"), effort=QUICK).weights
    assert large[:4] == [(10, 11, 36), (12, 38, 211), (14, 193, 1404), (16, 1331, 11633)]


@pytest.mark.parametrize("mod, distances", [
    ("qpsk", (10, 12, 14, 16, 20)),
    ("8psk", (4, 4.586, 5.172, 5.757, 6.343)),
    ("16qam", (1.6, 2, 2.4, 2.4, 2.8)),
    ("32cross", (0.8, 1, 1.2, 1.2, 1.4)),
])
def test_ungerboeck_distances(mod, distances):
    found = [theory.analyze(Link("tcm-trstbc", code=f"tcm{4 << n}", mod=mod)) for n in range(5)]
    assert [code.free_distance for code in found] == pytest.approx(distances, abs=1e-3)


def test_neighbours_are_averaged_over_the_points_sent():
    assert theory.analyze(Link("siso", mod="16qam")).distances[:2] == [
        (0.4, 3, None), (0.8, 2.25, None)]


def test_trellis_complexity():
    assert theory.analyze(Link("tcm-trstbc", code="tcm64")).branches_per_symbol == 256
    assert theory.analyze(Link(code="23,35", tx=1)).branches_per_bit == 32


def differences(link):
    """Of all pairs of frames, with symbols of energy 1."""
    words = link.encode(list(itertools.product((0, 1), repeat=link.bits))) * np.sqrt(link.tx)
    first, second = np.triu_indices(len(words), 1)
    return (words[first] - words[second]).astype(complex)


@pytest.mark.parametrize("code, mod, tx, delay, bits", [
    ("5,7", "bpsk", 3, 0, 8), ("5,7", "bpsk", 3, 1, 8), ("5,7", "qpsk", 2, 0, 8),
    ("5,7", "qpsk", 4, 1, 8), ("13,15,17", "qpsk", 3, 1, 8), ("5,7,7", "8psk", 2, 2, 8),
    ("5,7,7,7", "bpsk", 4, 1, 7), ("5,7,7,7", "16qam", 3, 0, 8), ("tcm4", "qpsk", 2, 1, 8),
    ("tcm8", "8psk", 2, 0, 8), ("none", "qpsk", 2, 1, 6),
])
def test_matrices_against_brute_force(code, mod, tx, delay, bits):
    link = Link(code=code, mod=mod, tx=tx, delay=delay, bits=bits)
    gaps = differences(link)
    eigenvalues = np.linalg.eigvalsh(gaps @ gaps.conj().transpose(0, 2, 1))
    found = theory.analyze(link, effort=0.05)
    assert found.block_diversity == (abs(gaps).max(axis=2) > 1e-3).sum(axis=1).min()
    assert found.rank_diversity == (eigenvalues > 1e-6).sum(axis=1).min()
    assert (found.min_determinant or 0) == pytest.approx(eigenvalues.prod(axis=1).min(), 1e-4, 1e-6)
    assert found.distances[0].distance == pytest.approx(eigenvalues.sum(axis=1).min(), 1e-4)


def binary_rank(matrix):
    basis = []
    for row in (int("".join(map(str, row)), 2) for row in matrix.astype(int)):
        for other in basis:
            row = min(row, row ^ other)
        basis += [row] if row else []
    return len(basis)


@pytest.mark.parametrize("settings", [
    dict(code="5,7", tx=4, delay=0), dict(code="5,7", tx=5, delay=1),
    dict(code="13,15,17", tx=6, delay=0), dict(code="5,7,7,7", tx=4, delay=1),
])
def test_binary_rank_against_brute_force(settings):
    link = Link(mod="bpsk", bits=10, **settings)
    words = link.encode(list(itertools.product((0, 1), repeat=link.bits))[1:]).real < 0
    assert theory.analyze(link, effort=0.05).binary_rank == min(map(binary_rank, words))


@pytest.mark.parametrize("code, ranks, least_delay", [
    ("5,7,7,7", (2, 4, 4), 1), ("25,27,33,37", (4, 4, 4), 0)])
def test_delay_secures_the_rank(code, ranks, least_delay):
    for delay, rank in enumerate(ranks):
        found = theory.analyze(Link(code=code, mod="bpsk", tx=4, delay=delay), effort=QUICK)
        assert (found.rank_diversity, found.binary_rank) == (rank, rank)
        assert found.rank_is_proven and found.least_delay == least_delay


def test_a_figure_out_of_reach_leaves_the_others():
    found = theory.analyze(Link(code="561,753", tx=32), effort=0.01)
    assert found.free_distance == 12 and found.rank_diversity is None
    assert any("rank diversity" in line and "effort=0.01" in line for line in found.omitted)


def test_design_finds_the_known_best_codes():
    for states, distance in ((4, 5), (8, 6), (16, 7), (32, 8)):
        found = theory.design(Link("siso"), states=states)
        assert (found.coverage, found.codes[0].free_distance) == ("all", distance)
    assert found.codes[0].events == 1  # (53,75) has one such neighbour, and none can have fewer


def test_design_beats_the_best_distance_on_diversity():
    found = theory.design(Link(tx=8, mod="bpsk"), states=8, effort=0.1)
    best = found.codes[0]
    again = theory.analyze(Link(tx=8, mod="bpsk", code=best.code), effort=QUICK)
    assert best.block_diversity == again.block_diversity
    assert best.free_distance == again.free_distance
    assert best.block_diversity == 5 > RATE_HALF["15,17"][2]


def test_design_samples_only_when_allowed():
    settings = dict(outputs=4, states=64, effort=0.01)
    with pytest.raises(ValueError, match="1.05e.06 codes"):
        theory.design(Link(tx=4), **settings)
    found = theory.design(Link(tx=4), sample=True, **settings)
    assert found.coverage == "sample" and found.codes[0].block_diversity == 4


def test_analyze_command(command):
    flags = dict(scheme="wstc", code="23,35", mod="qpsk", tx=8, effort=QUICK)
    report = json.loads(command("analyze", "--json", **flags).out)
    assert (report["block_diversity"], report["free_distance"]) == (4, 7)
    assert report["weights"][0] == {"distance": 7, "events": 2, "bit_errors": 4}
    assert "the Singleton bound is 5" in command("analyze", **flags).out


def test_design_command(command):
    report = json.loads(command("design", "--json", states=4, best=2).out)
    assert [code["free_distance"] for code in report["codes"]] == [5, 4]
    assert "5,7" in command("design", states=4).out


@pytest.mark.parametrize("name, flags, cause", [
    ("analyze", dict(effort=0), "effort=0"),
    ("analyze", dict(code="3,5"), "catastrophic"),
    ("design", dict(states=12), "power of 2"),
    ("design", dict(outputs=1), "outputs=1"),
    ("design", dict(outputs=8, states=256), "sample"),
    ("design", dict(best=0), "--best"),
])
def test_refusals(command, name, flags, cause):
    status, out, err = command(name, **flags)
    assert (status, out) == (2, "") and cause in err
