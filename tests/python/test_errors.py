# SPDX-License-Identifier: GPL-3.0-or-later
"""Bad parameters get one message that names the cause, the same from Python and the command."""

import numpy as np
import pytest
from gnuradio import spacetime
from gnuradio.spacetime import Link
from hypothesis import given, settings, strategies
from link_models import describe

BAD_SETTINGS = [  # with what the message must match
    (dict(code="23,38"), "code=.*23,38.*octal"),
    (dict(code="23;35"), "code=.*23;35"),
    (dict(code="6,5"), "code=.*6,5.*catastrophic"),
    (dict(code="17,11"), "code=.*17,11.*catastrophic"),
    (dict(code="0,0"), "code=.*0,0"),
    (dict(code="1234567,7654321"), "code=.*states"),
    (dict(code="7" * 40 + ",5"), "code="),
    (dict(code="tcm5"), "code=.*tcm5"),
    (dict(code="tcm4", mod="bpsk"), "bpsk"),
    (dict(mod="7psk"), "mod=.*7psk.*qpsk"),
    (dict(scheme="wrapped"), "scheme=.*wrapped.*wstc"),
    (dict(scheme="\x1b[2Jwstc"), "scheme="),
    (dict(tx=0), "tx=0"),
    (dict(tx=1000), "tx=1000"),
    (dict(tx=2 ** 32 + 2), "tx=4294967298"),
    (dict(rx=0), "rx=0"),
    (dict(bits=0), "bits=0"),
    (dict(bits=2 ** 31 - 1), "bits=2147483647"),
    (dict(bits=-2 ** 31), "bits=-2147483648"),
    (dict(delay=-1), "delay=-1"),
    (dict(delay=2 ** 31 - 1), "delay=2147483647"),
    (dict(scheme="wstc", depth=4), "depth.*wstc"),
    (dict(scheme="wstc", receiver="oracle"), "receiver=.*oracle.*mmse-psp"),
    (dict(scheme="wstc", tx=4, rx=2, receiver="wmf-psp"), "wmf-psp.*rx"),
    (dict(scheme="wstc", tx=4, code="133,171", delay=8, receiver="ml"), "ml.*states"),
    (dict(scheme="wstc", receiver="mmse-psp", survivors=4), "survivors"),
    (dict(scheme="wstc", receiver="list-psp", survivors=0), "survivors=0"),
    (dict(scheme="tcm-trstbc", delay=2), "delay.*tcm-trstbc"),
    (dict(scheme="tcm-trstbc", tx=4, depth=4), "depth=4.*multiple of.* 6"),
    (dict(scheme="tcm-trstbc", tx=2, depth=1), "depth=1.*multiple of.* 2"),
    (dict(scheme="tcm-trstbc", tx=9), "tx=9"),
    (dict(scheme="tcm-trstbc", block=0), "block=0"),
    (dict(scheme="tcm-trstbc", tx=2, block=1, depth=2, code="tcm64"), "block"),
    (dict(scheme="tcm-trstbc", block=2 ** 30, depth=2 ** 30), "block|depth"),
    (dict(scheme="tcm-trstbc", guard=-1), "guard=-1"),
    (dict(scheme="tcm-trstbc", sps=0), "sps=0"),
    (dict(scheme="tcm-trstbc", receiver="wmf-psp"), "wmf-psp"),
    (dict(scheme="alamouti", tx=3), "tx=3"),
    (dict(scheme="siso", tx=2), "tx=2"),
]


