# SPDX-License-Identifier: GPL-3.0-or-later
"""The NumPy interface of spacetime.Link."""

import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import spacetime
from gnuradio.spacetime import Link
from link_models import random_bits, transmit, wrong_frames

RECEIVERS = [(scheme.name, name) for scheme in spacetime.schemes() for name in scheme.receivers]


@pytest.fixture(params=[scheme.name for scheme in spacetime.schemes()])
def link(request):
    return Link(request.param)


def test_settings_make_the_same_link(rng, link):
    twin = Link(**link.settings)
    bits = random_bits(rng, link, 2)
    assert twin.settings == link.settings
    np.testing.assert_array_equal(twin.encode(bits), link.encode(bits))


@pytest.mark.parametrize("frames", [0, 1, 3])
def test_shapes_and_types(rng, link, frames):
    x = link.encode(random_bits(rng, link, frames))
    assert (x.shape, x.dtype) == ((frames, link.tx, link.uses), np.complex64)
    y, h = np.ones((frames, link.rx, link.uses)), np.ones((frames, link.rx, link.tx, 1))
    bits = link.decode(y, h, 0.1)
    assert (bits.shape, bits.dtype) == ((frames, link.bits), np.uint8)


@pytest.mark.parametrize("scheme, receiver", RECEIVERS)
def test_every_receiver_decodes_a_clear_channel(rng, scheme, receiver):
    small = dict(tx=2, code="5,7", delay=1) if (scheme, receiver) == ("wstc", "ml") else {}
    link = Link(scheme, receiver=receiver, **small)
    frames = transmit(rng, link, 60, 5)
    sent = frames.bits if "genie" in receiver or receiver == "mfb" else None
    np.testing.assert_array_equal(link.decode(*frames.received, sent=sent), frames.bits)


def test_a_frame_decodes_alike_alone_and_in_company(rng, link):
    frames = transmit(rng, link, 3, 35)
    together = link.decode(*frames.received)
    alone = [link.decode(y[None], h[None], frames.noise_var)[0] for y, h in zip(frames.y, frames.h)]
    assert wrong_frames(together, frames.bits).any()
    np.testing.assert_array_equal(alone, together)


def test_a_varying_channel_that_stands_still_changes_nothing(rng):
    link = Link("wstc", tx=3, rx=3, bits=100)
    frames = transmit(rng, link, 3, 40)
    still = np.repeat(frames.h[:, None], link.uses, axis=1)
    decided = link.decode(frames.y, still, frames.noise_var)
    assert wrong_frames(decided, link.decode(*frames.received)).sum() <= 2


def test_arrays_may_have_any_layout_and_are_left_alone(rng):
    link = Link("wstc", tx=2, rx=3, bits=50)
    frames = transmit(rng, link, 30, 6)
    y, h = frames.y.astype(np.complex64), frames.h.astype(np.complex64)
    for change in (np.asfortranarray, np.ndarray.tolist, lambda a: a.astype(">c16"),
                   lambda a: np.repeat(a, 2, axis=0)[::2], lambda a: a):
        np.testing.assert_array_equal(link.decode(change(y), change(h), 1e-3), frames.bits)
    np.testing.assert_array_equal(y, frames.y.astype(np.complex64))
    np.testing.assert_array_equal(h, frames.h)
    for bits in (frames.bits.astype(bool), frames.bits.tolist(), np.asfortranarray(frames.bits)):
        np.testing.assert_array_equal(link.encode(bits), link.encode(frames.bits))


def test_threads_may_share_a_link(rng):
    link = Link("wstc", tx=4, rx=4, bits=500)
    jobs = [transmit(rng, link, 5, 30) for _ in range(4)] * 8
    expected = [link.decode(*job.received) for job in jobs]
    with ThreadPoolExecutor(4) as pool:
        decided = list(pool.map(lambda job: link.decode(*job.received), jobs))
    np.testing.assert_array_equal(decided, expected)


@pytest.mark.parametrize("call", ["_encode", "decode"])  # in encode, NumPy's checks release it too
def test_calls_release_the_interpreter(rng, call):
    """With forced switches off, the other thread can only run while a call lets go of the GIL."""
    link = Link("wstc", tx=2, rx=2, bits=2000)
    frames = transmit(rng, link, 10, 20)
    y, h = frames.y.astype(np.complex64), frames.h.astype(np.complex64)
    arguments = [frames.bits] if call == "_encode" else [y, h, 0.1]
    gate, ran = threading.Lock(), []
    gate.acquire()
    other = threading.Thread(target=lambda: ran.append(gate.acquire()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        gate.release()
        assert any(getattr(link, call)(*arguments) is not None and ran for _ in range(2000))
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_links_and_channels_cross_processes_by_pickle(rng):
    link = spacetime.Link("wstc", tx=2, code="5,7", bits=32, receiver="list-psp", survivors=2)
    bits = rng.integers(0, 2, (3, 32))
    for channel in spacetime.Channel(tx=2, rx=3, seed=4, rice=2), spacetime.Channel(np.eye(2)):
        link_again, channel_again = pickle.loads(pickle.dumps((link, channel)))
        assert link_again.settings == link.settings
        np.testing.assert_array_equal(channel_again.run(link_again.encode(bits), 5)[0],
                                      channel.run(link.encode(bits), 5)[0])


@pytest.mark.parametrize("hold, stretches, cause", [
    (0, [1], "hold=0"), (8, [], "hold=8"), (8, [1], "hold=8"), (None, [2], "h has shape")])
def test_a_held_channel_needs_a_response_for_each_stretch(hold, stretches, cause):
    link = Link("wstc", tx=2)
    with pytest.raises(ValueError, match=cause):
        link.decode(np.ones((1, 2, link.uses)), np.ones((1, *stretches, 2, 2, 1)), 1, hold=hold)
