# SPDX-License-Identifier: GPL-3.0-or-later
"""Links that change under the encoders, the formatters and the decoder."""

import numpy as np
import pytest
from gnuradio import spacetime
from gnuradio.spacetime import Link

from flowgraphs import Frames, chain, frame_source, random_payloads, run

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


@pytest.mark.parametrize("make, link, cause", [
    (spacetime.encoder, Link("wstc", tx=3), "must keep tx=2"),
    (spacetime.decoder, Link("wstc", tx=2, rx=3), "must keep tx=2 and rx=2"),
    (spacetime.decoder, Link("wstc", tx=2, receiver="genie"), "needs the sent bits"),
    (spacetime.wstc_formatter, Link("alamouti", rx=2), "scheme=alamouti")])
def test_a_link_that_does_not_fit_is_refused(make, link, cause):
    with pytest.raises(ValueError, match=cause):
        make(SHORT).set_link(link)
