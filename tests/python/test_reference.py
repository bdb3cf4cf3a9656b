# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates against closed forms and against an independent double-precision simulator."""

import json
import math

import numpy as np
import pytest
from gnuradio.spacetime import Link
from link_models import random_bits, transmit

WSTC = "--scheme wstc --bits 128 --channel rayleigh "
TRSTBC = "--scheme tcm-trstbc --block 64 --channel rayleigh "
QPSK_4X4 = WSTC + "--tx 4 --rx 4 --code 23,35 --mod qpsk --delay 2 "
PSK_2X1 = TRSTBC + "--tx 2 --rx 1 --mod 8psk --depth 4 --taps 4 "
LAYERED = "--tx 4 --rx 4 --mod qpsk --bits 128 --channel rayleigh "
UNCODED = "--tx 2 --rx 1 --mod qpsk --code none --channel rayleigh --taps 3 "

POINTS = [  # flags, SNR in dB, and the independent simulator's frames and frame errors
    (QPSK_4X4 + "--receiver mmse-psp", 5, 15867, 2000),
    (QPSK_4X4 + "--receiver wmf-psp", 7, 28166, 2000),
    (QPSK_4X4 + "--receiver genie", 5, 19804, 2000),
    (WSTC + "--tx 4 --rx 4 --code 5,7,7,7 --mod bpsk --delay 1", -1, 14362, 2000),
    (WSTC + "--tx 4 --rx 4 --code 5,7,7,7 --mod bpsk --delay 0 --receiver ml", 0, 28117, 2000),
    (WSTC + "--tx 2 --rx 2 --code 133,171 --mod qpsk --delay 4", 6, 12115, 1200),
    (WSTC + "--tx 4 --rx 2 --code 23,35 --mod qpsk --delay 2", 12, 25776, 2000),
    (WSTC + "--tx 8 --rx 8 --code 23,35 --mod qpsk --delay 10", 4, 14635, 1200),
    (PSK_2X1 + "--code tcm4 --receiver mmse-psp", 11, 17364, 1500),
    (PSK_2X1 + "--code tcm4 --receiver genie", 11, 19318, 1500),
    (PSK_2X1 + "--code tcm4 --receiver mfb", 10, 15045, 1500),
    (PSK_2X1 + "--code tcm64", 10, 12543, 1000),
    (TRSTBC + "--tx 2 --rx 2 --mod 8psk --depth 4 --taps 4 --code tcm4", 7, 21412, 1500),
    (TRSTBC + "--tx 4 --rx 1 --mod 8psk --depth 6 --taps 4 --code tcm4", 9, 23767, 1500),
    (TRSTBC + "--tx 2 --rx 1 --mod 16qam --depth 4 --taps 4 --code tcm8", 14, 10683, 1500),
    (TRSTBC + "--tx 2 --rx 1 --mod 32cross --depth 4 --taps 4 --code tcm4", 18, 13410, 1500),
    (LAYERED + "--scheme vblast --code 23,35", 6, 16432, 2000),
    (LAYERED + "--scheme wstc --code 23,35 --delay 0 --receiver hard-sic", 12, 20022, 2000),
    (LAYERED + "--scheme tstc --code 5,7 --iterations 1", 9, 28088, 2000),
    (LAYERED + "--scheme tstc --code 5,7 --receiver mfb", 4, 12707, 2000),
    (LAYERED + "--scheme pi-nstc --code 5,7 --iterations 4", 5, 13907, 2000),
    (UNCODED + "--scheme zp-only --block 14 --receiver zf", 13, 53230, 4000),
    (UNCODED + "--scheme zp-only --block 14 --receiver mmse-dfe", 11, 33291, 4000),
    (UNCODED + "--scheme zp-only --block 14 --receiver ml", 11, 46460, 4000),
    (UNCODED + "--scheme cp-only --block 16 --receiver mmse", 13, 53024, 4000),
    ("--scheme sttc --tx 2 --rx 2 --mod qpsk --bits 258 --channel rayleigh", 10, 7000, 413),
    ("--scheme sttc --tx 3 --rx 1 --mod qpsk --bits 256 --channel fast", 13, 10000, 408),
]


@pytest.mark.parametrize("flags, snr, frames, errors", POINTS)
def test_word_error_rate_is_the_reference(command, flags, snr, frames, errors):
    outcome = command("sim", "--json", *flags.split(), snr=snr, frames=frames, errors=0, seed=1)
    point = json.loads(outcome.out)["points"][0]
    assert point["frames"] == frames
    assert abs(point["frame_errors"] - errors) < 3.5 * math.sqrt(2 * errors * (1 - errors / frames))


def combining_ber(branches, snr_per_bit):
    """Maximal-ratio combining of equal Rayleigh branches, each with this mean SNR per bit."""
    p = (1 - math.sqrt(snr_per_bit / (1 + snr_per_bit))) / 2
    return p ** branches * sum(
        math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


@pytest.mark.parametrize("scheme, tx, rx, snr", [
    ("siso", 1, 1, 10), ("siso", 1, 3, 2), ("alamouti", 2, 1, 10), ("alamouti", 2, 2, 3)])
def test_uncoded_qpsk_meets_the_closed_form(rng, scheme, tx, rx, snr):
    link = Link(scheme, rx=rx, code="none", mod="qpsk", bits=4)
    frames = transmit(rng, link, snr, 100_000)
    errors = (link.decode(*frames.received) != frames.bits).mean(axis=1)
    expected = combining_ber(tx * rx, 10 ** (snr / 10) / (2 * tx))
    assert errors.mean() == pytest.approx(expected, abs=4 * errors.std() / math.sqrt(len(errors)))


def test_alamouti_sends_his_matrix(rng):
    link = Link("alamouti", code="none", mod="16qam", bits=8)
    bits = random_bits(rng, link, 20)
    a, b = Link("siso", code="none", mod="16qam", bits=8).encode(bits)[:, 0].T
    expected = np.moveaxis([[a, -b.conj()], [b, a.conj()]], -1, 0) / np.sqrt(2)
    np.testing.assert_allclose(link.encode(bits), expected, atol=1e-6)


def test_whitened_matched_filter_leaves_each_layer_one_branch_fewer(rng):
    link = Link("wstc", tx=4, rx=4, bits=4)
    frames = transmit(rng, link, -2, 20_000)
    sinr = link.decode_in_detail(*frames.received, "wmf-psp").sinr
    np.testing.assert_allclose(sinr.mean(axis=0), np.array([4, 3, 2, 1]) * 10 ** -0.2 / 4, 0.03)
