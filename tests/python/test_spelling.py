# SPDX-License-Identifier: GPL-3.0-or-later
"""How a name is spelt changes no result."""

import numpy as np
import pytest
from gnuradio import spacetime
from gnuradio.spacetime import Channel, Link, theory

RECEIVERS = {receiver.name: receiver for receiver in spacetime.receivers()}


def respelt(name):
    return " " + name.upper().replace("-", "_")


def test_the_tables_of_schemes_and_receivers_agree():
    offered = {name for scheme in spacetime.schemes() for name in scheme.receivers}
    assert offered == set(RECEIVERS)
    assert RECEIVERS["list-psp"].options == ["survivors"] and RECEIVERS["mfb"].needs_sent
    assert {receiver.filter for receiver in RECEIVERS.values()} == {"mmse", "wmf", "mfb"}


@pytest.mark.parametrize("scheme, receiver, setting", [
    ("wstc", "list-psp", {"survivors": 1, "delay": 1}), ("sttc", "ml", {"decision_depth": 0}),
    ("tstc", "mmse-ic", {"iterations": 1})])
def test_the_links_own_receiver_keeps_its_settings(rng, scheme, receiver, setting):
    link = Link(scheme, receiver=receiver, **setting)
    bits = rng.integers(0, 2, (100, link.bits))
    received = Channel(tx=link.tx, rx=link.rx).run(link.encode(bits), 2)
    expected = link.decode(*received)
    for name in (receiver, respelt(receiver)):
        np.testing.assert_array_equal(link.decode(*received, name), expected)
        np.testing.assert_array_equal(link.decode_in_detail(*received, name).bits, expected)


@pytest.mark.parametrize("scheme", [scheme.name for scheme in spacetime.schemes()])
def test_a_link_is_the_same_in_any_spelling(scheme):
    link = Link(scheme)
    twin = Link(**{name: respelt(value) if isinstance(value, str) else value
                   for name, value in link.settings.items()})
    assert twin.settings == link.settings


@pytest.mark.parametrize("setting, names", [
    ("mod", spacetime.mods()), ("labels", ["gray", "partition"])])
def test_a_constellation_is_the_same_in_any_spelling(setting, names):
    for name in names:
        plain, other = (Link("siso", code="none", **{setting: n}) for n in (name, respelt(name)))
        assert plain.settings == other.settings


@pytest.mark.parametrize("setting, names", [
    ("channel", spacetime.channels()), ("pulse", ["rrc", "gmsk", "none"])])
def test_a_channel_is_the_same_in_any_spelling(setting, names):
    for name in names:
        assert Channel(**{setting: name}).settings == Channel(**{setting: respelt(name)}).settings


def test_the_theory_is_the_same_in_any_spelling():
    link, channel = Link("wstc", tx=2), Channel(tx=2)

    def values(spell):
        return [theory.union_bound(link, channel, 8, filter=spell("wmf"), effort=0.01).values[0],
                theory.outage(channel, 2, 8, mod=spell("qpsk"), approximation=spell("mmse"),
                              effort=0.01).values[0]]

    assert values(respelt) == values(str)
