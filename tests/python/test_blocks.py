# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame blocks in flowgraphs, against the NumPy API and GNU Radio's own encoder."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, gr, spacetime, trellis

from flowgraphs import Frames, chain, frame_source, random_payloads, run, tag, wait_for

WSTC = dict(scheme="wstc", tx=3, rx=4, code="23,35", mod="qpsk", delay=2, bits=256)
TRSTBC = dict(scheme="tcm-trstbc", tx=2, rx=2, code="tcm8", mod="8psk", block=16, depth=4, guard=2)


def formatter(link):
    return (spacetime.wstc_formatter if link.scheme == "wstc" else spacetime.trstbc_encoder)(link)


def emulator(link, snr=40, **settings):
    channel = spacetime.Channel(tx=link.tx, rx=link.rx, sps=link.sps, **settings)
    return spacetime.mimo_channel(channel, snr)


def loopback(link, **settings):
    return [spacetime.trellis_encoder(link), formatter(link), emulator(link, **settings),
            spacetime.decoder(link)]


def channel_state(h, noise_var):
    return pmt.to_pmt({"h": h.ravel(), "shape": h.shape, "noise_var": noise_var})


@pytest.mark.parametrize("most_items", [7, 100_000])
@pytest.mark.parametrize("settings, taps", [
    (WSTC, 1), (TRSTBC, 3), ({**TRSTBC, "sps": 2, "guard": 16}, 2), ({**WSTC, "bits": 40_000}, 1)])
