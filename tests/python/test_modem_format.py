# SPDX-License-Identifier: GPL-3.0-or-later
"""The bursts are those of docs/air-format.md, and no header can harm the receiver."""

import zlib

import numpy as np
import pytest
from air_models import burst_symbols, header_words, hear, receive, shape, up_to_payload
from gnuradio.spacetime import Demodulator, Link, Modulator, schemes

WSTC = Link("wstc", tx=2, code="23,35", mod="qpsk", delay=4)
TRSTBC = Link("tcm-trstbc", tx=2, code="tcm16", mod="8psk", block=64, depth=4, guard=8)
TEXT = bytes(range(256)) * 3


@pytest.mark.parametrize(
    "link, size, sps",
    [
        (WSTC, 700, 2),
        (TRSTBC, 200, 2),
        (Link("siso"), 0, 3),
        (Link("alamouti", mod="64qam"), 301, 4),
        (Link("wstc", tx=3, code="53,75", mod="16qam", delay=0), 400, 2),
        (Link("tcm-trstbc", tx=4, code="25,27,33,37", mod="qpsk", block=300, guard=20), 1, 2),
        (Link("wstc", tx=8, code="5,7,7,7,5,7,7,7", mod="bpsk"), 50, 2),
    ],
)
def test_bursts_match_the_document_and_are_received(link, size, sps):
    expected = shape(burst_symbols(link, TEXT[:size]), sps)
    modulator = Modulator(sps=sps)
    np.testing.assert_allclose(modulator.modulate(link, TEXT[:size]), expected, atol=1e-5)
    assert modulator.samples(link, size) == expected.shape[1]

    # With no sample after the burst, and no flush.
    y = hear(expected, link.tx, 35, sps)
    (packet,) = Demodulator(tx=link.tx, sps=sps).demodulate(y)
    assert (packet.payload, packet.crc_ok, packet.start) == (TEXT[:size], True, 0)
    assert header_words(Link(**packet.link), size) == header_words(link, size)


@pytest.mark.parametrize("link, crc", [(WSTC, 2117791434), (TRSTBC, 832519997)])
def test_version_1_never_changes(link, crc):
    symbols = burst_symbols(link, TEXT[:100])
    assert zlib.crc32(np.rint(8 * symbols.view(float)).astype(np.int8).tobytes()) == crc


@pytest.mark.parametrize("scheme", [scheme.name for scheme in schemes()])
def test_every_scheme_is_a_payload(scheme):
    link = Link(scheme)
    x = Modulator().modulate(link, TEXT[:300])
    (packet,), _ = receive(hear(x, link.tx), link.tx)
    assert packet.crc_ok and packet.payload == TEXT[:300] and packet.link["scheme"] == scheme
    assert abs(x).max() <= 0.9


def ring_trellis(step):
    """Four states that remember the last input, and a QPSK symbol for each of two antennas."""
    branches = [(state, value) for state in range(4) for value in range(4)]
    return 4, 4, 16, [v for _, v in branches], [4 * (step * s % 4) + v for s, v in branches]


@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "wstc", "code": "133,171", "puncture": "110,101"},
        {"scheme": "tcm-trstbc", "code": "23,35", "mod": "8psk", "labels": "partition"},
        {"scheme": "siso", "code": "1,6,7/7,7,4"},
        {"scheme": "wstc", "tx": 4, "precoder": "ld4x2"},
        {"scheme": "wstc", "tx": 8, "active": 2},
        {"scheme": "wstc", "words": 3},
    ],
    ids=str,
)
def test_further_settings_are_announced(settings):
    link = Link(**settings)
    x = Modulator().modulate(link, TEXT)
    (packet,), _ = receive(hear(x, link.tx), link.tx)
    assert packet.crc_ok and settings.items() <= packet.link.items()
    assert abs(x).max() <= 0.9


@pytest.mark.parametrize(
    "scheme, name, table, other",
    [
        ("sttc", "trellis", ring_trellis(1), ring_trellis(3)),
        ("wstc", "dispersion", np.eye(2).reshape(2, 2, 1), np.array([[[1], [1]], [[1], [-1]]])),
    ],
    ids=["trellis", "dispersion"],
)
def test_users_tables_must_be_the_same_at_both_ends(scheme, name, table, other):
    links = [Link(scheme, tx=2, mod="qpsk", **{name: table}), WSTC]
    y = hear(np.hstack([Modulator().modulate(link, b"own") for link in links]), 2)
    for held, arrive in ((table, 2), (other, 1), (None, 1)):
        _, counts = receive(y, 2, **{name: held})
        assert (counts["packets_ok"], counts["unsupported"]) == (arrive, 2 - arrive)


def test_overhead_of_a_1500_byte_burst():
    modulator = Modulator()
    assert 1 - 1500 * 8 / modulator.samples(WSTC, 1500) < 0.15  # one bit per sample is all payload
    assert 0.1 < modulator.overhead(WSTC, 1500) < 0.13


