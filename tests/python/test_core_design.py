# SPDX-License-Identifier: GPL-3.0-or-later
"""The C core's layering, the advice in its refusals, and a channel that is held for stretches."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.spacetime import Demodulator, Link, Modulator, schemes

CORE = Path(__file__).parents[2] / "lib/core"
FOLDERS = "base dsp code detect scheme receiver channel modem sim theory".split()


def refusal(*arguments, **settings):
    with pytest.raises(ValueError) as caught:
        Link(*arguments, **settings)
    return str(caught.value)


def test_a_folder_includes_only_those_above_it():
    assert {path.name for path in CORE.iterdir() if path.is_dir()} == set(FOLDERS)
    for path in CORE.rglob("*.[ch]"):
        own = path.relative_to(CORE).parts[0]
        included = set(re.findall(r'#include "(\w+)/', path.read_text()))
        assert included <= set(FOLDERS[:FOLDERS.index(own) + 1]), path
        assert not (own == "modem" and "channel" in included), path


@pytest.mark.parametrize("scheme", [row.name for row in schemes()])
@pytest.mark.parametrize("typed", ["tarokh5", "unknown"])
def test_an_unknown_code_is_answered_with_codes_that_the_scheme_takes(scheme, typed):
    listed = re.sub(r"\(.*?\)", "", refusal(scheme, code=typed).split("choose from ")[1])
    names = [name for name in listed.split(", ") if " " not in name]
    assert ("systematic" in names) == (scheme not in ("siso", "mrc", "qostbc", "golden"))
    assert ("tcm4" in names) == (scheme != "sttc")
    for name in names:
        assert Link(scheme, code=name).code == name


@pytest.mark.parametrize("settings", [{"scheme": row.name} for row in schemes()]
                         + [{"tx": 3, "active": 2}, {"precoder": "ld4x2"}])
def test_an_unknown_receiver_is_answered_with_those_of_the_link(settings):
    for name in refusal(**settings, receiver="unknown").rsplit(": ", 1)[1].split(", "):
        try:
            assert Link(**settings, code="none", bits=32, receiver=name).receiver == name
        except ValueError as error:
            assert "limit" in str(error)


@pytest.mark.parametrize("settings, advice, not_advice", [
    (dict(tx=8, delay=0, mod="16qam"), "fewer antennas", "delay|channel"),
    (dict(tx=4, delay=8), "shorten the delay", "channel"),
    (dict(scheme="zp-only", code="23,35"), "needs code=none", "delay|channel"),
])
def test_advice_is_about_the_settings_that_matter(settings, advice, not_advice):
    message = refusal(**settings, receiver="ml")
    assert advice in message and not re.search(not_advice, message)
    for name in message.split("these receivers fit: ")[1].split(", "):
        assert Link(**settings, receiver=name).receiver == name


def test_an_option_is_not_credited_to_a_receiver_that_the_scheme_lacks():
    assert "turbo" not in refusal("tstc", receiver="mfb", iterations=2)
    assert "mmse-ic" not in refusal("wstc", iterations=2)


def test_the_bcjr_names_its_limit():
    assert Link("pi-nstc", code="561,753", bits=2**15 - 8)
    assert "limit is 2^23" in refusal("pi-nstc", code="561,753", bits=2**15 - 7)


def test_the_labels_that_are_reported_are_those_that_are_sent(rng):
    gray, partition = (Link("siso", code="none", mod="32cross", labels=labels, bits=200)
                       for labels in ("gray", "partition"))
    bits = rng.integers(0, 2, (1, 200))
    assert gray.labels == "partition"
    assert np.array_equal(gray.encode(bits), partition.encode(bits))
    assert Link("siso", code="none", mod="16qam", labels="gray").labels == "gray"
    for link in gray, partition:
        receiver = Demodulator(tx=1)
        [packet] = receiver.demodulate(Modulator().modulate(link, b"cross")) + receiver.flush()
        assert (packet.payload, packet.link["labels"]) == (b"cross", "partition")
    # The header still says "gray", which is shorter by a block.
    assert Modulator().samples(gray, 5) < Modulator().samples(partition, 5)


@pytest.mark.parametrize("hold", [7, 64])
@pytest.mark.parametrize("settings, taps", [
    ({}, 1), (dict(receiver="list-psp", tx=3), 1), (dict(tx=3, active=2), 1),
    (dict(precoder="ld4x2"), 1), (dict(scheme="vblast"), 1), (dict(scheme="tstc"), 1),
    (dict(scheme="alamouti"), 1), (dict(scheme="tcm-trstbc", block=16), 3),
    (dict(scheme="cp-only", block=16), 3),
])
def test_a_held_channel_is_one_that_repeats_for_every_sample(settings, taps, hold, rng):
    link, frames = Link(**settings, bits=400), 4
    bits = rng.integers(0, 2, (frames, link.bits))
    x = np.pad(link.encode(bits), ((0, 0), (0, 0), (taps - 1, 0)))

    def gaussian(*shape):
        return rng.normal(size=(*shape, 2)) @ [1, 1j]

    shape = (link.tx, link.tx, taps)
    held = gaussian(frames, 1, *shape) + 0.1 * gaussian(frames, -(-link.uses // hold), *shape)
    h = held.repeat(hold, 1)[:, :link.uses]
    y = sum(np.einsum("fnrt,ftn->frn", h[..., tap], x[..., taps - 1 - tap:][..., :link.uses])
            for tap in range(taps)) + 0.02 * gaussian(frames, link.tx, link.uses)
    brief = link.decode_in_detail(y, held, 8e-4, hold=hold)
    full = link.decode_in_detail(y, h, 8e-4)
    assert np.array_equal(brief.bits, full.bits) and np.mean(brief.bits != bits) < 0.01
    assert np.allclose(brief.symbols, full.symbols, atol=2e-3)
