# SPDX-License-Identifier: GPL-3.0-or-later
"""Links that change under the encoders, the formatters and the decoder."""

import itertools

import numpy as np
import pmt
import pytest
from gnuradio import blocks, spacetime
from gnuradio.spacetime import Link

from flowgraphs import Frames, chain, frame_source, random_payloads, run, wait_for

SHORT, LONG = (Link("wstc", tx=2, bits=128, delay=delay) for delay in (1, 5))


def encoded(link, payload):
    return link.encode([np.unpackbits(np.frombuffer(payload, np.uint8))])[0]


@pytest.mark.parametrize("makers", [
    [spacetime.encoder], [spacetime.trellis_encoder, spacetime.wstc_formatter]], ids=len)
def test_the_sender_uses_its_newest_link(makers):
    other = Link("wstc", tx=2, bits=128, delay=3, code="5,7", mod="bpsk")
    stages, sink = [make(SHORT) for make in makers], Frames(np.complex64, 2)
    for stage in stages:
        stage.set_link(other)
    payload, = random_payloads([16])
    run(chain(frame_source([payload]), *stages, sink))
    np.testing.assert_allclose([sink.frames(0)[0], sink.frames(1)[0]], encoded(other, payload))


def test_the_decoder_still_takes_the_frames_that_were_under_way():
    payloads = random_payloads([16] * 5)
    unknown = Link("wstc", tx=2, bits=128, delay=2)
    frames = list(map(encoded, [SHORT, LONG, unknown, SHORT, LONG], payloads))
    air = spacetime.mimo_channel(spacetime.Channel("awgn", tx=2, rx=2), 30)
    decoder, sink = spacetime.decoder(SHORT), Frames(np.uint8)
    decoder.set_link(LONG)
    top = chain(air, decoder, sink)
    for antenna in range(2):
        top.connect(frame_source([x[antenna] for x in frames], np.complex64), (air, antenna))
    run(top)
    assert sink.as_bytes() == payloads[:2] + payloads[3:] and decoder.dropped_frames() == 1


@pytest.mark.parametrize("makers", [
    [spacetime.encoder], [spacetime.trellis_encoder, spacetime.wstc_formatter],
    [spacetime.modulator]], ids=["encoder", "formatter", "modem"])
def test_every_setter_may_be_called_while_frames_flow(makers):
    """Each link and channel is new, so that a block is its last owner."""
    modem = makers == [spacetime.modulator]
    make_channel = spacetime.burst_channel if modem else spacetime.Channel
    senders = [make(SHORT) for make in makers]
    air = spacetime.mimo_channel(make_channel("awgn", tx=2, rx=2), 30)
    receiver = spacetime.demodulator() if modem else spacetime.decoder(SHORT)
    sink = Frames(np.uint8)
    payload, = random_payloads([16])
    source = blocks.vector_source_b(list(payload), repeat=True)
    top = chain(source, blocks.throttle(1, 2e4), spacetime.byte_framer(16), *senders, air,
                receiver, sink)
    turns = itertools.count()

    def change():
        turn = next(turns)
        for block in senders if modem else [receiver, *senders]:
            block.set_link(Link("wstc", tx=2, bits=128, delay=1 + turn % 3))
        if modem:
            senders[0]._post(pmt.intern("mod"), pmt.intern("qpsk"))
        air.set_snr(30 + turn % 10)
        air.set_channel(make_channel("awgn", tx=2, rx=2, seed=turn))
        assert not any(block.dropped_frames() for block in [*senders, air, receiver])
        return turn >= 40 and sink.sinks[0].nitems_read(0) > 1000

    top.start(256)
    try:
        wait_for(change)
    finally:
        top.stop()
        top.wait()
    received = bytes(sink.sinks[0].data())
    assert received and received == (payload * len(received))[:len(received)]


@pytest.mark.parametrize("make, link, cause", [
    (spacetime.encoder, Link("wstc", tx=3), "must keep tx=2"),
    (spacetime.decoder, Link("wstc", tx=2, rx=3), "must keep tx=2 and rx=2"),
    (spacetime.decoder, Link("wstc", tx=2, receiver="genie"), "needs the sent bits"),
    (spacetime.wstc_formatter, Link("alamouti", rx=2), "scheme=alamouti")])
def test_a_link_that_does_not_fit_is_refused(make, link, cause):
    with pytest.raises(ValueError, match=cause):
        make(SHORT).set_link(link)