@pytest.mark.parametrize("fill", [0x00, 0xFF])
@pytest.mark.parametrize("link", [WSTC, Link("tcm-trstbc", tx=4, code="none", mod="64qam")])
def test_constant_payloads_look_like_any_other(link, fill):
    x = Modulator().modulate(link, bytes([fill]) * 6000)
    assert abs(x).max() < 0.75
    assert np.sqrt((abs(x) ** 2).mean()) == pytest.approx(0.25, rel=0.07)
    spectrum = (abs(np.fft.fft(x[:, : x.shape[1] // 64 * 64].reshape(-1, 64))) ** 2).mean(0)
    assert spectrum[:8].max() < 1.3 * spectrum[:8].min()


@pytest.mark.parametrize(
    "link, size, cause",
    [
        (WSTC, 65536, "limit of 65535"),
        (Link("wstc", tx=9), 1, "tx=9"),
        (Link("wstc", delay=256), 1, "delay=256"),
        (Link("sttc", tx=5, mod="8psk"), 1, "163840 branches"),
        (Link("tcm-trstbc", block=4000, depth=8), 1, "block x depth"),
        (Link("tcm-trstbc", block=1, depth=64, guard=255), 9000, "shorter packets"),
    ],
)
def test_what_the_format_cannot_carry_is_refused(link, size, cause):
    with pytest.raises(ValueError, match=cause):
        Modulator().modulate(link, bytes(size))


def test_bad_settings_and_samples_are_refused():
    for settings in ({"sps": 1}, {"sps": 17}, {"tx": 9}, {"rx": 0}):
        with pytest.raises(ValueError, match="{}={}".format(*settings, *settings.values())):
            Demodulator(**settings)
    with pytest.raises(ValueError, match=r"\(2, count\)"):
        Demodulator().demodulate(np.zeros((3, 10)))
    with pytest.raises(TypeError, match="numbers"):
        Demodulator().demodulate([["a"], ["b"]])
    with pytest.raises(TypeError):
        Modulator().modulate(WSTC, "text")


def after_header(words):
    """A burst that ends after its header, then a good one."""
    x = np.hstack([shape(up_to_payload(2, words)), Modulator().modulate(WSTC, b"next")])
    packets, counts = receive(hear(x, 2), 2)
    assert [packet.payload for packet in packets if packet.crc_ok] == [b"next"]
    return counts


@pytest.mark.parametrize(
    "words",
    [
        [0x2102, 10, 0x1001, 0x3013, 0x301D, 0x4004],  # version 2
        [0x1002, 10, 0x1001, 0x3013, 0x301D, 0x4004],  # no blocks
        [0x11FF, 10, 0x1001, 0x3013, 0x301D, 0x4004],  # an unknown scheme
        [0x1102, 10, 0x1FFF, 0x3013, 0x301D, 0x4004],  # an unknown constellation
        [0x1102, 10, 0x1001, 0x3FFF, 0x3FFD, 0x4004],  # 2048 states
        [0x1102, 10, 0x1001, 0x3013, 0x301D, 0x4FFF],  # a delay of 4095
        [0x1102, 10, 0x1001, 0x3013, 0x301D],  # no delay
        [0x1102, 10, 0x1001, 0x3013, 0x301D, 0x4004, 0xC001],  # an unknown tag
        [0x1102, 10, 0x1001, 0x3013, 0x301D, 0x4004, 0xF03F],  # a text past the end
        [0x1103, 65535, 0x1002, 0x2003, 0x5FFF, 0x6FFE, 0x7008],  # 16 million symbols a frame
        [0x1103, 65535, 0x1002, 0x2003, 0x5001, 0x6040, 0x70FF],  # hours of guards
        [0x1109, 10, 0x1007, 0x3171],  # 2^20 branches for each channel use
    ],
)
def test_absurd_headers_are_counted_and_passed_over(words):
    assert after_header(words)["unsupported"] == 1


def test_a_long_announcement_hides_nothing():
    counts = after_header(header_words(WSTC, 65535))
    assert (counts["broken"], counts["packets_bad"], counts["retries"]) == (1, 0, 0)


def test_a_header_without_its_payload_is_not_decoded():
    x = np.pad(shape(up_to_payload(2, header_words(WSTC, 100))), ((0, 0), (0, 3000)))
    packets, counts = receive(hear(x, 2), 2)
    assert not packets and counts["broken"] == 1


def test_mutated_headers_never_cost_the_next_packet():
    rng = np.random.default_rng(5)
    for trial in range(60):
        words = np.pad(header_words([WSTC, TRSTBC][trial % 2], 20), (0, 2))[:8]
        words[rng.integers(8, size=2)] ^= 1 << rng.integers(16, size=2)
        after_header(words)


def test_a_link_is_built_only_when_its_payload_has_come():
    """Building is what finds this code catastrophic."""
    words = header_words(WSTC, 100)
    words[3:5] = 0x3000 | 0o21, 0x3000 | 0o36
    assert [after_header(words)[count] for count in ("broken", "unsupported")] == [1, 0]

    symbols = burst_symbols(WSTC, TEXT[:100])
    head = up_to_payload(2, words)
    symbols[:, :head.shape[1]] = head
    packets, counts = receive(hear(shape(np.hstack([symbols, burst_symbols(WSTC, b"next")])), 2), 2)
    assert [packet.payload for packet in packets] == [b"next"]
    assert (counts["broken"], counts["unsupported"]) == (0, 1)


def test_links_are_kept_apart_however_many_take_turns():
    links = [Link("wstc", tx=2, delay=delay) for delay in range(20)]
    modulator = Modulator()
    sent = [(link, TEXT[:size]) for size in (5, 5, 9) for link in links + links[-2:]]
    packets, _ = receive(hear(np.hstack([modulator.modulate(*one) for one in sent]), 2, 40), 2)
    assert [(packet.link["delay"], packet.payload) for packet in packets] == [
        (link.delay, payload) for link, payload in sent]