@pytest.mark.parametrize("bad, cause", BAD_SETTINGS, ids=describe)
def test_python_and_the_command_give_the_same_message(command, bad, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        Link(**bad)
    assert str(caught.value).isprintable()
    assert command("sim", "--json", **bad) == (2, "", f"gr_spacetime: {caught.value}\n")


@pytest.mark.parametrize("bad", [dict(tx="4"), dict(tx=2.5), dict(code=23), dict(mod=b"\xff"),
                                 dict(antennas=4)], ids=describe)
def test_settings_of_the_wrong_type(bad):
    with pytest.raises(TypeError, match=next(iter(bad))):
        Link(**bad)


@pytest.mark.parametrize("bits", [np.zeros(8, int), np.zeros((2, 7), int), np.zeros((1, 2, 8), int),
                                  np.full((1, 8), 2), np.full((1, 8), -1), np.full((1, 8), 256),
                                  np.full((1, 8), 0.5), "01010101", None])
def test_bad_bits(bits):
    with pytest.raises((ValueError, TypeError), match="bits"):
        Link(bits=8).encode(bits)


@pytest.mark.parametrize("change, cause", [
    (dict(y=np.ones((3, 2, 5))), "y has shape"),
    (dict(y=np.ones((2, 7))), "y has shape"),
    (dict(y="samples"), "y"),
    (dict(h=np.ones((3, 2, 2))), "h has shape"),
    (dict(h=np.ones((2, 2, 2, 1))), "h has shape"),
    (dict(h=np.ones((3, 1, 2, 1))), "h has shape"),
    (dict(h=np.ones((3, 6, 2, 2, 1))), "h has shape"),
    (dict(h=np.ones((3, 2, 2, 0))), "taps=0"),
    (dict(y=np.ones((3, 0, 7)), h=np.ones((3, 0, 2, 1))), "rx=0"),
    (dict(y=np.ones((3, 1, 7)), h=np.ones((3, 1, 2, 1)), receiver="wmf-psp"), "wmf-psp.*rx"),
    (dict(noise_var=-1.0), "noise_var"),
    (dict(noise_var=np.nan), "noise_var"),
    (dict(noise_var=1j), "noise_var"),
    (dict(noise_var=[1, 1]), "noise_var"),
    (dict(receiver="genie"), "sent"),
    (dict(receiver="genie", sent=np.zeros((2, 10), int)), "sent"),
], ids=lambda value: "+".join(value) if isinstance(value, dict) else value)
def test_bad_arguments_to_decode(change, cause):
    link = Link("wstc", tx=2, code="5,7", mod="qpsk", delay=1, bits=10)
    good = dict(y=np.ones((3, 2, 7)), h=np.ones((3, 2, 2, 1)), noise_var=0.1)
    with pytest.raises((ValueError, TypeError), match=cause):
        link.decode(**{**good, **change})
    assert link.decode(**good).shape == (3, 10)


_SIZES = strategies.integers(-1, 12)
_OCTAL = strategies.lists(strategies.integers(0, 0o77).map("{:o}".format), min_size=1, max_size=5)
_CHOICES = {
    "precoder": strategies.sampled_from([None, "redundant", "non-redundant", "ld4x1", "ld4x2"]),
    "dispersion": strategies.sampled_from([None, np.eye(4).reshape(4, 2, 2)]),
}


@strategies.composite
def any_settings(draw):
    scheme = draw(strategies.sampled_from(spacetime.schemes()))
    return draw(strategies.fixed_dictionaries({"scheme": strategies.just(scheme.name)}, optional={
        "code": _OCTAL.map(",".join) | strategies.sampled_from(["none", "tcm4", "tcm32"]),
        "mod": strategies.sampled_from(spacetime.mods()),
        "receiver": strategies.sampled_from(scheme.receivers),
        **{name: _CHOICES.get(name, _SIZES) for name in ["tx", "bits", *scheme.options]}}))


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(any_settings())
def test_settings_are_refused_or_make_a_link_that_works(chosen):
    try:
        link = Link(**chosen)
    except ValueError as error:
        assert any(name in str(error) for name in chosen)
        return
    bits = np.random.default_rng(1).integers(0, 2, (2, link.bits))
    h = np.broadcast_to(np.eye(link.tx)[..., None], (2, link.tx, link.tx, 1))
    sent = bits if "genie" in link.receiver or link.receiver == "mfb" else None
    np.testing.assert_array_equal(link.decode(link.encode(bits), h, 1e-4, sent=sent), bits)


@pytest.mark.parametrize("call, name", [
    (lambda: spacetime.Modulator().modulate(Link(), np.array([1, 0, 1])), "payload .* not int64"),
    (lambda: spacetime.Modulator().modulate(Link(), "text"), "payload .* not str"),
    (lambda: spacetime.theory.outage(Link(), 4, 5), "channel must be a Channel, not Link"),
    (lambda: spacetime.theory.analyze(spacetime.Channel()), "link must be a Link"),
    (lambda: spacetime.Simulator(spacetime.Channel(), Link()), "link must be a Link"),
    (lambda: spacetime.Channel().run(np.ones((1, 1, 4)), [1, 2]), "snr must be a real number"),
])
def test_an_argument_of_the_wrong_kind_is_named(call, name):
    with pytest.raises(TypeError, match=name):
        call()