def test_every_payload_arrives_however_the_stream_is_cut(settings, taps, most_items):
    link = spacetime.Link(**settings)
    payloads = random_payloads([link.bits // 8, 1, link.bits // 8 - 1, link.bits // 8])
    received = Frames(np.uint8)
    run(chain(frame_source(payloads), *loopback(link, taps=taps), received), most_items)
    assert received.as_bytes() == payloads


@pytest.mark.parametrize("size", [0, 1, 31, 32, 33, 100_001])
def test_a_stream_of_any_length_arrives_whole(size):
    link = spacetime.Link(**WSTC)
    data, = random_payloads([size])
    received = Frames(np.uint8)
    source = blocks.vector_source_b(list(data))
    run(chain(source, spacetime.byte_framer(32), *loopback(link), received))
    assert received.as_bytes() == [data[start:start + 32] for start in range(0, size, 32)]


@pytest.mark.parametrize("settings", [WSTC, TRSTBC])
def test_blocks_agree_with_the_numpy_api(settings):
    link = spacetime.Link(**settings)
    payloads = random_payloads([link.bits // 8] * 20)
    bits = np.unpackbits(np.array([list(p) for p in payloads], np.uint8), axis=1, count=link.bits)
    y, h, noise_var = spacetime.Channel(tx=link.tx, rx=link.rx, seed=5).run(link.encode(bits), 2)
    expected = link.decode_in_detail(y, h, noise_var)
    assert (expected.bits != bits).any()

    stages = loopback(link, snr=2, seed=5)
    received, symbols, reports = Frames(np.uint8), Frames(np.complex64), blocks.message_debug()
    top = chain(frame_source(payloads), *stages, received)
    top.connect((stages[-1], 1), symbols)
    top.msg_connect(stages[-1], "report", reports, "store")
    run(top)
    packed = np.packbits(expected.bits, axis=1)[:, :link.bits // 8]
    assert received.as_bytes() == [row.tobytes() for row in packed]
    np.testing.assert_allclose(symbols.frames(), expected.symbols, atol=1e-3)
    sinr = [pmt.to_python(reports.get_message(0))["sinr"]]
    np.testing.assert_allclose(sinr, expected.sinr[:1], rtol=1e-3)


@pytest.mark.parametrize("settings", [WSTC, {**TRSTBC, "mod": "qpsk", "code": "13,17"}])
def test_gr_trellis_encoder_feeds_our_formatter_and_decoder(settings):
    link = spacetime.Link(**{**settings, "code": "13,17"})
    bits = np.random.default_rng(1).integers(0, 2, (5, link.bits), np.uint8)
    with_tails = np.pad(bits, ((0, 0), (0, 3)))
    gray = [complex(i, q) / np.sqrt(2) for i in (1, -1) for q in (1, -1)]
    received = Frames(np.uint8)
    run(chain(frame_source([row.tobytes() for row in with_tails]),
              trellis.encoder_bb(trellis.fsm(1, 2, [0o13, 0o17]), 0),
              digital.chunks_to_symbols_bc(gray), *loopback(link, snr=20)[1:], received))
    assert received.as_bytes() == [np.packbits(row).tobytes() for row in bits]


@pytest.mark.parametrize("scheme", [scheme.name for scheme in spacetime.schemes()])
def test_the_general_encoder_and_decoder_serve_every_scheme(scheme):
    link = spacetime.Link(scheme, rx=4)
    payloads = random_payloads([link.bits // 8, 1])
    encoder = spacetime.encoder(link)
    sent, received = Frames(np.complex64, link.tx), Frames(np.uint8)
    top = chain(frame_source(payloads), encoder, emulator(link), spacetime.decoder(link), received)
    run(chain(encoder, sent, top=top))
    assert received.as_bytes() == payloads
    x = link.encode(np.unpackbits(np.frombuffer(payloads[0], np.uint8), count=link.bits)[None])
    np.testing.assert_array_equal([sent.frames(port)[0] for port in range(link.tx)], x[0])


def test_the_formatter_takes_frames_of_any_length():
    link = spacetime.Link("wstc", tx=2, delay=3)
    antennas = Frames(np.complex64, ports=2)
    run(chain(frame_source([np.arange(1, 6), np.ones(30_000)], np.complex64),
              spacetime.wstc_formatter(link), antennas))
    short = np.array([antennas.frames(port)[0] for port in range(2)]) * np.sqrt(2)
    assert sorted(np.round(short[short != 0].real)) == [1, 2, 3, 4, 5]
    assert sum(np.count_nonzero(antennas.frames(port)[1]) for port in range(2)) == 30_000


def test_tags_travel_with_their_frame():
    link = spacetime.Link(**WSTC)
    received = Frames(np.uint8)
    source = frame_source(random_payloads([32] * 3), tags=[tag(32, "mark", 7)])
    run(chain(source, *loopback(link), received))
    assert received.tags("mark") == [(32, 7)]
    assert received.tags("channel_state") == received.tags("payload_bytes") == []


def test_the_emulator_tags_the_channel_that_it_applied():
    x = np.random.default_rng(2).standard_normal(50)
    channel = spacetime.mimo_channel(spacetime.Channel(tx=1, rx=2, taps=3), float("inf"))
    heard = Frames(np.complex64, ports=2)
    run(chain(frame_source([x, x], np.complex64), channel, heard))
    states = [state for _, state in heard.tags("channel_state")]
    assert not np.allclose(states[0]["h"], states[1]["h"])
    for index, state in enumerate(states):
        for port, response in enumerate(state["h"].reshape(state["shape"])[:, 0]):
            expected = np.convolve(x, response)[:50]
            np.testing.assert_allclose(heard.frames(port)[index], expected, atol=1e-5)


def test_snr_and_model_change_while_running():
    channel = spacetime.mimo_channel(spacetime.Channel("awgn"), 10)
    latest = blocks.tag_debug(gr.sizeof_gr_complex, "", "channel_state")
    latest.set_display(False)
    top = chain(blocks.null_source(gr.sizeof_gr_complex),
                blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, 100, "packet_len"),
                channel, latest)

    def shows(shape, noise_var):
        states = [pmt.to_python(seen.value) for seen in latest.current_tags()[-1:]]
        return [(s["shape"], s["noise_var"]) for s in states] == [(shape, pytest.approx(noise_var))]

    top.start()
    try:
        wait_for(lambda: shows((1, 1, 1), 0.1))
        channel.set_snr(20)
        channel.set_channel(spacetime.Channel("rayleigh", taps=4))
        with pytest.raises(ValueError, match="ports need tx=1"):
            channel.set_channel(spacetime.Channel(tx=2))
        with pytest.raises(ValueError, match="(?i)snr"):
            channel.set_snr(float("nan"))
        wait_for(lambda: shows((1, 1, 4), 0.01))
    finally:
        top.stop()
        top.wait()
    assert channel.dropped_frames() == 0


@pytest.mark.parametrize("lengths", [
    [], [0], [-4], [4.0], ["4"], [1 << 40], [4, 3], [9], [None], [(4,)]], ids=str)
def test_a_bad_length_tag_costs_only_its_frame(lengths):
    link = spacetime.Link(**WSTC)
    tags = [tag(0, "packet_len", 4), *(tag(4, "packet_len", n) for n in lengths),
            tag(8, "packet_len", 4)]
    stages, received = loopback(link), Frames(np.uint8)
    run(chain(blocks.vector_source_b(list(b"goodBAD!next"), tags=tags), *stages, received))
    assert received.as_bytes() == [b"good", b"next"]
    assert stages[0].dropped_frames() == 1


SISO = spacetime.Link("siso", rx=1, bits=32)


@pytest.mark.parametrize("make, dtype", [
    (spacetime.encoder, np.uint8), (spacetime.trellis_encoder, np.uint8),
    (spacetime.modulator, np.uint8), (spacetime.wstc_formatter, np.complex64),
    (lambda _: spacetime.trstbc_encoder(spacetime.Link("alamouti")), np.complex64),
    (emulator, np.complex64)])
def test_every_block_counts_bad_lengths_and_warns_once(make, dtype, capfd):
    bad = [[], [-4], [np.nan], ["4"], [4, 3], [9], [1 << 40]]
    lengths = [each for wrong in bad for each in (wrong, [4])]
    tags = [tag(4 * n, "packet_len", length) for n, each in enumerate(lengths) for length in each]
    source = blocks.vector_source_b if dtype is np.uint8 else blocks.vector_source_c
    block = make(SISO)
    out = Frames(np.complex64, block.output_signature().min_streams())
    run(chain(source([1] * 4 * len(lengths), tags=tags), block, out))
    assert len(out.frames()) == block.dropped_frames() == len(bad)
    assert 1 <= "".join(capfd.readouterr()).count("dropped a frame") < len(bad)


def test_a_stream_that_ends_inside_a_frame_still_ends():
    stages, received = loopback(spacetime.Link(**WSTC)), Frames(np.uint8)
    tags = [tag(0, "packet_len", 4), tag(4, "packet_len", 9)]
    run(chain(blocks.vector_source_b(list(b"goodcut"), tags=tags), *stages, received))
    assert (received.as_bytes(), stages[0].dropped_frames()) == ([b"good"], 1)


ONE = np.ones((1, 1, 1), np.complex64)


@pytest.mark.parametrize("state, spoil", [
    (None, 1), (pmt.from_long(3), 1), (pmt.make_dict(), 1), (pmt.cons(pmt.PMT_T, pmt.PMT_T), 1),
    (channel_state(0 * ONE, 0.1), 1), (channel_state(np.nan * ONE, 0.1), 1),
    (channel_state(ONE, -1), 1), (channel_state(ONE, float("nan")), 1),
    (channel_state(np.ones((2, 1, 1), np.complex64), 0.1), 1),
    (channel_state(ONE, 0.1), np.nan), (channel_state(ONE, 0.1), np.inf)], ids=lambda _: "")
def test_a_bad_channel_or_sample_costs_only_its_frame(state, spoil):
    x = SISO.encode(np.unpackbits(np.frombuffer(b"good", np.uint8))[None])[0, 0]
    states = [channel_state(ONE, 0.1), state, channel_state(ONE, 0.1)]
    tags = [tag(i * len(x), "channel_state", s) for i, s in enumerate(states) if s is not None]
    spoilt = np.concatenate([[x[0].real * spoil], x[1:]])
    decoder, received = spacetime.decoder(SISO), Frames(np.uint8)
    run(chain(frame_source([x, spoilt, x], np.complex64, tags), decoder, received))
    assert (received.as_bytes(), decoder.dropped_frames()) == ([b"good"] * 2, 1)


@pytest.mark.parametrize("key, values", [
    *(("payload_bytes", [size]) for size in (0, -1, 5, np.nan, "4")), ("payload_bytes", [4, 3]),
    ("channel_state", [channel_state(ONE, 0.2)])], ids=lambda _: "")
def test_a_bad_size_or_a_second_channel_costs_only_its_frame(key, values):
    x = SISO.encode(np.unpackbits(np.frombuffer(b"good", np.uint8))[None])[0, 0]
    tags = [tag(n * len(x), "channel_state", channel_state(ONE, 0.1)) for n in range(3)]
    tags += [tag(len(x), key, value) for value in values]
    decoder, received = spacetime.decoder(SISO), Frames(np.uint8)
    run(chain(frame_source([x] * 3, np.complex64, tags), decoder, received))
    assert (received.as_bytes(), decoder.dropped_frames()) == ([b"good"] * 2, 1)


def test_many_bad_frames_are_all_counted_but_seldom_warned_of(capfd):
    encoder = spacetime.trellis_encoder(spacetime.Link(**WSTC))
    run(chain(frame_source(random_payloads([33] * 500)), encoder, Frames(np.complex64)))
    assert encoder.dropped_frames() == 500
    assert 1 <= "".join(capfd.readouterr()).count("the payload has 33 bytes") < 10


def test_a_flowgraph_runs_again():
    source, received = frame_source([b"again"]), Frames(np.uint8)
    top = chain(source, *loopback(spacetime.Link(**WSTC)), received)
    run(top)
    source.rewind()
    run(top)
    assert bytes(received.sinks[0].data()) == b"againagain"


def test_whole_frames_that_wait_at_a_restart_are_counted():
    framer = spacetime.byte_framer(1)  # never inside a frame
    source = blocks.vector_source_b([0] * 20_000)
    top = chain(source, framer, blocks.head(1, 1), blocks.null_sink(1))
    framer.set_max_noutput_items(1)
    framer.set_max_output_buffer(0, 1)
    run(top)
    run(top)
    assert framer.dropped_frames() == 1


@pytest.mark.parametrize("make, settings, cause", [
    (spacetime.wstc_formatter, TRSTBC, "scheme=tcm-trstbc"),
    (spacetime.trstbc_encoder, WSTC, "scheme=wstc"),
    (spacetime.trellis_encoder, {**WSTC, "bits": 7}, "bits=7"),
    (spacetime.decoder, {**WSTC, "receiver": "genie"}, "receiver=genie")])
def test_an_unfit_link_is_refused(make, settings, cause):
    with pytest.raises(ValueError, match=cause):
        make(spacetime.Link(**settings))
