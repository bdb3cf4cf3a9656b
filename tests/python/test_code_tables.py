# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate-k/n and punctured codes, and users' trellises, against polynomials and gr-trellis."""

import numpy as np
import pytest
from code_models import all_words, convolve, to_numbers
from gnuradio import trellis
from gnuradio.spacetime import Link
from link_models import assert_finds_the_nearest_word, random_bits, transmit

# Delay diversity on QPSK: antenna 0 sends the input before, and antenna 1 the present one.
DELAY_FSM = "4 4 16\n\n" + "0 1 2 3\n" * 4 + "\n" + "".join(
    " ".join(str(4 * state + given) for given in range(4)) + "\n" for state in range(4))


def code_bits(bits, **settings):
    link = Link("siso", mod="bpsk", bits=bits.shape[1], **settings)
    return (link.encode(bits)[:, 0].real < 0).astype(int)


@pytest.mark.parametrize("code, rows, distance", [
    ("wyner-ash", [[[1, 0]] * 4, [[1, 1], [1, 0], [0, 0], [0, 0]],
                   [[0, 0], [1, 1], [1, 0], [0, 0]]], 3),
    ("rate2/3", [[[0, 0, 1], [1, 1, 0], [1, 1, 1]], [[1, 1, 1], [1, 1, 1], [1, 0, 0]]], 5),
])
def test_named_codes_are_their_generator_matrices(code, rows, distance):
    words = all_words(12)
    coded = code_bits(words, code=code)
    for word, sent in zip(words[::97], coded[::97]):
        streams = word.reshape(-1, len(rows)).T
        outputs = sum(np.array([np.convolve(stream, taps) for taps in row])
                      for stream, row in zip(streams, rows))
        np.testing.assert_array_equal(sent, outputs.T.ravel() % 2)
    assert coded[1:].sum(axis=1).min() == distance


@pytest.mark.parametrize("puncture, rate", [("11,10", 2 / 3), ("110,101", 3 / 4)])
def test_puncturing_drops_the_bits_marked_zero(rng, puncture, rate):
    bits = rng.integers(0, 2, (4, 47))
    whole = convolve("133,171", bits)
    pattern = np.array([list(row) for row in puncture.split(",")]).T.ravel() == "1"
    np.testing.assert_array_equal(code_bits(bits, code="133,171", puncture=puncture),
                                  whole[:, np.resize(pattern, whole.shape[1])])
    assert Link("siso", code="133,171", puncture=puncture).nominal_rate == pytest.approx(2 * rate)


@pytest.mark.parametrize("settings, snr", [
    (dict(code="rate2/3", mod="8psk"), 6), (dict(code="wyner-ash", mod="64qam"), 14),
    (dict(code="23,35", puncture="110,101", mod="16qam"), 9)])
def test_the_search_is_exact_on_these_codes(rng, settings, snr):
    link = Link("siso", bits=11, **settings)
    assert_finds_the_nearest_word(link, transmit(rng, link, snr, 48), "ml")


def test_bcjr_takes_a_punctured_bit_as_unknown(rng):
    link = Link("pi-nstc", tx=1, code="23,35", puncture="110,101", mod="bpsk", bits=10)
    frames = transmit(rng, link, 0, 40)
    words = all_words(10)
    x = link.encode(words)
    for y, h, decided in zip(frames.y, frames.h, link.decode(*frames.received)):
        chances = np.exp(-(abs(y - h[..., 0] @ x) ** 2).sum(axis=(1, 2)) / frames.noise_var)
        ones = chances @ words / chances.sum()
        assert (decided == (ones > 0.5))[abs(ones - 0.5) > 1e-3].all()


def test_codes_are_spelled_in_one_way():
    link = Link(code="[1 6 7; 7 7 4]", puncture="11; 11; 11", labels="Gray")
    assert (link.code, link.puncture, link.labels) == ("1,6,7/7,7,4", "11,11,11", "gray")


@pytest.mark.parametrize("settings, cause", [
    (dict(code="23,,35"), "not octal"), (dict(code="23/35"), "more inputs"),
    (dict(code="1,6,7/7,7"), "rows of 3 and of 2"), (dict(code="3,3,0/0,3,3"), "catastrophic"),
    (dict(code="1,1,1/1,1,1"), "catastrophic"), (dict(code="77,1,1/1,77,1"), "over 256 states"),
    (dict(puncture="11"), "a row for each"), (dict(puncture="11,1"), "a row for each"),
    (dict(puncture="10,10"), "column 2"), (dict(code="5,7", puncture="1,0"), "catastrophic"),
    (dict(code="tcm4", puncture="1,1"), "only to convolutional"), (dict(labels="x"), "partition"),
])
def test_bad_codes_name_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        Link(**settings)


@pytest.mark.parametrize("encoding, newline", [("ascii", "\n"), ("utf-16", "\r\n"),
                                               ("utf-8-sig", "\r")])
def test_an_fsm_file_is_a_space_time_code(rng, tmp_path, encoding, newline):
    path = tmp_path / "delay.fsm"
    path.write_bytes((DELAY_FSM + "\nAny 2 words.").replace("\n", newline).encode(encoding))
    link = Link("sttc", trellis=path, bits=20)
    bits = random_bits(rng, link, 1)
    inputs = to_numbers(bits, 2)[0]
    np.testing.assert_allclose(link.encode(bits)[0] * np.sqrt(2),
                               1j ** np.array([[0, *inputs], [*inputs, 0]]), atol=1e-6)


def test_a_recursive_fsm_is_encoded_as_gr_trellis_does_and_ends_in_state_0(rng):
    machine = trellis.fsm(2, 4, 4, [0, 2, 2, 0, 3, 1, 1, 3], [0, 3, 0, 3, 1, 2, 1, 2])
    link = Link("sttc", trellis=machine, mod="bpsk", bits=10)
    assert (link.tx, link.uses) == (2, 12)
    bits = random_bits(rng, link, 8)
    for given, x in zip(bits, Link(**link.settings).encode(bits)):
        state, outputs = 0, [2, 1] @ (x.real < 0)
        for step, output in enumerate(outputs):
            branch = 2 * state + (given[step] if step < 10 else output >> 1)
            assert machine.OS()[branch] == output
            state = machine.NS()[branch]
        assert state == 0
    assert_finds_the_nearest_word(link, transmit(rng, link, -4, 48), "ml")


def test_an_fsm_that_cannot_end_has_no_tail(rng):
    link = Link("wstc", trellis=(2, 2, 4, [1, 1, 0, 0], [0, 2, 1, 3]), delay=1, words=2, bits=10)
    assert link.symbols == 10
    assert_finds_the_nearest_word(link, transmit(rng, link, 0, 48), "ml")


@pytest.mark.parametrize("text, cause", [
    ("", "ends after 0"), ("A title\n" + DELAY_FSM, "line 1 has 'A'"),
    (DELAY_FSM[:-4], "ends after 15 of the 16 outputs"), ("3 1 4 0 0 0 0 1 2", "3 inputs"),
    ("2 1 8 0 0 0 7", "not a power of the 4 points"), ("2 1 4 0 1 0 1", "next state 1"),
    ("2 1 4 0 0 0 4", "output 4"), ("2 0 4", "at least 1"), ("2 1 4 0 -1 0 1", "'-1'"),
])
def test_bad_fsm_files_name_their_cause(tmp_path, text, cause):
    (tmp_path / "bad.fsm").write_text(text)
    with pytest.raises(ValueError, match=cause):
        Link("sttc", trellis=tmp_path / "bad.fsm")
