# SPDX-License-Identifier: GPL-3.0-or-later
"""check tells skew from echoes, on channels whose every path is given."""

import numpy as np
import pytest
from gnuradio.spacetime._formats.streams import Chunk
from gnuradio.spacetime.usrp._sounding import SPS, Sounding

DIRECT, LATE, ECHOING = {0: 1}, {1.5: 1}, {0: 0.8, 2: 1j}  # gains by delay in symbols


def measure(rng, paths):
    """`paths` is [rx][tx]."""
    sounding = Sounding(len(paths[0]), len(paths))
    x = np.fft.fft(np.pad(np.hstack(list(sounding.bursts())), ((0, 0), (500, 500))))
    turns = -2j * np.pi * SPS * np.fft.fftfreq(x.shape[1])
    y = np.fft.ifft([sum(gain * np.exp(turns * delay) * sent for sent, link in zip(x, row)
                         for delay, gain in link.items()) for row in paths])
    y += 0.01 * (rng.normal(size=y.shape) + 1j * rng.normal(size=y.shape))
    for part in np.array_split(y, 20, axis=1):
        sounding.add(Chunk(part.astype(np.complex64)))
    return sounding.links()


@pytest.mark.parametrize("paths, skew, echoes", [
    ([[DIRECT, LATE], [DIRECT, LATE]], 1.5, False),
    ([[DIRECT, DIRECT], [LATE, LATE]], 1.5, False),
    ([[DIRECT, {}], [{}, LATE]], 1.5, False),
    ([[{0: 1, 3: 0.35}, {1.5: 1, 4: 0.35}]] * 2, 1.5, True),
    ([[DIRECT, LATE], [LATE, DIRECT]], None, False),
    ([[DIRECT, ECHOING], [ECHOING, DIRECT]], None, True),
    ([[DIRECT, ECHOING], [DIRECT, ECHOING]], None, True),
    ([[DIRECT, ECHOING]], None, True)], ids=str)
def test_skew_is_a_delay_that_echoes_do_not_explain(rng, paths, skew, echoes):
    links = measure(rng, paths)
    assert links.skew == (skew and pytest.approx(skew, abs=0.05))
    assert (links.echoes > 0.05) == echoes
