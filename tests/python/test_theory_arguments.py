# SPDX-License-Identifier: GPL-3.0-or-later
"""Any argument of theory, a channel or the simulator works or is refused, and long jobs end."""

import signal

import numpy as np
import pytest
from gnuradio.spacetime import Channel, Link, Simulator, theory

ODD = [0, -1, 1, 3, 0.5, 200, 1e-300, 1e300, np.nan, np.inf, -np.inf, 2**31, -2**31, 2**64,
       np.uint64(2), "", None, [], [1, np.nan]]
STILL, FAST = Channel("awgn", tx=2, rx=2), Channel("fast", tx=2)
CALLS = [
    (theory.outage, dict(channel=STILL, rate=1, snr=5, mod=None, approximation=None, effort=1)),
    (theory.capacity, dict(channel=STILL, snr=5, effort=1)),
    (theory.union_bound, dict(link=Link(), channel=STILL, snr=5, filter="mfb", effort=1)),
    (theory.event_bounds, dict(link=Link("sttc"), channel=FAST, snr=5, length=2, effort=1)),
    (theory.evolve, dict(link=Link("tstc"), channel=STILL, snr=5, iterations=1, weights=2)),
    (theory.analyze, dict(link=Link("siso", code="none"), effort=1)),
    (theory.design, dict(link=Link("alamouti"), outputs=2, states=2, effort=1)),
    (Simulator(Link(bits=8), FAST, threads=1).run, dict(snr=-20, frames=5, errors=2)),
]


def numbers_in(result):
    if isinstance(result, dict):
        result = list(result.values())
    if isinstance(result, (tuple, list)):
        return [number for part in result for number in numbers_in(part)]
    return [] if result is None or isinstance(result, str) else list(np.ravel(result))


@pytest.mark.parametrize("function, usual", CALLS, ids=[call[0].__name__ for call in CALLS])
def test_any_value_works_or_is_refused(function, usual):
    function(**usual)
    for name in usual.keys() - {"link", "channel"}:
        for value in ODD:
            try:
                result = function(**{**usual, name: value})
            except (ValueError, TypeError) as error:
                assert name in str(error), (name, value)
            else:
                assert not np.isnan(numbers_in(result)).any(), (name, value)


AIR = dict(rx=[1, 3], taps=[2], rice=[1e-300, 1e6], doppler=[1e-9, 0.5], tx_corr=[-1, 1],
           skew=[0.5], dead_tx=[0], dead_rx=[0], level=[1e-9, 1e9], seed=[2**64 - 1])
SENDER = dict(code=["none", "1,1", "13,15,17", "tcm4"], mod=["bpsk", "8psk"], tx=[1, 3],
              bits=[1, 10**5], delay=[0, 4096], active=[1], puncture=["11,10"])


def drawn(rng, make, choices, **settings):
    """Keeps those of three random settings that are accepted."""
    made = make(**settings)
    for name in rng.choice(sorted(choices), 3, replace=False):
        more = {**settings, name: choices[name][rng.integers(len(choices[name]))]}
        try:
            made, settings = make(**more), more
        except ValueError:
            pass
    return made


@pytest.mark.parametrize("scheme", ["wstc", "tcm-trstbc", "sttc", "pi-nstc"])
def test_any_link_and_channel_give_probabilities_or_a_refusal(rng, scheme):
    curves = []
    for gain in (None, None, "fast", 0, 1e-40, 1e18):
        link = drawn(rng, Link, SENDER, scheme=scheme)
        model = gain if gain in (None, "fast") else gain * rng.uniform(-1, 1, (2, link.tx))
        channel = drawn(rng, Channel, AIR, channel=model, tx=link.tx)
        try:
            curves += theory.bounds(link, channel, [-100, 10, 200], effort=0.01).values()
        except ValueError as error:
            assert "effort=0.01" in str(error)
    assert len(curves) > 3
    for curve in curves:
        assert ((curve.values >= 0) & (curve.values <= 1)).all(), curve
        assert (curve.standard_errors >= 0).all(), curve


def test_a_gain_near_the_end_of_floats_is_refused():
    with pytest.raises(ValueError, match="limit is 1e.18"):
        Channel([[3e38, 3e38]], skew=0.5)


def test_one_stored_matrix_does_not_escape_the_budget():
    with pytest.raises(ValueError, match="effort=0.01"):
        theory.capacity(Channel(np.ones((32, 32, 16))), np.zeros(10**5), effort=0.01)


@pytest.mark.parametrize("job", [
    lambda: theory.outage(Channel(tx=4, rx=4), 4, 5, mod="qpsk", effort=10),
    lambda: Channel(tx=32, rx=32, taps=256).run(np.ones((100, 32, 256)), 5),
], ids=["outage", "run"])
def test_a_signal_ends_the_work(job):
    """A call that looked for signals only on its return would see them all as one."""
    seen = []

    def interrupt(number, _):
        seen.append(number)
        if len(seen) == 4:
            raise TimeoutError

    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
        with pytest.raises(TimeoutError):
            job()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
