# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks beside GNU Radio's own, and channel files from other tools."""

import subprocess
import sys

import numpy as np
import pmt
import pytest
import scipy.io
from gnuradio import blocks, channels, filter, gr, spacetime
from gnuradio.spacetime import Channel, Link

from flowgraphs import Frames, chain, frame_source, run, tag, wait_for


def through_stream(channel, x, snr=np.inf, tags=(), most_items=1000):
    top, air = gr.top_block(), spacetime.stream_channel(channel, snr)
    sinks = Frames(np.complex64, channel.rx)
    for port, samples in enumerate(x):
        top.connect(blocks.vector_source_c(samples.tolist(), tags=tags), (air, port))
    run(chain(air, sinks, top=top), most_items)
    return np.array([sink.data() for sink in sinks.sinks]), sinks


@pytest.mark.parametrize("most_items", [7, 1000])
def test_a_stream_is_one_endless_frame(most_items, rng):
    channel = Channel("tdl-c", tx=2, rx=3, doppler=1e-3, cfo=0.01)
    x = rng.normal(size=(2, 3000)).astype(complex)
    y, _ = through_stream(channel, x, 10, most_items=most_items)
    np.testing.assert_allclose(y, channel.hear([x], 10)[0], atol=2e-3)


def test_a_streams_snr_follows_its_level():
    channel, x = Channel("awgn", level=0.1), np.full((1, 20_000), 0.1)
    y, _ = through_stream(channel, x, 10)
    assert abs(y.mean()) ** 2 / y.var() == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("delay", [0, 0.25, 1, 1.3])
@pytest.mark.parametrize("air", [dict(sps=2, pulse="none"), dict(sps=4), dict(ppm=900),
                                 dict(ppm=-900)], ids=str)
def test_tags_stay_on_their_samples(delay, air):
    channel = Channel(tx=2, rx=1, path_delays=[delay * 1e-6], samp_rate=1e6, rice=1e6, **air)
    x, marks = np.zeros((2, 6000), complex), [tag(5000, "mark", 1)]
    x[:, 5000] = 1
    y, sinks = through_stream(channel, x, tags=marks)
    framed = Frames(np.complex64)
    top, block = gr.top_block(), spacetime.mimo_channel(channel, np.inf)
    for port in range(2):
        top.connect(frame_source([x[port]], np.complex64, marks), (block, port))
    run(chain(block, framed, top=top))
    for heard, sink in (y[0], sinks), (framed.frames()[0], framed):
        (place, _), = sink.tags("mark")
        assert abs(abs(heard).argmax() - place - delay) <= (1 if channel.ppm else 0.5)


@pytest.mark.parametrize("delay", np.arange(0, 2, 0.25))
def test_a_path_arrives_after_its_delay_and_the_latency(delay):
    channel = Channel(path_delays=[delay * 1e-6], samp_rate=1e6, sps=2, pulse="none")
    spectrum = np.fft.fft(channel.run(np.zeros((1, 1, 8)), 0)[1].ravel(), 1024)
    found = -np.angle(spectrum[1] / spectrum[0]) * 1024 / (2 * np.pi)
    assert found == pytest.approx(delay + channel.latency, abs=0.02)


def test_equal_tags_count_as_one(rng):
    link, payloads = Link(tx=2, rx=2), [rng.bytes(100), rng.bytes(7)]
    mix = [blocks.multiply_matrix_cc([[1, 0.02], [0.02, 1]], gr.TPP_ALL_TO_ALL) for _ in range(2)]
    air, sink = spacetime.mimo_channel(Channel("awgn", tx=2), 25), Frames(np.uint8)
    source = frame_source(payloads, tags=[tag(0, "note", 5)])
    encoder, decoder = spacetime.encoder(link), spacetime.decoder(link)
    run(chain(source, encoder, mix[0], air, mix[1], decoder, sink))
    assert sink.as_bytes() == payloads and sink.tags("note") == [(0, 5)]


def test_the_decoder_gives_llrs_with_the_sign_of_gr_fec(rng):
    link, payload, channel = Link("golden", bits=64), rng.bytes(5), Channel(tx=2, rx=2)
    decoder, llrs = spacetime.decoder(link, soft=True), blocks.vector_sink_f()
    top = chain(frame_source([payload]), spacetime.encoder(link),
                spacetime.mimo_channel(channel, 8), decoder, Frames(np.uint8))
    top.connect((decoder, 1), blocks.null_sink(gr.sizeof_gr_complex))
    top.connect((decoder, 2), llrs)
    run(top)
    bits = np.unpackbits(np.frombuffer(payload + bytes(3), np.uint8))
    wanted = -link.decode_soft(*channel.run(link.encode([bits]), 8))[0, :40]
    np.testing.assert_allclose(llrs.data(), wanted, rtol=1e-4)


def test_the_example_puts_a_gr_fec_code_around_a_link(tmp_path, rng):
    sent, received = tmp_path / "sent", tmp_path / "received"
    sent.write_bytes(rng.bytes(64 * 40))
    subprocess.run([sys.executable, "-m", "gnuradio.spacetime.examples.fec_loopback", "--snr", "9",
                    "--in-file", sent, "--out-file", received], check=True, timeout=120)
    assert received.read_bytes() == sent.read_bytes()


@pytest.mark.parametrize("stock", [
    lambda: channels.channel_model(0.01),
    lambda: filter.fir_filter_ccf(1, [0] * 24 + [1] + [0] * 24)])
def test_a_packet_does_not_wait_for_the_next(stock):
    top, sender, receiver = gr.top_block(), spacetime.transmitter(Link()), spacetime.receiver()
    noise = spacetime.stream_channel(Channel("awgn", tx=2), 40)
    for port in range(2):
        top.connect((sender, port), stock(), (noise, port), (receiver, port))
    top.start()
    try:
        for count, size in enumerate((5, 1500, 300), 1):
            sender.send(bytes(size))
            wait_for(lambda: receiver.counts()["packets_ok"] == count)
    finally:
        top.stop()
        top.wait()
    assert receiver.dropped_frames() == 0


@pytest.mark.parametrize("sps, stock", [
    (6, lambda: filter.fir_filter_ccf(3, [1])), (8, lambda: blocks.keep_one_in_n(8, 4)),
    (3, lambda: filter.rational_resampler_ccf(2, 3)),
    (5, lambda: filter.mmse_resampler_cc(0, 2.5))])
def test_times_and_gaps_survive_a_change_of_rate(sps, stock, rng):
    rate, burst = 1e6, spacetime.Modulator(sps=sps).modulate(Link("siso"), bytes(200))[0]
    x = np.concatenate([np.zeros(30_000), burst, np.zeros(5000)])
    x += 1e-3 * rng.normal(size=len(x))

    def time(sample, lost=0):
        return tag(sample, "rx_time",
                   pmt.make_tuple(pmt.from_uint64(7), pmt.from_double((sample + lost) / rate)))

    marks = [time(0), tag(0, "rx_rate", rate), time(30_001 + len(burst) // 2),
             time(len(x) - 2000, lost=50)]
    demodulator, sink = spacetime.demodulator(1, 1), Frames(np.uint8)
    run(chain(blocks.vector_source_c(x.tolist(), tags=marks), stock(), demodulator, sink))
    (_, (seconds, fraction)), = sink.tags("rx_time")
    assert (seconds, demodulator.counts()["gaps"]) == (7, 1)
    assert fraction == pytest.approx(0.03, abs=40e-6)  # the filters have delays of their own


@pytest.fixture
def matrices(rng):
    return rng.normal(size=(20, 3, 2, 4)) + 1j * rng.normal(size=(20, 3, 2, 4))


def responses(path, frames=20, **settings):
    channel = Channel(path, **settings)
    return channel.run(np.zeros((frames, channel.tx, 1)), 0)[1]


@pytest.mark.parametrize("suffix, save", [
    (".npy", np.save), (".npz", lambda path, h: np.savez(path, csi=h, rate=[20e6])),
    (".mat", lambda path, h: scipy.io.savemat(path, {"pathGains": h, "fs": 20e6}))])
@pytest.mark.parametrize("axes, arrange", [
    ("snapshot,rx,tx,tap", lambda h: h),
    ("(samples, paths, TX, RX)", lambda h: h.transpose(0, 3, 2, 1)),
    ("re/im tap rx tx packet", lambda h: np.stack([h.real, h.imag]).transpose(0, 4, 2, 3, 1))])
def test_channel_files_of_other_tools_are_read(suffix, save, axes, arrange, matrices, tmp_path):
    path = tmp_path / f"h{suffix}"
    save(path, arrange(matrices))
    scale = np.sqrt(4 * (abs(matrices) ** 2).mean())
    np.testing.assert_allclose(responses(path, file_axes=axes) * scale, matrices, atol=1e-5)


def test_tones_are_flat_snapshots(matrices, tmp_path):
    np.save(tmp_path / "h.npy", matrices)
    found = responses(tmp_path / "h.npy", 80, file_axes="packet,rx,tx,tone")[..., 0]
    wanted = matrices.transpose(0, 3, 1, 2).reshape(80, 3, 2)
    np.testing.assert_allclose(found * np.sqrt((abs(matrices) ** 2).mean()), wanted, atol=1e-5)


@pytest.mark.parametrize("shape, flags, status, said", [
    ((50, 1, 2, 2), {}, 0, "shape (50, 1, 2, 2), and is read as snapshot=50, rx=1, tx=2, tap=2"),
    ((2, 2, 500), {}, 2, "shape (2, 2, 500), which read as (snapshot, rx, tx) gives tx=500"),
    ((9, 2, 2, 2, 2), {}, 2, "must be (snapshots, rx, tx) or"),
    ((9, 2, 2), dict(file_axes="rx,tx"), 2, "has 3 axes, but file_axes names 2"),
    ((9, 2, 2), dict(file_axes="rx,tx,tx"), 2, "at most once")])
def test_a_doubtful_shape_is_told(shape, flags, status, said, command, tmp_path):
    np.save(tmp_path / "h.npy", np.ones(shape, complex))
    result = command("sim", channel=tmp_path / "h.npy", snr=0, frames=1, threads=1, **flags)
    assert result.status == status and result.err.count(said) == 1


@pytest.mark.parametrize("name, said", [
    ("h.csv", r"only .npy, .npz and .mat .* \(snapshots, rx, tx\)"), ("h.mat", "h.mat"),
    ("h.npz", "not a zip file"), ("two.npz", r"file_variable .* 'a' \(2, 2, 2\), 'b'")])
def test_other_files_are_refused_with_the_reason(name, said, tmp_path):
    (tmp_path / name).write_text("1,2\n3,4\n")
    np.savez(tmp_path / "two.npz", a=np.ones((2, 2, 2)), b=np.ones((2, 3, 1), complex))
    with pytest.raises(ValueError, match=said):
        Channel(tmp_path / name)
    assert Channel(tmp_path / "two.npz", file_variable="b").rx == 3
